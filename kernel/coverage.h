/* The counters of the kernel that `make coverage` builds. */
#pragma once

#include "kernel/types.h"

/* Passes all counters to `send`, piece by piece. In any other kernel this function is NULL. */
void coverage_report(void (*send)(const void *bytes, size_t length)) __attribute__((weak));
