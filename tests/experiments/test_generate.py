from fractions import Fraction

import numpy as np
import pytest

import chorefair as cf
from chorefair.experiments.families import FAMILIES


def costs(family, **options):
    return cf.generate(family, 20, 300, **options).costs


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides(family):
    assert (costs(family, seed=1) == costs(family, seed=1)).all()
    assert (costs(family, seed=1) != costs(family, seed=2)).any()
    assert costs(family).shape == (20, 300)


def test_each_family_has_its_shape():
    assert set(costs("uniform", low=3, high=5).flat) == {3, 4, 5}
    assert set(costs("ratings").flat) == {1, 2, 3, 4, 5}
    assert set(costs("bivalued", k=Fraction(4, 3)).flat) == {1, Fraction(4, 3)}
    assert (costs("bivalued", density=0.1) == 1).mean() == pytest.approx(0.1, abs=0.02)
    assert np.log(costs("lognormal", sigma=3)).std() == pytest.approx(3, rel=0.1)
    logs = np.log(costs("correlated"))
    assert (logs.mean(axis=0).std(), logs.std(axis=0).mean()) == pytest.approx((2, 0.4), rel=0.15)
    assert (costs("identical") == costs("identical")[0]).all()
    assert (np.diff(costs("ordered")) >= 0).all()
    assert 1 <= (costs("tiered").min(axis=0) >= 10).sum() < 40
    assert (costs("tiered-bivalued")[:, 0] == 20).all()


@pytest.mark.parametrize(
    ("args", "options", "message"),
    [
        (("normal", 2, 2), {}, "unknown family 'normal'"),
        (("uniform",), {}, "needs a number of agents"),
        (("uniform", 0, 2), {}, "agents: 0"),
        (("uniform", 10**6, 10**6), {}, "past the limit"),
        (("uniform", 2, 2), {"k": 2}, "no parameter 'k'; it has low, high"),
        (("uniform", 2, 2), {"low": 5, "high": 4}, "high: 4"),
        (("bivalued", 2, 2), {"density": 2}, "density must be at most 1"),
        (("er-eq", 2, 2), {}, "takes no size"),
    ],
)
def test_bad_requests(args, options, message):
    with pytest.raises(cf.InputError, match=message):
        cf.generate(*args, **options)
