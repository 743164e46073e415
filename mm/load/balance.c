/*
 * The L = S criterion (Denning and others, 1976): the CPU is used best when L, the mean CPU time
 * between faults, equals S, the time that the disk takes to serve one.
 *
 * Over one period both are divided by the same number of faults, so it is enough to compare the
 * busy times of CPU and disk. This policy needs to know nothing about any process.
 */
#include "mm/load_policy.h"

/* One process too many costs far more than one too few, so the level rises with caution. */
enum { MARGIN = 2, PERIODS_BEFORE_RISING = 8 };

static bool balance_is_overloaded(const struct load *load)
{
    return load->steady_periods > 0 && load->cpu_ns < load->disk_ns;
}

static bool balance_has_room(const struct load *load)
{
    return load->steady_periods >= PERIODS_BEFORE_RISING && load->cpu_ns > MARGIN * load->disk_ns;
}

LOAD_POLICY(.name = "balance", .is_overloaded = balance_is_overloaded,
            .has_room = balance_has_room);
