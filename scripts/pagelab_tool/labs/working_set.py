import random
from functools import partial

from ..course.behaviours import Bound, Counters, Counts, Run
from ..course.lab import Lab, Part


def phases(load_control: str, processes: int, bounds: list[Bound], chance: random.Random) -> Run:
    """Two of the processes fit in memory."""
    locality = chance.randint(22, 26)
    return Run(f"--frames {3 * locality} --disk-latency 0.1 --load-control {load_control} -- "
               f"phases {processes} {locality} 12 {10 * locality} 6000", bounds)


NO_THRASHING = [Bound("suspensions", 1), Bound("cpu_busy", 60)]

LAB = Lab(
    "working-set", "Size memory by working set and by fault frequency, and stop thrashing", order=8,
    parts=[
        Part("mm/replace/ws.c", "ws_load", "Put the page in the queue."),
        Part("mm/replace/ws.c", "ws_reference", "Keep what ws_surplus() needs to know."),
        Part("mm/replace/ws.c", "ws_surplus",
             "Name a page that has left the window of pool->options.window references, or NULL."),
        Part("mm/replace/pff.c", "pff_load", "This is a fault. Decide whether to shrink."),
        Part("mm/replace/pff.c", "pff_reference", "Keep what pff_surplus() needs to know."),
        Part("mm/replace/pff.c", "pff_surplus", "Name a page that the last fault let go, or NULL."),
        *(Part(f"mm/load/{policy}.c", f"{policy}_{hook}", hint)
          for policy in ("ws", "pff") for hook, hint in (
              ("allow", "Set the process's allowance: see mm/load_policy.h."),
              ("is_overloaded", "Say whether a process has to be suspended."),
              ("has_room", "Say whether one may come back."))),
    ],
    withheld=["mm/replace/vmin.c"],
    behaviours=[
        Counts("ws keeps exactly the pages of its window", 30, "ws", ["faults", "mean_resident"],
               size_option="window"),
        Counts("pff shrinks exactly when faults are far apart", 30, "pff",
               ["faults", "mean_resident"], sizes=range(1, 7), size_option="window"),
        Counters("working-set load control stops thrashing", 20,
                 partial(phases, "ws", 6, NO_THRASHING)),
        Counters("fault-frequency load control stops thrashing", 20,
                 partial(phases, "pff", 6, NO_THRASHING)),
    ])
