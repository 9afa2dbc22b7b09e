"""The default engine: a monotone ascent by transportation problems."""

import numpy as np

from chorefair import _transport
from chorefair.errors import CertificateError
from chorefair.exact import Floats, log_ratios
from chorefair.market import guess
from chorefair.market.certificate import Demands, Solution, certify
from chorefair.market.continuation import continue_exactly, magnified_slacks
from chorefair.market.forest import Forest
from chorefair.market.problem import Market
from chorefair.matrix import Matrix
from chorefair.parallel import in_pieces
from chorefair.prices import Prices

MAX_SCANS = 500  # past these, doubles are circling and exact pivots take over
MAX_MAGNIFICATIONS = 6


def solve(market: Market, start: Floats | None = None) -> Solution:
    """An equilibrium, from the logs of some payments to start with, if any."""
    matrix = market.matrix
    levels = None if start is None else guess.levels_for(matrix, start)
    forest, _, steps = approximate(matrix, *market.shares(), market.all_capped, levels)
    for _ in range(MAX_MAGNIFICATIONS):
        prices = Prices.along(matrix, forest.holders, forest.steps())
        try:
            return certify(market, prices, forest, steps)
        except CertificateError:
            violations = prices.violations(every=True)
        if len(violations) <= 4:
            break
        # Many ties too close for doubles: blow the differences up, and let the kernel order them.
        logs = Demands(market, prices).prices.logs
        log_total = log_ratios([market.total], market.denominator)
        demands = np.exp(np.minimum(logs - log_total, market.log_limits))
        slacks = magnified_slacks(prices, violations)
        shares = market.shares()[0], demands / demands.sum()
        forest, _, more = approximate(slacks, *shares, True, np.zeros(matrix.n))
        steps += more
    return continue_exactly(market, forest, steps)


def approximate(
    matrix: Matrix, earnings: Floats, limits: Floats, fixed: bool, levels: Floats | None = None
) -> tuple[Forest, Floats, int]:
    """Run the kernel. Returns its spanning tree, its levels and its pivots, all unchecked."""

    def scan(kernel: _transport.Ascent) -> int:
        in_pieces(kernel.scan, -(-matrix.m // kernel.block), matrix.size)
        return kernel.absorb()

    def begin(levels: Floats) -> _transport.Ascent:
        kernel = _transport.Ascent(matrix.approx, matrix.power, earnings, limits, fixed, levels)
        scan(kernel)
        return kernel

    kernel = begin(guess.scaled_levels(matrix) if levels is None else levels)
    if matrix.size > 4000:
        held = np.bincount(kernel.forest()[0], minlength=matrix.n)
        if np.maximum(held - np.ceil(earnings * matrix.m), 0).sum() > 0.45 * matrix.m:
            kernel = begin(guess.smoothed_levels(matrix, earnings, limits, kernel.levels()))
    moved = matrix.m
    for _ in range(MAX_SCANS):
        # While scans still move many chores, more rounds on the listed arcs would be wasted.
        settled = kernel.ascend(1 if moved > 100 + matrix.m // 20 else 100)
        moved = scan(kernel)
        if settled and not moved:
            break
    else:
        kernel.ascend(1)
    return Forest(matrix.n, *kernel.forest()), kernel.levels(), kernel.pivots
