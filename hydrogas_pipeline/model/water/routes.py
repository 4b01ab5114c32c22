"""Where water goes: the way down from each plant that gives the most energy."""

from graphlib import TopologicalSorter

import numpy as np

from hydrogas_pipeline.sddp.lp.program import Floats, Indices


def best_routes(downstream: Indices, mw_per_m3s: Floats, starts: Indices, ends: Indices) -> tuple[Indices, Floats]:
    """By plant: the next plant on that way (-1: the sea), and the productivity with which the water leaves.

    The choice is between the plant's turbines and the waterways, from `starts` to `ends`, that leave it.
    """
    if not len(starts):
        return downstream, mw_per_m3s
    ways = {plant: [(int(below), mw_per_m3s[plant])] for plant, below in enumerate(downstream)}
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        ways[start].insert(0, (end, 0.0))
    onward, productivity, total = downstream.copy(), mw_per_m3s.copy(), np.zeros(len(downstream) + 1)
    from_the_sea = TopologicalSorter({plant: [end for end, _ in its if end >= 0] for plant, its in ways.items()})
    for plant in from_the_sea.static_order():
        onward[plant], productivity[plant] = max(ways[plant], key=lambda way: way[1] + total[way[0]])
        total[plant] = productivity[plant] + total[onward[plant]]
    return onward, productivity


def reaches_of(onward: tuple[int, ...]) -> Floats:
    """[i, j] is 1 where plant j's water comes to plant i, or j is i."""
    downstream = np.array(onward, np.intp)
    reach, source = np.zeros((len(downstream),) * 2), np.arange(len(downstream))
    at = source
    while len(at):
        reach[at, source] = 1
        flows_on = downstream[at] >= 0
        at, source = downstream[at][flows_on], source[flows_on]
    return reach
