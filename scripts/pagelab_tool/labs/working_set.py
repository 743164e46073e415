import random
from functools import partial

from ..course.behaviours import Bound, Counters, Counts, Run
from ..course.lab import Lab, Part


def too_many(load_control: str, chance: random.Random) -> Run:
    """Two of the six processes fit in memory. Without load control the CPU is 15% busy."""
    locality = chance.randint(22, 26)
    return Run(f"--frames {3 * locality} --disk-latency 0.1 --load-control {load_control} -- "
               f"phases 6 {locality} 12 {10 * locality} 6000",
               [Bound("suspensions", 1), Bound("cpu_busy", 55)])


def few_enough(load_control: str, chance: random.Random) -> Run:
    """Two small working sets move on so fast that there are many evictions."""
    return Run(f"--frames {chance.randint(72, 80)} --disk-latency 0.1 --load-control "
               f"{load_control} -- phases 2 8 120 100 6000", [Bound("suspensions", 0, 0)])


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
        Counts("ws keeps exactly the pages of its window", 25, "ws", ["faults", "mean_resident"],
               size_option="window"),
        Counts("pff shrinks exactly when faults are far apart", 25, "pff",
               ["faults", "mean_resident"], sizes=range(1, 7), size_option="window"),
        Counters("ws load control stops thrashing", 15, partial(too_many, "ws")),
        Counters("ws load control leaves processes that fit alone", 10, partial(few_enough, "ws")),
        Counters("pff load control stops thrashing", 15, partial(too_many, "pff")),
        Counters("pff load control leaves processes that fit alone", 10,
                 partial(few_enough, "pff")),
    ])
