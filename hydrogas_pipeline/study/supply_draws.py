"""What the gas supplies and pipelines that can fail give, in training and in each scenario."""

import math
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from hydrogas_pipeline.case.schema.limits import GAS_OUTCOMES
from hydrogas_pipeline.model.system import System, positions
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.paths import TREE_BATCH, Paths, branches, tree_size
from hydrogas_pipeline.sddp.problem import Noise

_MOST_OPENINGS, _MOST_IF_THINNED, _MOST_TERMS = 300, 63, 1500
"""Where draws are sampled. Making a cut takes time in proportion to the terms: the openings times their lags."""


class SupplyDraws:
    """A scenario's draws follow from its number, so every operation and the gas check meet the same ones."""

    def __init__(self, system: System) -> None:
        self._system, self._outages, self._chains = system, system.outages, system.outages.chains
        self._no_lags = np.zeros(len(self._outages.lag_chain))

    def _counts(self, t: int) -> list[int]:
        return [len(chain.moves[t].probabilities) for chain in self._chains]

    def _noise(self, t: int, draws: Indices, probabilities: Floats) -> Noise:
        """Of openings that take these `draws` [opening, chain]. `Outages` has the layout."""
        outages, terms = self._outages, len(self._outages.source)
        targets = [chain.moves[t].targets[draws[:, c]] for c, chain in enumerate(self._chains)]
        openings, shifts = np.zeros((2, len(draws), outages.inputs))
        for term, (source, target) in enumerate(zip(outages.source, outages.target, strict=True)):
            leads_here = (targets[outages.lag_chain[target]] == outages.lag_outcome[target]) * 1.0
            openings[:, term] = leads_here[:, outages.lag_outcome[source]] - leads_here[:, 0]
            shifts[:, term] = leads_here[:, 0] * (source == target)
        for c, chain in enumerate(self._chains):
            openings[:, terms + c] = chain.shares[t, 0 if chain.lasts else targets[c][:, 0]]
        lags, is_share = len(self._no_lags), np.arange(outages.inputs) >= terms
        from_lags = np.pad(np.eye(lags)[outages.source], ((0, len(self._chains)), (0, 0)))
        linked = from_lags, np.zeros((lags, lags)), outages.to_lags, shifts if terms else None
        return Noise(openings, probabilities, is_share.astype(float), *linked)

    def _every_draw(self, t: int) -> Noise:
        draws = np.indices(self._counts(t)).reshape(len(self._chains), -1).T if self._chains else np.empty((1, 0), int)
        odds = [chain.moves[t].probabilities[draws[:, c]] for c, chain in enumerate(self._chains)]
        return self._noise(t, draws, np.prod([np.ones(len(draws)), *odds], axis=0))

    @cached_property
    def _tree(self) -> list[Noise]:
        return [self._every_draw(t) for t in range(self._system.horizon)]

    def beside(self, noises: list[Noise], seed: int = 0, *, thinned: bool = False) -> list[Noise]:
        """Each opening with every combination of draws. Where those are too many, with a sample of them, in which
        each chain's draws come as often as they should. A `thinned` problem samples sooner.
        """
        if not self._chains:
            return noises
        joined, is_tree = [], self._system.case.settings.simulation.source == "all"
        few = 1 if thinned or len(self._no_lags) else GAS_OUTCOMES
        for t, noise in enumerate(noises):
            most = min(_MOST_IF_THINNED if thinned else _MOST_OPENINGS, _MOST_TERMS // (1 + len(noise.lags_from_lags)))
            each = max(most // len(noise.openings), 1 if thinned else 2)
            if is_tree or math.prod(self._counts(t)) <= max(each, few):
                joined.append(noise.beside(self._every_draw(t)))
                continue
            count, rng = each * len(noise.openings), np.random.default_rng([seed, 9, t])
            luck = [(rng.permutation(count) + rng.random()) / count for _ in self._chains]
            sampled = self._noise(t, self._drawn(t, np.transpose(luck)), np.full(count, 1 / each))
            joined.append(noise.beside(sampled, (np.arange(count) // each, np.arange(count))))
        return joined

    def _drawn(self, t: int, luck: Floats) -> Indices:
        """The draws that numbers between 0 and 1 stand for, by [path, chain]."""
        edges = (chain.moves[t].probabilities.cumsum()[:-1] for chain in self._chains)
        return np.transpose([np.searchsorted(*its, "right") for its in zip(edges, luck.T, strict=True)])

    def branched(self, inflows: Iterable[Paths]) -> Iterator[Paths]:
        """Every path of inflows, repeated for every path of outcomes."""
        count = tree_size(self._tree)
        for paths in inflows:
            for first in range(0, len(paths) * count, TREE_BATCH):
                own, its = np.divmod(np.arange(first, min(first + TREE_BATCH, len(paths) * count)), count)
                probabilities = paths.probabilities[own] * branches(self._tree, self._no_lags, its)[1]
                yield Paths(paths.first * count + first, [inputs[own] for inputs in paths.inputs], probabilities)

    def along(self, paths: Paths, *, in_full: bool = False) -> Paths:
        """Reported scenarios, with the outages' inputs after their others."""
        if not self._chains:
            return paths
        full = self._outages.given(np.ones((len(paths.inputs), len(paths), len(self._chains))))
        inputs = zip(paths.inputs, full if in_full else self._inputs(paths), strict=False)
        return replace(paths, inputs=[np.hstack(both) for both in inputs])

    def _inputs(self, paths: Paths) -> Iterable[Floats]:
        """A chain's luck follows from its name, whatever other chains there are. A share that is given stands for the
        outcome nearest to it, from which later months go on.
        """
        system, outages, numbers = self._system, self._outages, range(paths.first, paths.first + len(paths))
        if system.case.settings.simulation.source == "all":
            yield from branches(self._tree, self._no_lags, np.array(numbers) % tree_size(self._tree))[0]
            return
        seeds = [[system.case.settings.simulation.seed or 0, 8, zlib.crc32(str(c[:2]).encode())] for c in self._chains]
        luck = np.array([[np.random.default_rng([*seed, i]).random(system.horizon) for seed in seeds] for i in numbers])
        given, outcomes = self._given(numbers), np.zeros((len(paths), len(self._chains)), np.intp)
        for t in range(system.horizon):
            draws, shares = self._drawn(t, luck[..., t]), given[t]
            for c, chain in enumerate(self._chains):
                nearest, is_drawn = np.abs(shares[:, c, None] - chain.shares[t]).argmin(axis=1), np.isnan(shares[:, c])
                outcomes[:, c] = np.where(is_drawn, chain.moves[t].targets[draws[:, c], outcomes[:, c]], nearest)
                shares[is_drawn, c] = chain.shares[t, outcomes[is_drawn, c]]
            lags = outcomes[:, outages.lag_chain] == outages.lag_outcome
            terms = lags[:, outages.target] * (outages.source == outages.target)
            yield np.hstack((terms, shares - terms @ outages.weights(t)[:, : terms.shape[1]].T))

    def _given(self, numbers: range) -> Floats:
        """[t, scenario, chain]: the shares of `gas_traces`, and NaN where it has none."""
        traces = self._system.names("inflow_traces", "trace")[numbers.start : numbers.stop]
        shares = np.full((self._system.horizon, len(numbers), len(self._chains)), np.nan)
        rows = self._outages.traced.filter(pl.col("trace").is_in(traces))
        shares[rows["t"].to_numpy(), positions(rows["trace"], traces), rows["chain"].to_numpy()] = rows["share"]
        return shares
