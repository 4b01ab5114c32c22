"""Supplies and pipelines that can fail, each as a Markov chain over its outcomes."""

from typing import NamedTuple

import numpy as np
import polars as pl

from hydrogas_pipeline.case.contents import Contents

KINDS = ("supply", "pipeline")


class Moves(NamedTuple):
    """One month's equally valid draws: with its probability, each takes every outcome of last month to one of this."""

    probabilities: np.ndarray
    targets: np.ndarray
    """[draw, last month's outcome]"""


class Chain(NamedTuple):
    kind: str
    name: str
    outcomes: list[str]
    lasts: bool
    """Whether a month's outcome ever depends on the last one."""
    shares: np.ndarray
    """[t, outcome]"""
    moves: list[Moves]


def named(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of `gas_outcomes` or `gas_traces`, with the `kind` and the `name` of what they are about."""
    kind = pl.when(pl.col("supply").is_null()).then(pl.lit("pipeline")).otherwise(pl.lit("supply"))
    return rows.with_columns(kind=kind, name=pl.coalesce(KINDS))


def chains(case: Contents) -> list[Chain]:
    """A chain starts from its probabilities. Until its first row, a thing has all of its capacity."""
    found, horizon = [], case.settings.horizon
    for (kind, name), rows in named(case.monthly("gas_outcomes")).group_by("kind", "name", maintain_order=True):
        outcomes = rows["outcome"].unique(maintain_order=True)
        at = rows["t"].to_numpy(), rows["outcome"].cast(pl.Enum(outcomes)).to_physical().to_numpy()
        odds, shares, months = (np.full((horizon, len(outcomes)), blank) for blank in (0.0, 1.0, np.nan))
        odds[at], shares[at], months[at] = rows["probability"], rows["share"], rows["mean_months"].to_numpy()
        moves, before = [], np.zeros(len(outcomes))
        for its_odds, its_months in zip(odds, months, strict=True):
            matrix = transitions(
                its_odds if its_odds.any() else np.eye(len(outcomes))[0], its_months, bool(before.any())
            )
            moves.append(_moves(np.where(before[:, None] > 0, matrix, matrix[before.argmax()])))
            before = its_odds
        lasts = any(np.ptp(move.targets, axis=1).any() for move in moves)
        found.append(Chain(kind, name, outcomes.to_list(), lasts, shares, moves))
    return found


def transitions(probabilities: np.ndarray, mean_months: np.ndarray, has_past: bool = True) -> np.ndarray:
    """[from, to], with these long-run shares of the time and, as far as they allow, these mean lengths.

    Outcomes with no length (NaN) are together the normal state, and are drawn afresh in each of its months. The others
    start from it and return to it. Where there is none, they lead to each other.
    """
    odds = probabilities / probabilities.sum()
    lasting, matrix = ~np.isnan(mean_months) & (odds > 0), np.tile(odds, (len(odds), 1))
    if not has_past or not lasting.any():
        return matrix
    normal = np.where(lasting, 0, odds) / (odds[~lasting].sum() or 1)
    ends = np.where(lasting, odds / mean_months, 0)  # in the long run, how many of its spells end each month
    if normal.any():
        flows = np.outer(ends, normal) * min(odds[~lasting].sum() / ends.sum(), 1)
        flows += flows.T
        staying = np.diag(lasting * 1.0) + np.outer(~lasting, normal)
    else:  # lay the ends round a circle, and send each to the one opposite
        edges = np.append(0, ends.cumsum())
        low, high = edges[:-1] + edges[-1] / 2, edges[1:] + edges[-1] / 2
        flows = np.maximum(np.minimum(high[:, None], edges[1:]) - np.maximum(low[:, None], edges[:-1]), 0)
        flows, staying = flows + flows.T, np.eye(len(odds))
    leaving = flows[odds > 0] / odds[odds > 0, None]
    matrix[odds > 0] = leaving + np.maximum(1 - leaving.sum(axis=1, keepdims=True), 0) * staying[odds > 0]
    return matrix


def _moves(matrix: np.ndarray) -> Moves:
    """One number between 0 and 1 decides for every row."""
    reached = matrix.cumsum(axis=1).round(12)
    edges = np.unique(np.append(reached, 0))
    return Moves(np.diff(edges), (reached <= edges[:-1, None, None]).sum(axis=2))
