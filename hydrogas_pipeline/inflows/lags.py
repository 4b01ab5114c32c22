"""The inflow model's state: what it remembers of each area's, or group's, past energy inflow.

A lag is a share of its own mean for that calendar month, so 1 is average. Lag k of area a stands at
(k - 1) x areas + a, and with a yearly term the areas' slow means follow last month's inflows.
"""

from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.lp.program import Floats


def slow_weights(mean_mw: Floats, months: float) -> Floats:
    """In MW, slow mean = (1 - weight) x the last one + weight x this month's energy inflow.

    The weight is 1 / `months`. Returns [calendar month, area]: it in shares of the mean, where a wet month weighs more.
    """
    year = len(mean_mw)
    weight, age = 1 / months, (np.arange(year)[:, None] - np.arange(year)) % year
    usual_mw = weight * (1 - weight) ** age @ mean_mw / (1 - (1 - weight) ** year)
    return np.asarray(weight * mean_mw / np.where(usual_mw > 0, usual_mw, 1))


@dataclass(frozen=True)
class Memory:
    """How the lags move from one month to the next."""

    order: int
    """Past months kept one by one."""
    is_dry: np.ndarray
    """[calendar month, area]: no water in any year. Such a month says nothing, so it repeats the lag before it."""
    slow_weights: Floats
    """[calendar month, area]; no columns without a yearly term."""

    @property
    def kinds(self) -> list[str]:
        """The lags are these, each for every area."""
        return [f"inflow_lag_{k + 1}" for k in range(self.order)] + ["inflow_slow_mean"] * bool(self.slow_weights.size)

    def step(self, month: int) -> tuple[Floats, Floats]:
        """Next lags = first @ lags + second @ the areas' shares of this month."""
        areas, weights = self.is_dry.shape[1], self.slow_weights[month]
        monthly = self.order * areas
        from_lags, from_shares = np.eye(monthly + len(weights), k=-areas), np.eye(monthly + len(weights), areas)
        if self.order:
            from_lags[:areas, :areas] = np.diag(self.is_dry[month])
        if len(weights):
            from_lags[monthly:] = np.hstack((np.zeros((areas, monthly)), np.diag(1 - weights)))
            from_shares[monthly:] = np.diag(weights)
        return from_lags, from_shares

    def recorded(self, shares: Floats) -> Floats:
        """[month, lag]: the lags before each month of `shares` [month, area], which starts in a January.

        A gap is NaN in a monthly lag, and an average month in the slow mean.
        """
        (months, areas), year = shares.shape, len(self.is_dry)
        padded = np.vstack((np.full((self.order + 1, areas), np.nan), shares))
        own = padded[self.order + 1 :]
        for row in np.flatnonzero(self.is_dry[np.arange(months) % year].any(axis=1)).tolist():
            own[row] = np.where(self.is_dry[row % year], padded[self.order + row], own[row])
        lags = [padded[self.order - k :][:months] for k in range(self.order)]
        slow = np.ones((months, self.slow_weights.shape[1]))
        if slow.size:
            filled = np.nan_to_num(shares, nan=1.0)
            for row in range(months - 1):
                slow[row + 1] = slow[row] + self.slow_weights[row % year] * (filled[row] - slow[row])
        return np.hstack((*lags, slow))
