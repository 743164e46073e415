/* Joins the three parts of the ext2 fuzzer, which cannot include each other's headers. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The machine of ext2_machine.c. A countdown of 0 never ends. */
struct machine {
    uint8_t *disk;
    size_t disk_size;
    long allocations_until_failure, requests_until_failure, writes_until_power_cut;
    void (*power_cut)(void); /* Does not return. */
};

extern struct machine machine;

/* ext2_workload.c. Each mounts the disk, works, and unmounts. */
void work_on_everything(void);
/* Calls `report` with a word and its details whenever it makes a promise, or takes one back. */
void work_with_promises(int (*report)(const char *pattern, ...));
