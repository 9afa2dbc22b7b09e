"""Draw the pictures of the README and the tutorial: `make pictures`."""

import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import chorefair as cf

DOCS = Path(__file__).parent
OWN, OTHER = "#3b78b0", "#d5dbe1"

home = cf.read(DOCS.parent / "examples/household.csv")
plan, costs = cf.allocate(home), home.costs.astype(float)
people = range(len(home.agents))
figure = Figure(figsize=(10.6, 2.7), dpi=100, layout="constrained")
sheet, loads = figure.subplots(1, 2, width_ratios=(5, 3))

for (i, j), cost in np.ndenumerate(costs):
    mine = plan.owners[j] == i
    sheet.barh(i, 0.94, 0.9, left=j - 0.47, color=OWN if mine else "#f1f3f5")
    sheet.text(j, i, f"{cost:g}", ha="center", va="center", color="white" if mine else "#555555")
sheet.set_xticks(range(len(home.chores)), home.chores, fontsize=8.5)
sheet.set_title("How much each person minds each chore; blue is who does it", fontsize=10)

for i in people:
    for h in people:
        load, y = costs[i, plan.owners == h].sum(), i + 0.27 * (h - 1)
        loads.barh(y, load, 0.24, color=OWN if h == i else OTHER)
        whose = "own" if h == i else f"{home.agents[h]}'s"
        loads.text(load + 0.3, y, f"{load:g}, {whose}", va="center", fontsize=8)
loads.set(xticks=[], xlim=(0, 1.35 * loads.get_xlim()[1]))
loads.set_title("What each list of chores would cost them", fontsize=10)

for axes in (sheet, loads):
    axes.set_yticks(people, home.agents)
    axes.set_ylim(len(people) - 0.5, -0.5)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
figure.savefig(DOCS / "household.png")

with tempfile.TemporaryDirectory() as folder:
    cf.experiment(DOCS.parent / "examples/first-sweep.toml", runs := Path(folder, "runs.jsonl"))
    cf.plot_experiment(runs).savefig(DOCS / "sweep.png")
