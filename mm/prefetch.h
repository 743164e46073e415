/* --fetch ahead: bringing in pages before they are asked for. */
#pragma once

#include "kernel/types.h"

enum { STREAM_COUNT = 8 };

/* A run of faults on neighbouring pages. */
struct stream {
    const void *object;   /* The region or store that it runs through; only compared. */
    uint64_t first, last; /* Page numbers of what was brought in last time. */
    uint32_t window;      /* How many pages that could have been. */
    uint32_t length;      /* Pages since the run began. */
    uint64_t used;        /* When, in faults. */
};

struct streams {
    struct stream stream[STREAM_COUNT];
    uint64_t faults;
};
