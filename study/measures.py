"""The study's own measures. They use only the public interface."""

import numpy as np

import chorefair as cf


def total_over_least(instance, owners):
    """The sum of the costs, over what it is when each chore goes to whoever minds it least."""
    costs = instance.costs
    return costs[owners, np.arange(len(owners))].sum() / costs.min(axis=0).sum()


def _roundings(instance):
    equilibria = cf.equilibria(instance, limits=0.5)
    plans = (cf.allocate(instance, "4-efx", equilibrium=each) for each in equilibria)
    return sorted(plans, key=lambda plan: plan.audit.efx)


def fairest_equilibrium(instance):
    """A rule: `4-efx` from whichever equilibrium gives it the least EFX factor."""
    return _roundings(instance)[0]


def least_fair_equilibrium(instance):
    return _roundings(instance)[-1]


def equilibria(instance, owners):
    return sum(1 for _ in cf.equilibria(instance, limits=0.5))
