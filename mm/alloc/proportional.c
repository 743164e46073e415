/* Proportional allocation: a process twice as large gets twice the frames. */
#include "mm/allocation.h"

static uint64_t proportional_weight(const struct claim *claim)
{
    return claim->size;
}

ALLOCATION(.name = "proportional", .weight = proportional_weight);
