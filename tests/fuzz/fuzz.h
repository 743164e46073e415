/*
 * A small mutation fuzzer for parsers that compile on the host. fuzz.c has main(); each target
 * supplies the two functions below, and is built with AddressSanitizer and UBSan.
 *
 *     FUZZER SEED ROUNDS      prints how many inputs were accepted and refused
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { FUZZ_INPUT_LIMIT = 4096 };

/* Writes a valid input, which will then be damaged, and returns its length. */
size_t fuzz_example(char *bytes);
/* Parses the input, and checks what came out. Returns whether it was accepted. */
bool fuzz_one(const char *bytes, size_t length);

/* From the seed. */
uint64_t fuzz_below(uint64_t limit);

/* Says which round to repeat, and aborts. */
_Noreturn void fuzz_fail(const char *condition);
#define FUZZ_CHECK(condition) ((condition) ? (void)0 : fuzz_fail(#condition))
