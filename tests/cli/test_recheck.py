"""Every field of a saved result is checked, or is named as unchecked."""

import json
from fractions import Fraction
from functools import partial

import pytest

COSTS = ",w,x,y,z\nA,1,9,2,1\nB,2,2,9,6\nC,5,4,3,3\n"
COMMANDS = {
    "ef1-po": ["allocate", "--explain"],
    "weights": ["allocate", "--weights", "A=2"],
    "pins": ["allocate", "--pinned", "w=B"],
    "efx": ["allocate", "--rule", "efx"],
    "min-max": ["allocate", "--rule", "min-max", "--max-chores", 5, "--quantities", 3],
    "comparable": ["allocate", "--rule", "min-max", "--comparable", "--weights", "C=3/2"],
    "mms": ["allocate", "--rule", "mms"],
    "best": ["best", "--notion", "ef", "--among", "fpo"],
    "lottery": ["lottery"],
    "draw": ["lottery", "--seed", "1"],
    "equilibrium": ["equilibrium", "--limits", 1, "--method", "lemke", "--trace"],
}


@pytest.fixture
def saved(write, run):
    def saved(kind):
        command, *flags = COMMANDS[kind]
        return json.loads(run(command, write(COSTS), *flags, "--json")[1])

    return saved


@pytest.fixture
def audited(write, run):
    return lambda record, *flags, quantities=1: run(
        "audit",
        write(COSTS),
        write(json.dumps(record), "plan.json"),
        *flags,
        "--quantities",
        quantities,
    )


def edited(value, times):
    """Its first number or word, changed."""
    if isinstance(value, dict):
        key = next((key for key in reversed(value) if value[key]), next(iter(value)))
        return value | {key: edited(value[key], times)}
    if isinstance(value, list):
        return [edited(value[0], times), *value[1:]] if value else ["something"]
    if isinstance(value, str):
        return str((Fraction(value) or 1) * times) if value[0].isdigit() else f"{value}x"
    return not value if isinstance(value, bool) else 0 if value is None else (value + 1) % 3


@pytest.mark.parametrize("kind", COMMANDS)
def test_each_field_in_turn(kind, saved, audited):
    record, audited = saved(kind), partial(audited, quantities=3 if kind == "min-max" else 1)
    status, out, _ = audited(record, "--json")
    unchecked = json.loads(out)["unchecked"]
    assert status == 0
    assert set(unchecked) <= {
        "rule",
        "notes",
        "steps",
        "stages",
        "proven",
        "method",
        "start",
        "trace",
    }
    for key in record.keys() - {"format", *unchecked}:
        if record[key] is not None:
            # Another limit, weight or seed may leave every claim true.
            edits = (record | {key: edited(record[key], x)} for x in (50, Fraction(1, 50)))
            ends = [audited(edit, "--json") for edit in edits]
            refused = any if key in ("limits", "weights", "seed") else all
            assert refused(bad or key in json.loads(out)["unchecked"] for bad, out, _ in ends), key
    assert "Not checked: " in audited(record | {"praise": "the fairest"})[1]


@pytest.mark.parametrize(
    ("kind", "change", "words"),
    [
        ("min-max", {"bound": "1/100"}, "FAILED: its bound: it says '1/100', but that is"),
        ("min-max", {"gap": "7"}, "FAILED: its gap"),
        ("min-max", {"costs": ["0", "0", "0"]}, "FAILED: its costs, entry"),
        ("mms", {"certificate": {"maximin_bounds": ["8", "9", "6"]}}, "its maximin_bounds"),
        ("mms", {"certificate": {"maximin_bounds": ["10", "9", "6"]}}, "its maximin_bounds"),
        ("weights", {"guarantee": "EF1 and fPO"}, "FAILED: the guarantee's words fit its weights"),
        ("pins", {"guarantee": "EF1 and fPO"}, "FAILED: the guarantee's words fit"),
        ("best", {"owners": [0, 0, 0, 0], "bundles": None}, "FAILED: its factor"),
    ],
)
def test_a_false_claim_is_named(kind, change, words, saved, audited):
    status, out, _ = audited(saved(kind) | change, quantities=3 if kind == "min-max" else 1)
    assert (status, words in out) == (1, True)


@pytest.mark.parametrize(("kind", "key"), [("lottery", "chances"), ("equilibrium", "earnings")])
def test_a_pair_may_not_be_listed_twice(kind, key, saved, audited):
    record = saved(kind)
    false = record[key][0] | {"chance": "1", "amount": "5"}
    status, _, error = audited(record | {key: [false, *record[key]]})
    assert (status, "twice" in error) == (2, True)


def test_a_result_cannot_ease_a_requirement_with_constraints_of_its_own(audited):
    record = {"format": 2, "agents": list("ABC"), "chores": list("wxyz"), "owners": [0] * 4}
    record["constraints"] = {"forbidden": [[], [0, 1, 2, 3], [0, 1, 2, 3]]}
    status, out, _ = audited(record, "--require", "ef,efx")
    assert (
        status,
        out.count("FAILED: required"),
        out.count("not measured  ") + out.count("not measured\n"),
    ) == (1, 2, 4)
    assert "only the result states these constraints, or a part of them: forbidden" in out
    assert json.loads(audited(record, "--json")[1])["ef"] == "not measured"


def test_constraints_count_for_a_requirement_once_they_come_with_the_costs(write, run):
    costs, plan = write("1,9\n9,1\n"), write("", "plan.json")
    pins = "--pinned", "0=1,1=0"
    run("allocate", costs, *pins, "--output", plan)
    flags = [], ["--require", "fpo"], ["--require", "fpo", *pins]
    assert [run("audit", costs, plan, *more)[0] for more in flags] == [0, 1, 0]


def test_a_plan_can_be_held_to_constraints_that_it_was_made_without(saved, audited):
    record = saved("ef1-po")
    owner = "ABC"[record["owners"][0]]
    assert audited(record, "--pinned", f"w={owner}", "--max-chores", 3)[0] == 0
    assert "FAILED: its weights" in audited(record, "--weights", "A=2")[1]


def test_the_other_columns_of_a_sheet_are_named_as_unchecked(write, run):
    run("allocate", costs := write(COSTS), "--output", plan := write("", "plan.csv"))
    assert "Not checked: the column 'cost'" in run("audit", costs, plan)[1]
