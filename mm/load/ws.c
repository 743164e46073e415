/*
 * Working-set load control (Denning, 1968): a process runs only if the pages that it has used
 * lately can all be resident.
 */
#include "mm/load_policy.h"

static void ws_allow(struct process_load *process, const struct load *load)
{
    (void)load;
    process->allowance = process->working_set;
}

static bool ws_is_overloaded(const struct load *load)
{
    return !load->allowances_fit;
}

static bool ws_has_room(const struct load *load)
{
    return load->allowances_fit;
}

LOAD_POLICY(.name = "ws", .allow = ws_allow, .is_overloaded = ws_is_overloaded,
            .has_room = ws_has_room);
