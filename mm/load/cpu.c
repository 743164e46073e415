/*
 * The classic mistake: steer by CPU use alone. A busy CPU has work enough, so a process may as well
 * wait; an idle one must be short of work, so admit another.
 *
 * But under thrashing the CPU is idle because there are too many processes. Each one admitted takes
 * frames from the rest, the CPU idles more, and so the next is admitted.
 */
#include "mm/load_policy.h"

enum { BUSY_PERCENT = 95 };

static bool cpu_is_busy(const struct load *load)
{
    return load->steady_periods > 0 && load->cpu_ns * 100 >= load->period_ns * BUSY_PERCENT;
}

static bool cpu_is_idle(const struct load *load)
{
    return load->steady_periods > 0 && !cpu_is_busy(load);
}

LOAD_POLICY(.name = "cpu", .is_overloaded = cpu_is_busy, .has_room = cpu_is_idle);
