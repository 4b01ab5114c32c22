"""Tailrace curves (polinjus.csv): in the months that NEWAVE solves by plant, the head falls as the outflow rises.

Output that bends with the flow would take rows in every LP. So each plant gets, for each calendar month, the curve's
mean level over the outflows that it can expect then, weighted by what it turbines.
"""

import re
from collections import defaultdict

import numpy as np
from numpy.polynomial import polynomial

from hydrogas_pipeline.newave.files.deck import Deck, Row
from hydrogas_pipeline.newave.water.hydro import HM3_PER_M3S_MONTH

_ROLE = "HIDRELETRICA-CADASTRO-RESERVATORIO-CURVAJUSANTE"
_FAMILY, _PIECE = "HIDRELETRICA-CURVAJUSANTE", "HIDRELETRICA-CURVAJUSANTE-POLINOMIOPORPARTES-SEGMENTO"

Curves = dict[float, list[list[float]]]
"""A plant's curves by the level of the lake below. Each piece is its least flow, its most, and a polynomial."""


def read_curves(deck: Deck) -> dict[int, Curves]:
    """By plant. None where the deck asks for fixed productivities."""
    if not deck.indexes(_ROLE) or not deck.has(_ROLE) or deck.option("funcao_producao_uhe"):
        return {}
    rows, curves = deck.records(_ROLE), defaultdict[int, Curves](dict)

    def family(row: Row) -> tuple[int, int]:
        return row.whole(1, "the plant's code"), row.whole(2, "the curve's number")

    below_m = {family(row): row.figure(3, "the level below") for row in rows if row.words[0].upper() == _FAMILY}
    for row in (row for row in rows if row.words[0].upper() == _PIECE):
        if family(row) not in below_m:
            raise row.fault(f"this curve has no {_FAMILY} line")
        curves[family(row)[0]].setdefault(below_m[family(row)], []).append(_piece(row))
    return curves


def _piece(row: Row) -> list[float]:
    has_no_end = re.fullmatch(r"\d{10,}\.?\d*", "".join(row.words[5:6]))
    flows_m3s = [row.figure(4, "the least flow"), np.inf if has_no_end else row.figure(5, "the most flow")]
    return flows_m3s + [row.figure(position, "a coefficient") for position in range(6, 11)]


def regulated_m3s(natural_m3s: np.ndarray, stored_hm3: float) -> np.ndarray:
    """A record evened out, by as much of a year's swing about its mean as the lakes at and above a plant hold."""
    swing_m3s = natural_m3s - np.nanmean(natural_m3s)
    swing_hm3 = 12 * np.nanmean(np.abs(swing_m3s)) / 2 * HM3_PER_M3S_MONTH
    return natural_m3s - swing_m3s * min(stored_hm3 / max(swing_hm3, 1e-9), 1)


def mean_level_m(curves: Curves, below_m: float, outflow_m3s: np.ndarray, most_turbined_m3s: float) -> float:
    """Between two curves it is linear in the level below. A flow beyond a curve's ends counts as that end."""
    outflow_m3s = np.maximum(outflow_m3s[~np.isnan(outflow_m3s)], 0)
    weights, means = np.minimum(outflow_m3s, most_turbined_m3s) + 1e-9, []
    for _, pieces in sorted(curves.items()):
        level_m = np.full(len(outflow_m3s), np.nan)
        for least, most, *terms in sorted(pieces):
            here = (outflow_m3s >= least) | np.isnan(level_m)
            level_m[here] = polynomial.polyval(np.clip(outflow_m3s[here], least, most), terms)
        means.append(np.average(level_m, weights=weights))
    return float(np.interp(below_m, sorted(curves), means))
