"""Results saved and read back."""

import json
import os
from fractions import Fraction as F

import oracle
import pytest

import chorefair as cf


def test_json_keeps_numbers_of_any_length(tmp_path):
    costs = [[10**5000 + 1, 3, F(1, 3)], [7, 10**5000, 5]]
    result, equilibrium = cf.allocate(costs), cf.equilibrium(costs, limits=1)
    cf.save(result, path := tmp_path / "out.json")
    saved = cf.load(path)
    assert (result.payments, result.bundles) == (saved.payments, saved.bundles)
    assert cf.audit(costs, saved).ef1 == result.audit.ef1
    cf.save(equilibrium, path)
    saved = cf.load(path)
    assert (equilibrium.payments, equilibrium.earnings) == (saved.payments, saved.earnings)


def test_results_of_format_1_still_open(data, run):
    costs = cf.read(data / "costs.csv").costs
    allocation, equilibrium = (
        cf.load(data / f"{kind}-format-1.json") for kind in ("allocation", "equilibrium")
    )
    assert allocation.weights == (1, 1, F(1, 2))
    assert oracle.is_mpb(
        costs, allocation.payments, [(i, j) for j, i in enumerate(allocation.owners)]
    )
    oracle.check_equilibrium(costs, equilibrium, 1, F(1, 2))
    for name in ("allocation-format-1.json", "equilibrium-format-1.json", "allocation.csv"):
        assert run("audit", data / "costs.csv", data / name)[0] == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"format": 2, "owners": [0]}, "format is 2, but this version reads format 1"),
        ({"format": 1}, "has no"),
        ({"owners": [0, "x"]}, "'owners', entry 2"),
        ({"owners": [0], "certificate": {"payments": ["1/0"]}}, "not an exact number"),
        ([1], "is an object"),
    ],
)
def test_damaged_results(content, message, write):
    with pytest.raises(cf.InputError, match=message):
        cf.load(write(json.dumps(content), "out.json"))


def test_a_failed_write_leaves_the_old_file(write, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = write("old", "out.json")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(cf.InputError, match=r"out\.json: No space left"):
        cf.save(cf.allocate([[1, 2], [2, 1]]), path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])
