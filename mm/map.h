/*
 * Changing the current process's address space: the work of mmap and its relatives. Arguments are
 * checked here and errors are Linux's. All of these may sleep.
 */
#pragma once

#include "mm/region.h"

struct map_request {
    vaddr_t address;
    size_t length;
    unsigned protection;   /* PROT_... */
    unsigned flags;        /* MAP_..., as mmap takes them. With MAP_ANONYMOUS, `store` is NULL. */
    unsigned region_flags; /* REGION_NEVER_WRITE, REGION_DEVICE or REGION_STACK. */
    struct store *store;
    uint64_t offset; /* In the store; for a device, the physical address. */
};

/* These three return an address; map_brk() cannot fail but by returning the old break. */
long map_create(const struct map_request *request);
long map_resize(vaddr_t address, size_t old_length, size_t new_length, unsigned flags,
                vaddr_t new_address);
vaddr_t map_brk(vaddr_t address);

int map_remove(vaddr_t address, size_t length);
int map_protect(vaddr_t address, size_t length, unsigned protection);
int map_advise(vaddr_t address, size_t length, int advice);
int map_sync(vaddr_t address, size_t length, unsigned flags);
/* mincore: `vector` is a user address. */
int map_residency(vaddr_t address, size_t length, vaddr_t vector);
/* mlock and munlock. At most half of the frames can be locked, by all processes together. */
int map_lock(vaddr_t address, size_t length, bool locked);
/* mlockall; with 0, munlockall. */
int map_lock_all(unsigned flags);
/* For the end of exec: under --fetch eager, reads in the program as far as frames allow. */
void map_prefetch_program(void);

/* ---- For the rest of mm/. ---- */

/* If `address` is just below the stack, and within its limit, returns the stack, grown. */
struct region *map_grow_stack(struct space *space, vaddr_t address);
/*
 * Calls `change` on each region of a range, having split those that cross its ends. Stops at the
 * first error, or with -ENOMEM at the first hole.
 */
typedef int region_change(struct region *region, unsigned argument);
int map_change_range(vaddr_t start, vaddr_t end, region_change *change, unsigned argument);
/* Brings in every page of a range. Returns 0, or -ENOMEM at the first that cannot be had. */
int map_populate(vaddr_t start, vaddr_t end);
/* Whether that many more bytes may be locked. */
bool map_may_lock(size_t length);
/* Whether the range is page-aligned, in user space, and free of regions. */
bool map_is_free(vaddr_t start, size_t length);
