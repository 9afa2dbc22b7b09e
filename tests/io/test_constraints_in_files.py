"""Forbidden pairs, bounds and pins, from files and flags."""

import json
import math

import pytest

import chorefair as cf

INF = math.inf
BIDS = """# DATA TYPE: cat
# NUMBER ALTERNATIVES: 3
# NUMBER CATEGORIES: 2
# CATEGORY NAME 1: yes
# CATEGORY NAME 2: conflict
1: {1,2},3
1: 3,1
"""


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",x,y\nA,inf,2\nB,1,3\n", {}),
        ("Inf,2\n1,3\n", {}),
        (";x;y\nA;\u221e;2,0\nB;1;3\n", {}),
        (",x,y\nA,inf,2 min\nB,1 min,3 min\n", {}),
        (",x,y\nA,,2\nB,1,3\n", {"missing": INF}),
        (",x,y\nA,never,2\nB,1,3\n", {"scale": {"never": INF}}),
        (",x,y\nA,,3\nB,4,2\n", {"missing": INF, "invert": 5}),
        ("agent,chore,cost\nA,x,Infinity\nA,y,2\nB,x,1\nB,y,3\n", {}),
        ("[[Infinity, 2], [1, 3]]", {}),
    ],
)
def test_a_forbidden_pair(text, options, write):
    assert cf.read(write(text, "costs"), **options).costs.tolist() == [[INF, 2], [1, 3]]


def test_conflicts_in_bids(write, run):
    bids = write(BIDS, "bids.cat")
    assert cf.read(bids, scale={"conflict": INF}).costs.tolist() == [[1, 1, INF], [INF, INF, 1]]
    assert cf.read(bids, missing=INF).costs.tolist() == [[1, 1, 3], [2, INF, 1]]
    assert (
        "conflict; --scale conflict=inf forbids" in run("allocate", bids, "--quantities", "1=9")[1]
    )
    status, out, _ = run("allocate", bids, "--quantities", "1=9", "--scale", "conflict=inf")
    assert (status, "despite" in out, "No one else may do '1 #1'" in out) == (0, False, True)


@pytest.mark.parametrize(
    "text",
    [
        ",x,y,z,min_chores,Max chores\nA,9,1,1,2,\nB,1,1,1,,1\n",
        "who,maximum load,x,y,z,min tasks\nA,inf,9,1,1,2\nB,1,1,1,1\n",
        "chore,A,B\nx,9,1\ny,1,1\nz,1,1\nmin_chores,2,0\nmax_chores,,1\n",
        "agent,chore,cost,min_chores,max_chores\nA,x,9,2,\nA,y,1\nA,z,1\nB,x,1,,1\nB,y,1\nB,z,1\n",
        json.dumps(
            {"costs": [[9, 1, 1], [1, 1, 1]], "agents": ["A", "B"], "chores": ["x", "y", "z"]}
            | {"min_chores": [2, None], "max_chores": {"B": 1}}
        ),
    ],
)
def test_bounds_in_a_sheet(text, write):
    instance = cf.read(write(text, "costs"))
    assert cf.audit(instance, {"A": ["x"], "B": ["y", "z"]}).violations == (
        "agent 'A' has 1 of the chores, but its min_chores is 2",
        "agent 'B' has 2 of the chores, but its max_chores is 1",
    )


def test_a_bare_max_is_a_name_and_a_bad_bound_has_its_place(write):
    assert cf.read(write("chore,Min,Max\nx,1,2\n")).agents == ("Min", "Max")
    with pytest.raises(cf.InputError, match=r"row 2, column 3: the max_chores '1\.5'"):
        cf.read(write(",x,max_chores\nA,1,1.5\n"))


def test_pins_from_a_flag_and_from_json(write, run):
    out = run("allocate", write("1,9\n9,1\n"), "--pinned", "0=1,1=0", "--json")[1]
    assert json.loads(out)["owners"] == [1, 0]
    text = {"costs": [[1], [1]], "quantities": [2], "pinned": {"0": 1}, "distinct": True}
    assert cf.allocate(cf.read(write(json.dumps(text), "c.json")), "min-max").owners.tolist() == [
        1,
        0,
    ]


def test_a_sweep_reads_them_too(write, tmp_path):
    write(BIDS, "bids.cat")
    spec = write(
        'rules = ["min-max", "efx"]\nfiles = [{ path = "bids.cat", scale = { conflict = inf } }]',
        "spec.toml",
    )
    cf.experiment(spec, tmp_path / "runs.jsonl", workers=1)
    runs = sorted(
        map(json.loads, (tmp_path / "runs.jsonl").read_text().splitlines()), key=lambda x: x["run"]
    )
    assert (runs[0]["total_cost"], "cannot honour forbidden pairs" in runs[1]["reason"]) == (
        3,
        True,
    )
