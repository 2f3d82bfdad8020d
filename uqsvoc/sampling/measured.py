"""A parameter's measured values by home, for drawing a home's columns together."""

from dataclasses import dataclass

import numpy as np

from uqsvoc.arrays import Array, Integers, Mask
from uqsvoc.sampling.distributions import truncated_score
from uqsvoc.sampling.fitting import Fit


@dataclass(frozen=True)
class Measured:
    """As (*cases, home). NaN stands for not measured, and a non-detect's value is its limit."""

    values: Array
    censored: Mask

    def of_homes(self, homes: Integers) -> "Measured":
        return Measured(self.values[..., homes], self.censored[..., homes])

    def for_every_cell(self, cases: tuple[int, ...]) -> "Measured":
        shape = (*cases, self.values.shape[-1])
        return Measured(np.broadcast_to(self.values, shape), np.broadcast_to(self.censored, shape))

    def of_cell(self, cell: int) -> "Measured":
        count = self.values.shape[-1]
        return Measured(*(x.reshape(-1, count)[cell] for x in (self.values, self.censored)))

    def homes_in_order(self) -> Integers:
        """From low to high on average, so that nearby points of a design pick similar homes."""
        rows = self.values.reshape(-1, self.values.shape[-1])
        ranks = np.where(np.isnan(rows), np.inf, rows).argsort(axis=1).argsort(axis=1)
        return ranks.mean(axis=0).argsort(kind="stable")

    def scores(self, fit: Fit, home: Integers, u: Array) -> Array:
        """For one case: where these homes stand in the fitted lognormal, as normal scores.

        A non-detect is drawn from below its limit, and a missing value from anywhere.
        """
        stated = (np.log(self.values) - fit.mean) / fit.sigma
        scores = stated[home]
        if (is_open := (self.censored | np.isnan(stated))[home]).any():
            highest = np.nan_to_num(scores[is_open], nan=np.inf)
            scores[is_open] = truncated_score(u[is_open], -np.inf, highest)
        return scores


def pick_home(u: Array, count: int) -> tuple[Integers, Array]:
    """The home that each uniform number picks, and the uniform number that is left over."""
    home = np.minimum((u * count).astype(np.int64), count - 1)
    return home, np.clip(u * count - home, 2.0**-40, 1 - 2.0**-40)
