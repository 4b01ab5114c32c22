"""Limits on water: the security curve (curva.dat, VMINP) and turbined flow (TURBMINT, TURBMAXT)."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck, Row, number
from hydrogas_pipeline.newave.files.horizon import month_number
from hydrogas_pipeline.newave.joint.limits import Limit, Terms
from hydrogas_pipeline.newave.joint.penalties import Penalties
from hydrogas_pipeline.newave.water.cascade import Site
from hydrogas_pipeline.newave.water.hydro import HM3_PER_M3S_MONTH, HOURS_A_MONTH, HydroPlant
from hydrogas_pipeline.newave.water.register import Dam


@dataclass
class _Curves:
    """curva.dat, by equivalent reservoir."""

    settled_in_month: int | None = None
    cost_per_mwh: dict[int, float] = field(default_factory=dict)
    share: dict[int, np.ndarray] = field(default_factory=dict)


def security_curves(
    deck: Deck, sites: dict[int, Site], dams: dict[int, Dam], plants: dict[int, HydroPlant], penalties: Penalties
) -> Iterator[Limit]:
    """The least stored energy of each equivalent reservoir, in MW-months: its curve, or its plants' VMINP if more.

    Stored energy is counted as NEWAVE does. A river ends where the deck cuts it, and a fictitious plant stands for
    the reservoir above the cut, which is taken to be as full as its copy.
    """
    if not deck.option("curva_aversao"):
        return
    horizon, curves = deck.horizon, _read_curves(deck, {site.ree for site in sites.values()})
    for ree, group in {site.ree: site.group for site in sites.values()}.items():
        terms, most, least = Terms(), horizon.full(0), horizon.full(0)
        for code, site in sites.items():
            real = plants.get(site.original or code)
            if site.ree != ree or real is None or not (dams[code].stores and dams[site.original or code].stores):
                continue
            dam, exists = dams[code], np.arange(horizon.length) >= real.first
            rates = [plants[below].producing_mw_per_m3s for below in site.counted if below in plants]
            per_hm3 = sum(rates, horizon.full(0)) * exists / HM3_PER_M3S_MONTH
            most += dam.useful_hm3 * per_hm3
            least += np.clip(dam.series(deck, "VMINP", dam.min_hm3) - dam.min_hm3, 0, dam.useful_hm3) * per_hm3
            if per_hm3.any():
                key, scale = ("storage_hm3", real.site.name), dam.useful_hm3 / dams[site.original or code].useful_hm3
                terms[key] = terms.get(key, 0) + scale * per_hm3
        least = np.maximum(least, curves.share.get(ree, 0) * most)
        if least.any():
            if not (cost := curves.cost_per_mwh.get(ree) or penalties.per_mwh("VOLMIN", ree)):
                deck.note("curva", f"the least storage of {group} is left out: it has no penalty", Effect.LEFT_OUT)
                continue
            low = np.where(least > 0, least, -np.inf)
            yield Limit(f"Security curve {group}", terms, cost * HOURS_A_MONTH, low, None, curves.settled_in_month)


def _read_curves(deck: Deck, rees: set[int]) -> _Curves:
    horizon, curves = deck.horizon, _Curves()
    rows = deck.figure_rows("curva")
    if not rows:
        return curves
    head, *rows = rows
    if head.whole(0, "the kind of penalty", 0, 1):
        curves.settled_in_month = head.whole(1, "the month of the penalty", 1, 12)
    ends = [k for k, row in enumerate(rows) if row.words[0] in ("999", "9999")]
    if len(ends) < 2:
        raise deck.fault("curva", "is cut short: a closing line, 999 or 9999, is missing", len(deck.lines("curva")))
    for row in (row for row in rows[: ends[0]] if deck.is_filled(row, 2)):
        curves.cost_per_mwh[_ree(deck, row, rees)] = row.figure(1, "the penalty", 0)
    share = None
    for row in rows[ends[0] + 1 : ends[1]]:
        if len(row.words) == 1 and row.whole(0, "the equivalent reservoir") < 1000:
            share = curves.share[_ree(deck, row, rees)] = horizon.full(0)
        elif share is None:
            raise row.fault("this year has no equivalent reservoir above it")
        else:
            _read_year(deck, row, share)
    is_seasonal = head.words[2:3] and number(head.words[2]) == 1
    for share in curves.share.values():
        share[:] = horizon.repeated(share) if is_seasonal else horizon.held(share)
    return curves


def _ree(deck: Deck, row: Row, rees: set[int]) -> int:
    if (ree := row.whole(0, "the equivalent reservoir")) not in rees:
        deck.note("curva", f"equivalent reservoir {ree} has no plant, so its curve is not used")
    return ree


def _read_year(deck: Deck, row: Row, share: np.ndarray) -> None:
    """The first year's months before the plan may be blank."""
    january = month_number(row.whole(0, "the year", 1900, 2200), 1) - deck.horizon.first
    given = min(len(row.words) - 1, 12)
    if not deck.is_filled(row, 1 + min(12, 12 + january)):
        return
    for position, t in enumerate(range(january + 12 - given, january + 12), 1):
        if 0 <= t < deck.horizon.months:
            share[t] = row.figure(position, "the share of stored energy", 0, 100) / 100


def turbine_limits(
    deck: Deck, dams: dict[int, Dam], plants: dict[int, HydroPlant], penalties: Penalties
) -> Iterator[Limit]:
    """Soft, and only in the months that NEWAVE solves by plant."""
    horizon, switch = deck.horizon, deck.option("restricao_turbinamento")
    per_m3s = penalties.mean_mwh_per_hm3 * HM3_PER_M3S_MONTH
    for code, plant in plants.items():
        dam, site, t = dams[code], plant.site, np.arange(horizon.length)
        holds, terms = (t >= plant.first) & (t < site.individual_months), Terms({("turbined_m3s", site.name): 1.0})
        if switch in (1, 3):
            m3s, cost = dam.series(deck, "TURBMINT", 0), penalties.of_limit("TURBMN", site.ree) * per_m3s
            yield Limit(f"Least turbined {site.name}", terms, cost, low=np.where(holds & (m3s > 0), m3s, -np.inf))
        if switch in (1, 2):
            m3s, cost = dam.series(deck, "TURBMAXT", np.inf), penalties.of_limit("TURBMX", site.ree) * per_m3s
            binds = holds & (m3s < plant.monthly["max_turbined_m3s"])
            yield Limit(f"Most turbined {site.name}", terms, cost, high=np.where(binds, m3s, np.inf))
