"""PrefLib's bids and rankings."""

import pytest
from sheets import seen

import chorefair as cf

BIDS = """# DATA TYPE: cat
# NUMBER ALTERNATIVES: 4
# NUMBER VOTERS: 3
# NUMBER CATEGORIES: 3
# CATEGORY NAME 1: Yes
# CATEGORY NAME 2: conflict
# CATEGORY NAME 3: No
# ALTERNATIVE NAME 1: Paper: one
# ALTERNATIVE NAME 2:
2: {1, 2},{}, 3
1: 4,1,{2,3}
"""


def test_preflib_bids(write):
    path = write(BIDS, "bids.cat")
    agents, chores, costs = seen(path)
    assert (agents[2], chores) == ("voter 3", ("Paper: one", "2", "3", "4"))
    assert costs == [[1, 1, 2, 5], [1, 1, 2, 5], [6, 2, 2, 1]]
    assert cf.read(path).notes[0].startswith("scale: Yes=1, No=2; a conflict costs")
    assert seen(path, scale={"no": 7, "conflict": 50})[2][1:] == [[1, 1, 7, 50], [50, 7, 7, 1]]
    assert seen(path, missing=3)[2][0] == [1, 1, 2, 3]
    with pytest.raises(cf.InputError, match="'maybe' is none of the categories"):
        cf.read(path, scale={"maybe": 2})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1: 4,1", "1: 5,1", "line 11: alternative 5 is not between 1 and 4"),
        ("1: 4,1", "1: 2,1", "line 11: alternative 2 is listed twice"),
        ("1: 4,1,", "1: 4,", "line 11 has 2 categories"),
        ("{2,3}", "{2 3}", "line 11: expected"),
        ("1: 4,1,{2,3}\n", "", "promises 3 voters, but 2"),
        ("2: {", "999999999999: {", "past the limit"),
        ("# NUMBER ALTERNATIVES: 4", "", "NUMBER ALTERNATIVES"),
    ],
)
def test_bad_bids(old, new, message, write):
    with pytest.raises(cf.InputError, match=message):
        cf.read(write(BIDS.replace(old, new), "bids.cat"))


def orders(kind, *lines):
    return f"# DATA TYPE: {kind}\n# NUMBER ALTERNATIVES: 3\n" + "\n".join(lines)


def test_ranks_are_costs(data):
    _, chores, costs = seen(data / "inputs/ranks.soc")
    assert (chores, costs) == (("dishes", "bins", "lawn"), [[1, 2, 3], [1, 2, 3], [2, 3, 1]])


@pytest.mark.parametrize(
    ("text", "options", "costs"),
    [
        (orders("soi", "1: 3", "1: 2,1"), {}, [[2, 2, 1], [2, 1, 3]]),
        (orders("soi", "1: 3"), {"missing": 9}, [[9, 9, 1]]),
        (orders("toc", "1: {1,3},2"), {}, [[1, 2, 1]]),
        (orders("toi", "2: {2, 3}"), {}, [[2, 1, 1]] * 2),
        (orders("soc", "1: 2,3,1"), {"scale": {"3": 10}}, [[10, 1, 2]]),
    ],
)
def test_ties_and_unranked_choices(text, options, costs, write):
    assert seen(write(text, "orders.txt"), **options)[2] == costs


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (orders("wmd", "1,2,1.0"), "pairs.csv", "type 'wmd' has no costs"),
        ("1,2,1\n", "pairs.tog", "type 'tog' has no costs"),
        (orders("soc", "1: 1,2"), "x.soc", "line 3: alternative 3 is not ranked"),
    ],
)
def test_what_is_no_ranking(text, name, message, write):
    with pytest.raises(cf.InputError, match=message):
        cf.read(write(text, name))


def test_a_categorys_name_wins_over_its_number(data):
    assert seen(data / "inputs/numeric-categories.cat", scale={"1": 50})[2][0] == [1, 2, 50]
