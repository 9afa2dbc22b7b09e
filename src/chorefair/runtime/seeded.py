"""Seeded random numbers. NumPy's module for them is imported on first use, and only once."""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np

from chorefair.runtime.interrupts import held

Random: TypeAlias = "np.random.Generator"


@cache
def _default_rng() -> Callable[[list[int]], Random]:
    with held():
        from numpy.random import default_rng

    return default_rng


def seeded(key: list[int]) -> Random:
    return _default_rng()(key)
