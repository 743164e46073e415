/* The parts of the C library that the kernel needs, with their usual meanings. */
#pragma once

#include <stdarg.h>

#include "kernel/types.h"

void *memcpy(void *to, const void *from, size_t length);
void *memmove(void *to, const void *from, size_t length);
void *memset(void *to, int byte, size_t length);
int memcmp(const void *a, const void *b, size_t length);
size_t strlen(const char *text);
int strcmp(const char *a, const char *b);
int strncmp(const char *a, const char *b, size_t length);
char *strchr(const char *text, int byte);

/* Copies as much as fits in `size` bytes, and always ends it with a zero. */
void string_copy(char *to, const char *from, size_t size);
/* Accepts decimal digits only, and no overflow. */
bool string_to_number(const char *text, uint64_t *number);

/*
 * Like snprintf, but returns the length that was stored. Knows %c %s %d %u %o %x %p, the `l` and
 * `z` sizes, the flags `-` and `0`, a width (or `*`), and `.*` for strings.
 */
size_t format(char *buffer, size_t size, const char *pattern, ...)
    __attribute__((format(printf, 3, 4)));
size_t format_list(char *buffer, size_t size, const char *pattern, va_list arguments);
