"""A system's months, built once for all the steps of a study that ask for them."""

import hashlib
from dataclasses import fields

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.model.months import Month, dispatch_month
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.study.mixed_inflows import MixedInflows

_SYSTEMS_KEPT = 2
"""A study has two: with its gas tables and without."""
_MONTHS_WORTH_KEEPING = 24


class Built:
    """Each kind of month is built when it is first asked for."""

    def __init__(self, system: System, model: InflowModel) -> None:
        self.inflows = MixedInflows(system, model)
        self.noises = self.inflows.noises()
        self._months: dict[tuple[bool, bool, str], list[Month]] = {}

    def months(self, with_gas: bool, gas_cuts: list[Floats] | None = None, *, pooled: bool = False) -> list[Month]:
        if (kind := (with_gas, pooled, _digest(gas_cuts or []))) not in self._months:
            self._months[kind] = [
                dispatch_month(
                    self.inflows.layouts, t, inputs, with_gas, gas_cuts[t] if gas_cuts else None, pooled=pooled
                )
                for t, inputs in enumerate(self.inflows.months)
            ]
        return self._months[kind]


_kept: dict[tuple[str, str, str], Built] = {}


def built(system: System, model: InflowModel) -> Built:
    """They are built from the part of the case that they are found by, so none can be stale."""
    if system.horizon < _MONTHS_WORTH_KEEPING:
        return Built(system, model)
    case = _for_months(system.case)
    tables = "".join(name + rows.write_csv() for name, rows in sorted(case.tables.items()))
    arrays = [getattr(model, field.name) for field in fields(model)]
    key = hashlib.sha256(tables.encode()).hexdigest(), str(case.settings.model_dump()), _digest(arrays)
    _kept[key] = _kept.pop(key) if key in _kept else Built(System(case), model)
    while len(_kept) > _SYSTEMS_KEPT:
        del _kept[next(iter(_kept))]
    return _kept[key]


def _for_months(case: Case) -> Case:
    settings = case.settings.model_copy()
    for section in ("inflows", "training", "simulation", "risk"):
        vars(settings).pop(section, None)
    return Case(settings, {name: rows for name, rows in case.tables.items() if not name.startswith("inflow_")})


def _digest(arrays: list[Floats]) -> str:
    found = hashlib.sha256()
    for array in arrays:
        found.update(str(array.shape).encode() + array.tobytes())
    return found.hexdigest()
