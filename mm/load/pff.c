/*
 * Page-fault frequency (Chu and Opderbeck, 1972): keep each process's fault rate within a band.
 *
 *     fault rate  | \
 *                 |  \      each fault earns it a frame; if none is free, somebody is suspended
 *          upper  |---\------------------------------
 *                 |    `.   it keeps what it has
 *          lower  |------`-._------------------------
 *                 |          `--..___   it loses the pages that it does not use
 *                 +---------------------------------- frames
 */
#include "kernel/config.h"
#include "mm/load_policy.h"

/* By default the band is measured in disk requests: a fault for so many of their time. */
enum { REQUESTS_AT_UPPER = 4, REQUESTS_AT_LOWER = 16 };

static uint64_t upper_rate(const struct load *load)
{
    uint64_t usual = SECOND / (REQUESTS_AT_UPPER * load->request_ns);
    return config.pff_upper ? config.pff_upper : MAX(usual, config.pff_lower);
}

static uint64_t lower_rate(const struct load *load)
{
    return config.pff_lower ? config.pff_lower
                            : upper_rate(load) * REQUESTS_AT_UPPER / REQUESTS_AT_LOWER;
}

static void pff_allow(struct process_load *process, const struct load *load)
{
    process->must_shrink = process->fault_rate < lower_rate(load);
    if (process->must_shrink) {
        process->allowance = process->working_set;
        return;
    }
    /* A page that faults twice, because somebody took its frame, earns no second one. */
    uint32_t earned = process->fault_rate > upper_rate(load) ? process->new_faults : 0;
    uint32_t wanted = MAX(process->allowance + earned, process->resident);
    process->allowance = MAX(process->allowance, MIN(wanted, process->working_set));
}

static bool pff_is_overloaded(const struct load *load)
{
    return load->highest_fault_rate > upper_rate(load) && !load->allowances_fit;
}

static bool pff_has_room(const struct load *load)
{
    return load->allowances_fit;
}

LOAD_POLICY(.name = "pff", .allow = pff_allow, .is_overloaded = pff_is_overloaded,
            .has_room = pff_has_room);
