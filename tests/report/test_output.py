"""What is written, and that it reads back."""

import io
import json
import os
import re
from fractions import Fraction as F

import openpyxl
import oracle
import pytest

import chorefair as cf
from chorefair.report import scenes
from chorefair.report.explain import lines
from chorefair.report.text import allocation_text

AGENTS = ["=1+1", "<script>alert(1)</script>", "\x1b[31mred"]
CHORES = ["$x^$", "[bold]a", "@cmd", "'=b", "two\nlines", "\u202eflip"]
ROWS = [[4, 6, 5, 3, 7, 2], [8, 4, 6, 7, 9, 1], [5, 5, 2, 6, 6, 3]]


@pytest.fixture
def hostile():
    return cf.allocate(cf.Instance(ROWS, agents=AGENTS, chores=CHORES))


def test_names_stay_text_in_the_terminal(hostile):
    text = allocation_text(hostile)
    assert all(line.isprintable() for line in text.split("\n"))
    assert "\\x1b[31mred" in text
    assert "[bold]a" in text


def test_names_stay_text_in_spreadsheets(hostile, tmp_path):
    cf.save(hostile, tmp_path / "out.csv")
    assert not re.search(r"(^|,)\"?[=@]", (tmp_path / "out.csv").read_text("utf-8"), re.MULTILINE)
    cf.save(hostile, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert "=1+1" in [cell.value for cell in cells]


def test_names_stay_text_in_html(hostile, tmp_path):
    cf.save(hostile, tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text("utf-8")
    for html in (page, hostile._repr_html_(), cf.equilibrium(hostile.instance)._repr_html_()):
        assert "<script" not in html
        assert "&lt;script&gt;" in html
    assert page.count("<svg") == 2
    assert not re.search("src=|href=|url\\(", page)


def test_names_stay_text_in_plots(hostile):
    figure = cf.plot_payments(hostile)
    figure.savefig(io.BytesIO(), format="png")
    assert any(text.get_text().startswith("$x^$") for text in figure.axes[0].texts)


@pytest.mark.parametrize("size", [(1, 0), (1, 3), (3, 2), (30, 70), (210, 420)])
def test_figures_of_every_size_stay_inside_their_frame(size):
    costs = cf.generate("uniform", *size)
    results = [cf.allocate(costs), cf.allocate(costs, "round-robin")]
    drawn = [scenes.envy_scene(results[0].audit), *map(scenes.payment_scene, results)]
    for scene in drawn + [scenes.payment_scene(cf.equilibrium(costs)) for _ in range(size[1] > 0)]:
        assert scene.boxes
        assert all(x + w <= scene.width and y + h <= scene.height for x, y, w, h, _ in scene.boxes)


def test_the_heat_map_shows_the_ratios():
    figure = cf.plot_envy(cf.audit([[1, 4], [3, 6]], [0, 1]))
    assert {"0.25", "2.00"} <= {text.get_text() for text in figure.axes[0].texts}


def test_each_sentence_is_the_strongest_that_is_true():
    costs = cf.Instance(
        [[4, 3, 2, 8, 9], [9, 9, 9, 1, 9], [1, 1, 1, 1, 1]], chores=["a", "b", "bins", "d", "e"]
    )
    assert [line.reason for line in lines(cf.audit(costs, [0, 0, 0, 1, 2]))][:2] == [
        "Without 'bins' your load is 7; by your own costs nobody's is below 8.",
        "Your load is 1; by your own costs nobody's is below 9.",
    ]
    assert [line.reason for line in lines(cf.audit(costs, [0, 0, 0, 0, 1]))][::2] == [
        "Without 'd' your load is still 9; by your own costs that of 2 is only 0.",
        "You have no chores.",
    ]


def test_large_results_are_summarised():
    text = allocation_text(cf.allocate(cf.generate("uniform", 100, 3000)))
    assert len(text.splitlines()) < 40
    assert "and 90 more agents" in text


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


def test_a_failed_write_leaves_the_old_file(hostile, write, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = write("old", "out.json")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(cf.InputError, match=r"out\.json: No space left"):
        cf.save(hostile, path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


def test_reprs():
    result = cf.allocate({"A": {"x": 1, "y": 4}, "B": {"x": 4, "y": 1}})
    assert repr(result) == "<Allocation by ef1-po (EF1 and fPO): {'A': ['x'], 'B': ['y']}>"
    assert repr(result.audit) == "<Audit: ef=0.25, ef1=0, efx=0, fpo=True>"
    assert "20 agents x 99 chores" in repr(cf.allocate(cf.generate("ratings", 20, 99)))
    assert "payments [1]" in repr(cf.equilibrium([[7]]))
