"""How often do `ef1-po` and `efx` succeed? Run: python -m benchmarks.reliability [COUNT]

Instance k has the seed k, 2 to 10 agents and 1 to 5n + 1 chores, from the tests' families in turn.
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import chorefair as cf


def trial(seed):
    from tests import families

    rng, names = random.Random(seed), [*families.ORDINARY, *families.EXTREME, "zeros"]
    n = rng.randint(2, 10)
    costs = families.draw(names[seed % len(names)], n, rng.randint(1, 5 * n + 1), rng)
    failed = []
    for label, weights in [
        ("ef1-po", None),
        ("weighted ef1-po", [rng.randint(1, 10) for _ in costs]),
    ]:
        try:
            cf.allocate(costs, weights=weights)
        except cf.BudgetError:
            failed.append(label)
    factor = cf.allocate(costs, "efx").audit.efx
    return failed + ["efx"] * (factor > 1), factor, names[seed % len(names)]


def main(count):
    failures, worst = Counter(), 1
    with ProcessPoolExecutor() as pool:
        for seed, (failed, factor, family) in enumerate(
            pool.map(trial, range(count), chunksize=100)
        ):
            failures.update(failed)
            worst = max(worst, factor)
            for label in failed:
                print(f"seed {seed} ({family}): {label} missed", flush=True)
    for label in ("ef1-po", "weighted ef1-po", "efx"):
        print(f"{label}: exact on {count - failures[label]:,} of {count:,}")
    print(f"efx: the worst factor is {float(worst):.6g}")
    return failures["efx"] * 10_000 > count or failures.total() > failures["efx"] or worst > 2


if __name__ == "__main__":
    sys.exit(int(main(int(sys.argv[1]) if sys.argv[1:] else 100_000)))
