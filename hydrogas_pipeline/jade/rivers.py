"""Reservoirs, junctions, stations and arcs. Each node but the sea becomes a hydro plant."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from hydrogas_pipeline.case.names import quoted
from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.jade.files import Files, Row, names_of
from hydrogas_pipeline.jade.loads import Loads
from hydrogas_pipeline.jade.outages import Outages
from hydrogas_pipeline.jade.storage import Storage
from hydrogas_pipeline.jade.weeks import Rows, Weeks
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR

_STATION = "POWER_SYSTEM_NODE", "CAPACITY", "SPECIFIC_POWER", "SPILLWAY_MAX_FLOW", "OM_COST", "OVERSPILL_PENALTY"
_ARC = "MIN_FLOW", "MAX_FLOW", "LB_PENALTY", "UB_PENALTY"
_THOUSANDS_IN_AN_HM3 = 1000
_NO_LIMIT_M3S = 99_999
"""Older inputs write this for `na`."""


def _limit_m3s(row: Row, column: str) -> float:
    return m3s if (m3s := row.number(column, math.inf)) < _NO_LIMIT_M3S else math.inf


@dataclass(frozen=True)
class Arc:
    """From one node to another, or to the sea (None). A station's arc is its spillway."""

    name: str
    start: str
    end: str | None
    row: Row
    min_m3s: float = 0.0
    max_m3s: float = math.inf
    mw_per_m3s: float = 0.0


class Rivers:
    def __init__(self, files: Files, weeks: Weeks, loads: Loads) -> None:
        self._files, self._weeks, self._loads, self.storage = files, weeks, loads, Storage(files, weeks)
        self.nodes = dict(self.storage.names)
        self._stations: dict[str, Arc] = {}
        """By the node that each stands at."""
        self._arcs: dict[str, list[Arc]] = defaultdict(list)
        stations = files.table("hydro_stations", "GENERATOR", "HEAD_WATER_FROM", "TAIL_WATER_TO", others=_STATION)[1]
        names_of(stations)
        for row in files.table("hydro_arcs", "ORIG", "DEST", others=_ARC)[1]:
            start, end = self._ends(row, 0)
            if any(arc.end == end for arc in self._arcs[start]):
                raise row.fault("this arc is given twice")
            limits = row.number("MIN_FLOW", 0), _limit_m3s(row, "MAX_FLOW")
            if limits[0] > limits[1]:
                raise row.fault("is above MAX_FLOW", "MIN_FLOW")
            self._arcs[start].append(Arc(f"{start} to {end or 'SEA'}", start, end, row, *limits))
        for row in stations:
            self._add_station(row)
        self._check_outlets()

    def _ends(self, row: Row, column: int) -> tuple[str, str | None]:
        start, end = row.text(column), row.text(column + 1)
        if start.upper() == "SEA":
            raise row.fault("no water leaves the sea", column)
        start = self.nodes.setdefault(start.upper(), start)
        return start, None if end.upper() == "SEA" else self.nodes.setdefault(end.upper(), end)

    def _add_station(self, row: Row) -> None:
        """A node's second station gets a junction of its own."""
        (start, end), name = self._ends(row, 1), row.text(0)
        if start in self._stations:
            intake = self.nodes.setdefault(f"{name} intake".upper(), f"{name} intake")
            self._arcs[start].append(Arc(f"{start} to {intake}", start, intake, row))
            start = intake
        if not (mw_per_m3s := row.number("SPECIFIC_POWER")):
            raise row.fault("must be above 0", "SPECIFIC_POWER")
        most_m3s = _limit_m3s(row, "SPILLWAY_MAX_FLOW")
        self._stations[start] = Arc(f"{name} spillway", start, end, row, 0.0, most_m3s, mw_per_m3s)
        self._arcs[start].append(self._stations[start])

    def _check_outlets(self) -> None:
        arcs = [arc for its in self._arcs.values() for arc in its]
        if stuck := next((arc for arc in arcs if arc.end and not self._arcs.get(arc.end)), None):
            raise stuck.row.fault(f"no arc or station leaves {quoted(stuck.end)}; is it misspelt?")
        if closed := next((row for name, row in self.storage.rows.items() if not self._arcs.get(name)), None):
            raise closed.fault("no arc or station leaves this reservoir; is it misspelt?", 0)
        try:
            TopologicalSorter(self._below).prepare()
        except CycleError as error:
            loop = error.args[1][::-1]
            last = next(arc for arc in self._arcs[loop[0]] if arc.end == loop[1])
            raise last.row.fault(f"water flows in a loop: {' -> '.join(loop)}") from None

    @cached_property
    def _below(self) -> dict[str, list[str]]:
        return {node: [arc.end for arc in self._arcs[node] if arc.end] for node in self.nodes.values()}

    @cached_property
    def _reachable(self) -> dict[str, list[Arc]]:
        """The stations that each node's water can come to, nearest first."""
        found: dict[str, list[Arc]] = {}
        for node in TopologicalSorter(self._below).static_order():
            below = {arc.start: arc for end in self._below[node] for arc in found[end]}
            found[node] = [*([self._stations[node]] if node in self._stations else []), *below.values()]
        return found

    def mwh_per_hm3(self, node: str) -> float:
        """As JADE counts it: every station that the water can reach, though no route may pass them all."""
        return sum(station.mw_per_m3s for station in self._reachable[node]) / HM3_PER_M3S_HOUR

    def tables(self, outages: Outages) -> dict[str, Rows]:
        hydro, waterways, any_area = Rows(), Rows(), next(iter(self._loads.areas.values()))
        for node in self.nodes.values():
            arcs, station = self._arcs[node], self._stations.get(node)
            is_plain = len(arcs) == 1 and (arcs[0].min_m3s, arcs[0].max_m3s) == (0, math.inf)
            waterways += [self._waterway(arc) for arc in arcs if not is_plain]
            home = next(iter(self._reachable[node] or self._stations.values()), None)
            plant = {
                "plant": node,
                "area": self._loads.area(home.row, "POWER_SYSTEM_NODE") if home else any_area,
                "downstream": station.end if station else arcs[0].end if is_plain else None,
                "productivity_mw_per_m3s": station.mw_per_m3s if station else 0.0,
            }
            series = {"max_turbined_m3s": self._most_m3s(station, outages)}
            if node in self.storage.rows:
                plant |= self.storage.columns(node) | {"terminal_mwh_per_hm3": round(self.mwh_per_hm3(node), 9)}
                series["max_storage_hm3"] = self.storage.max_hm3(node)
            else:
                plant["balanced_by"] = "block"
            first, *later = self._weeks.changes({"plant": node}, **series)
            hydro += [first | plant, *later]
        return {"hydro": hydro, "waterways": waterways} | self._operating_costs() | self.storage.tables()

    def _most_m3s(self, station: Arc | None, outages: Outages) -> np.ndarray:
        hours = self._weeks.hours
        if station is None:
            return np.zeros(len(hours))
        mw = outages.available_mw(station.row.text(0), station.row.number("CAPACITY"))
        if (mw != mw[:, :1]).any():
            message = f"{station.row.text(0)} is out in some blocks only, and has the week's mean capacity in all"
            self._files.note("generator_outages", message, Effect.APPROXIMATE)
        return np.asarray(np.average(mw, axis=1, weights=hours) / station.mw_per_m3s)

    def _waterway(self, arc: Arc) -> dict[str, object]:
        """A breach costs the run's penalty for each MWh that the water gives from the best reservoir."""
        best_mwh_per_hm3 = max(map(self.mwh_per_hm3, self.storage.rows), default=0.0)

        def cost(column: str, option: str) -> float:
            own = arc.row.number(column, -1, low=-1)
            return own * _THOUSANDS_IN_AN_HM3 if own >= 0 else self._files.option(option).number(1) * best_mwh_per_hm3

        row: dict[str, object] = {"waterway": arc.name, "from_plant": arc.start, "to_plant": arc.end}
        if arc.min_m3s:
            row |= {"min_m3s": arc.min_m3s, "under_cost_per_hm3": round(cost("LB_PENALTY", "LB flow penalty"), 6)}
        if math.isfinite(arc.max_m3s):
            column = "OVERSPILL_PENALTY" if arc.mw_per_m3s else "UB_PENALTY"
            row |= {"max_m3s": arc.max_m3s, "over_cost_per_hm3": round(cost(column, "UB flow penalty"), 6)}
        return row

    def _operating_costs(self) -> dict[str, Rows]:
        limits, terms = Rows(), Rows()
        for node, station in self._stations.items():
            if cost := station.row.number("OM_COST", 0):
                name = f"{station.row.text(0)} operating cost"
                limits.append({"limit": name, "max": 0.0, "violation_cost": cost})
                terms.append({"limit": name, "quantity": "hydro_mw", "name": node})
        message = "a station's OM_COST is paid as the violation of a limit of 0 MW"
        self._files.note("hydro_stations", message, Effect.NONE, (row["limit"] for row in limits))
        return {"limits": limits, "limit_terms": terms}
