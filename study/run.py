"""Run every spec here, print the tables of docs/study.md, and draw its figures: `make study`.

The records go to build/study, and a study that was stopped goes on from there.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import chorefair as cf

STUDY = Path(__file__).parent
RECORDS, DOCS = STUDY.parent / "build/study", STUDY.parent / "docs"
# Each rule's notion, and its proven factor for n agents.
BOUNDS = {
    "4-efx": ("efx", lambda n: 4),
    "2-ef2-po": ("ef2", lambda n: 2),
    "approx-ef1-po": ("ef1", lambda n: n - 1),
    "bivalued-efx-po": ("efx", lambda n: 3),
}


def summary(spec, *by):
    return cf.summarize(RECORDS / f"{spec}.jsonl", by=by, quantiles=[0.5, 0.99], confidence=0.95)


def show(rows, by, **columns):
    """As Markdown. A column's format is given under its key, and an interval is shown as +-."""
    print("", *by, *columns, "", sep=" | ")
    for row in rows:
        cells = [format(row[key], style) for key, style in columns.items()]
        for k, (key, style) in enumerate(columns.items()):
            if ends := row.get(f"interval_{key}"):
                cells[k] += f" +- {(ends[1] - ends[0]) / 2:{style}}"
        print("", *map(row.get, by), *cells, "", sep=" | ")
    print()


def against_the_bounds(rows):
    figure = Figure(figsize=(11, 3.3), dpi=100, layout="constrained")
    panels = figure.subplots(1, len(BOUNDS))
    for axes, (rule, (notion, bound)) in zip(panels, BOUNDS.items(), strict=True):
        own = [row for row in rows if row["rule"] == rule]
        agents = sorted({row["agents"] for row in own})
        axes.plot(agents, list(map(bound, agents)), "k:", label="proven bound")
        for k, each in enumerate(sorted({row["chores"] / row["agents"] for row in own})):
            line = [row for row in own if row["chores"] == each * row["agents"]]
            for key, style, label in (("worst", "o-", "worst"), ("q50", ".--", "median")):
                values = [row[f"{key}_{notion}"] for row in line]
                axes.plot(agents, values, f"C{k}{style}", label=f"{label}, m = {each:g}n")
        axes.set(title=rule, xlabel="agents", ylabel=f"{notion.upper()} factor", xscale="log")
        axes.set_xticks(agents, agents)
        axes.minorticks_off()
        axes.set_ylim(0, 4.2)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(DOCS / "study-bounds.png")


def cold_paths(rows):
    """The log of the median is fitted to three forms by least squares, and the best is drawn."""
    figure = Figure(figsize=(6.4, 3.6), dpi=100, layout="constrained")
    axes = figure.subplots()
    for k, source in enumerate(dict.fromkeys(row["source"] for row in rows)):
        keys = "agents", "q50_pivots", "worst_pivots"
        n, median, worst = np.array(
            [[x[key] for key in keys] for x in rows if x["source"] == source]
        ).T
        axes.semilogy(n, median, f"C{k}o", label=f"{source}, median")
        axes.vlines(n, median, worst, f"C{k}", alpha=0.4, label=f"{source}, up to the worst")
        forms = {"power": np.log(n), "exp of the root": np.sqrt(n), "exponential": n}
        fits = {name: stats.linregress(x, np.log(median)) for name, x in forms.items()}
        for name, fit in fits.items():
            half = stats.t.ppf(0.975, len(n) - 2) * fit.stderr
            print(f"{source}, {name}: slope {fit.slope:.3f} +- {half:.3f}", end=", ")
            print(f"factor {np.exp(fit.intercept):.3g}, R2 {fit.rvalue**2:.4f}")
        name = max(fits, key=lambda x: fits[x].rvalue)
        axes.plot(n, np.exp(fits[name].intercept + fits[name].slope * forms[name]), f"C{k}:")
    axes.set(xlabel="agents, with four chores each", ylabel="pivots")
    axes.legend(frameon=False)
    figure.savefig(DOCS / "study-lemke.png")


def main():
    RECORDS.mkdir(parents=True, exist_ok=True)
    for spec in sorted(STUDY.glob("*.toml")):
        cf.experiment(spec, records := RECORDS / f"{spec.stem}.jsonl")
        if (success := cf.summarize(records, by=[])[0]["success"]) < 1:
            sys.exit(f"{1 - success:.4%} of the runs in {records} failed")
    rates = {"rate_ef1": ".1%", "rate_efx": ".1%"}
    factors = {f"{x}_{y}": ".3f" for y in ("efx", "ef1", "ef2") for x in ("q50", "q99", "worst")}
    totals = {f"{x}_total_over_least": ".3f" for x in ("mean", "q50", "q99")}
    sizes = []
    for spec in ("rules", "bivalued"):
        show(summary(spec, "rule"), ["rule"], **rates, **factors, **totals)
        show(summary(spec, *(by := ("rule", "source"))), by, **rates, **totals)
        sizes += summary(spec, *(by := ("rule", "agents", "chores")))
    show(sizes, by, **rates, **factors, **totals)
    against_the_bounds(sizes)
    show(summary("engines", *(by := ("source", "method"))), by, mean_efx=".3f", rate_efx=".1%")
    columns = {"mean_efx": ".3f", "rate_efx": ".1%", "mean_equilibria": ".2f"}
    show(summary("equilibria", *(by := ("source", "rule"))), by, **columns)
    paths = summary("lemke", *(by := ("source", "agents")))
    show(paths, by, q50_pivots=",.0f", worst_pivots=",.0f")
    cold_paths(paths)


if __name__ == "__main__":
    main()
