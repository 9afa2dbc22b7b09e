"""Forbidden pairs against none."""

import numpy as np

import chorefair as cf

from .common import FAMILIES, LARGE, costs, ratio, unit


def forbidding(matrix, part):
    return np.where(np.random.default_rng(1).random(matrix.shape) < part, np.inf, matrix)


class Forbidden:
    timeout = 600
    param_names = ["family"]
    params = FAMILIES

    @unit("unconstrained runs")
    def track_half_forbidden(self, family):
        restricted = forbidding(matrix := costs(family, LARGE), 0.5)
        return ratio(lambda: cf.allocate(restricted), lambda: cf.allocate(matrix))
