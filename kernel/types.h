/* The types and small macros that every layer uses. Errors are Linux's errno values, negated. */
#pragma once

#include <linux/errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint64_t paddr_t; /* A physical address. */
typedef uint64_t vaddr_t; /* A virtual address, which C code may not simply dereference. */
typedef uint32_t frame_t; /* A frame number: a physical address divided by PAGE_SIZE. */
typedef uint32_t slot_t;  /* A page-sized place on the swap disk, counted from 1. */

#define PAGE_SHIFT 12
#define PAGE_SIZE  (1UL << PAGE_SHIFT)

#define KIB (1UL << 10)
#define MIB (1UL << 20)
#define GIB (1UL << 30)

#define MICROSECOND 1000UL
#define MILLISECOND 1000000UL
#define SECOND      1000000000UL

enum direction { READ, WRITE };

#define MIN(a, b)       ((a) < (b) ? (a) : (b))
#define MAX(a, b)       ((a) > (b) ? (a) : (b))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline uint64_t page_round_down(uint64_t bytes)
{
    return bytes & ~(PAGE_SIZE - 1);
}

static inline uint64_t page_round_up(uint64_t bytes)
{
    return page_round_down(bytes + PAGE_SIZE - 1);
}
