"""First-generation migrants, counted cohort by cohort for as long as they live.

Years run in steps of five. Period s leads from year s to year s + 1.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ensemble.model._arrays import Floats
from ensemble.model._gravity import Flows
from ensemble.model._windows import STEP

# Benveniste et al. 2021, section 4.2. The paper leaves the last group open; it ends at 65 here.
_AGES = (0, 15, 30, 45, 65)
_SHARE_YOUNGER = (0.0, 0.17, 0.67, 0.91, 1.0)


@dataclass(frozen=True)
class Survival:
    """The share of a cohort that counts in a year. It is zero until the cohort has arrived."""

    initial: Floats
    """Of the first year's stock, by (year, destination)."""
    arrivals: Floats
    """By (year, period of arrival, destination)."""

    @classmethod
    def of(cls, life_expectancy: Floats) -> Self:
        """Migrants count until they reach the life expectancy, by (period, destination).

            alive(t, s) = F(lambda(t) - (t - s))

        F is the share of migrants below an age on arrival, linear within age groups, lambda the
        life expectancy of the period that ends in t, and s the year in which the cohort's period
        begins, all in years. The first stock ages like the first period's arrivals.
        Benveniste et al. 2021 (doi:10.1007/s10584-021-03133-w), eq. 5, by age group.
        """
        periods, countries = life_expectancy.shape
        elapsed = STEP * (np.arange(periods + 1)[:, None] - np.arange(periods))[..., None]
        oldest = np.vstack([np.full(countries, np.inf), life_expectancy])[:, None]
        alive = np.interp(oldest - elapsed, _AGES, _SHARE_YOUNGER)
        # A leap in life expectancy brings nobody back.
        alive = np.minimum.accumulate(np.where(elapsed > 0, alive, 1.0), axis=0)
        return cls(initial=alive[:, 0], arrivals=alive * (elapsed > 0))

    @property
    def senders(self) -> Self:
        """Those who earn in the period from each year: the survivors, and all who arrive in it.

        Eq. 5 adds move(t) to stock(t), and the authors' move(t) is that of the period from t.
        """
        years, periods, _ = self.arrivals.shape
        return replace(self, arrivals=self.arrivals + np.eye(years, periods)[..., None])


def migrant_stock(initial: Floats, flows: Flows, survival: Survival) -> Floats:
    """Persons by (year, origin, destination): what is left of the first stock and of arrivals.

    stock_ij(t) = stock_ij(0) alive_j(t) + sum_s move_ij(s) alive_j(t, s)
    """
    arrived = flows.affinity * (flows.push.T @ (flows.pull * survival.arrivals))
    return initial * survival.initial[:, None, :] + arrived
