"""How the share of its capacity that a supply or a pipeline has enters a month's program."""

from functools import cached_property

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.case.outages import chains, named
from hydrogas_pipeline.sddp.lp.program import Floats, Indices


class Outages:
    """The last `inputs` of a month with gas. The very last are one for each chain, and are its share.

    A chain that lasts keeps a lag for each outcome but its first: 1 while that is under way, else 0. A draw takes
    each outcome to one, so the new lags are linear in the old, and cuts in them are valid. A term of that sum, from
    one lag to another, is an input too, and adds what its outcome's share exceeds the first one's by.
    """

    def __init__(self, case: Case) -> None:
        self._case, self.chains = case, chains(case)
        lags = [(c, k) for c, chain in enumerate(self.chains) if chain.lasts for k in range(1, len(chain.outcomes))]
        self.lag_chain, self.lag_outcome = np.array(lags, np.intp).reshape(-1, 2).T
        self.source, self.target = np.nonzero(self.lag_chain[:, None] == self.lag_chain)
        """By term: its lags."""
        self.lags = [
            (f"{self.chains[c].kind}_outcome", f"{self.chains[c].name}: {self.chains[c].outcomes[k]}") for c, k in lags
        ]
        self.inputs = len(self.source) + len(self.chains)

    def places(self, kind: str, names: np.ndarray) -> Indices:
        """Among the chains; -1 for a thing that cannot fail."""
        place = {(chain.kind, chain.name): c for c, chain in enumerate(self.chains)}
        return np.array([place.get((kind, name), -1) for name in names], np.intp)

    @cached_property
    def traced(self) -> pl.DataFrame:
        """The rows of `gas_traces` in the horizon, each with its `chain`."""
        known = pl.DataFrame([chain[:2] for chain in self.chains], {"kind": str, "name": str}, orient="row")
        return named(self._case.monthly("gas_traces")).join(known.with_row_index("chain"), on=["kind", "name"])

    def weights(self, t: int) -> Floats:
        """[chain, input]: the shares are this @ the inputs."""
        terms = np.zeros((len(self.chains), len(self.source)))
        for term, (c, k) in enumerate(zip(self.lag_chain[self.target], self.lag_outcome[self.target], strict=True)):
            terms[c, term] = self.chains[c].shares[t, k] - self.chains[c].shares[t, 0]
        return np.hstack((terms, np.eye(len(self.chains))))

    @cached_property
    def to_lags(self) -> Floats:
        """[lag, input]"""
        return np.pad(np.eye(len(self.lag_chain))[:, self.target], ((0, 0), (0, len(self.chains))))

    def worst(self, t: int) -> Floats:
        """The inputs for the least share that each chain has in month t, in any outcome or trace."""
        least = np.array([chain.shares[t].min() for chain in self.chains])
        for row in self.traced.filter(t=t).iter_rows(named=True):
            least[row["chain"]] = min(least[row["chain"]], row["share"])
        return self.given(least)

    def given(self, shares: Floats) -> Floats:
        """The inputs for these shares, by [..., chain], with no outage under way."""
        return np.concatenate((np.zeros((*shares.shape[:-1], len(self.source))), shares), axis=-1)
