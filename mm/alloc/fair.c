/* Fair allocation: each of n processes gets m / n of the m frames, whether it needs them or not. */
#include "mm/allocation.h"

static uint64_t fair_weight(const struct claim *claim)
{
    (void)claim;
    return 1;
}

ALLOCATION(.name = "fair", .alias = "equal", .weight = fair_weight);
