"""A table and a figure from a results file."""

import json
import math
from collections import defaultdict
from typing import Any

from chorefair.errors import InputError
from chorefair.experiments.records import FIELDS, records
from chorefair.io.files import FilePath, about
from chorefair.labels.text import shown
from chorefair.report.plots import new_figure
from chorefair.report.text import table
from chorefair.rules.core.catalogue import RULES

Row = dict[str, Any]
GROUP = ("source", "agents", "chores", "rule", "method")
FACTORS = ("ef1", "ef2", "efx")
MEANS = (*FACTORS, "total_cost", "pivots", "seconds")


def summarize(results: FilePath) -> list[Row]:
    """One row for each source, size, rule and method, in the order of the spec.

    A row has `runs`; `success`, the part of them that ended well; and over those, `mean_*`,
    `worst_*` and `rate_*` (how often a notion held exactly). With no success they are None.
    A measure that the spec asked for has its `mean_*` and `worst_*`, the greatest.

    Examples
    --------
    >>> import chorefair as cf
    >>> _ = cf.experiment({"families": ["uniform"], "sizes": [[3, 9]], "seeds": 4}, "four.jsonl")
    >>> [(row["runs"], row["rate_ef1"]) for row in summarize("four.jsonl")]
    [(4, 1.0)]
    """
    groups: dict[tuple[Any, ...], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    with about(results), open(results, "rb") as file:
        for record in records(file):
            try:
                _count(groups[_source(record), *(record[key] for key in GROUP[1:])], record)
            except (TypeError, ValueError, AttributeError):
                raise InputError(f"the record of run {record['run']} is damaged") from None
        if not groups:
            raise InputError("it has no records")
    return [
        _row(key, sums) for key, sums in sorted(groups.items(), key=lambda item: item[1]["first"])
    ]


def _source(record: Row) -> str:
    parameters = ", ".join(
        f"{key}={json.dumps(value)}" for key, value in record["parameters"].items()
    )
    return str(record["family"] or record["file"]) + (f" ({parameters})" if parameters else "")


def _count(sums: dict[str, float], record: Row) -> None:
    sums["first"] = min(sums.get("first", math.inf), record["run"])
    sums["runs"] += 1
    if record["status"] == "ok":
        sums["ok"] += 1
        for key in (*MEANS, "fpo", *(key for key in record if key not in FIELDS)):
            if record[key] is not None:
                value = float(record[key])
                sums[f"count_{key}"] += 1
                sums[f"mean_{key}"] += value
                sums[f"worst_{key}"] = max(sums.get(f"worst_{key}", value), value)
                sums[f"rate_{key}"] += value if key == "fpo" else value <= 1


def _row(key: tuple[Any, ...], sums: dict[str, float]) -> Row:
    row = dict(zip(GROUP, key, strict=True))
    row |= {"runs": int(sums["runs"]), "success": sums["ok"] / sums["runs"]}
    counted = [name.removeprefix("count_") for name in sums if name.startswith("count_")]
    own = [name for name in counted if name not in FIELDS]
    rated = (*FACTORS, "fpo", *{"mms"}.intersection(own))
    for kind, names in (("mean", (*MEANS, *own)), ("rate", rated)):
        for name in names:
            count = sums[f"count_{name}"]
            row[f"{kind}_{name}"] = sums[f"{kind}_{name}"] / count if count else None
    return row | {f"worst_{name}": sums.get(f"worst_{name}") for name in (*MEANS, *own)}


def summary_text(rows: list[Row]) -> str:
    columns = {
        "runs": ("runs", ","),
        "ok": ("success", ".1%"),
        "EF1 mean": ("mean_ef1", ".3f"),
        "EF1 worst": ("worst_ef1", ".3f"),
        "EFX mean": ("mean_efx", ".3f"),
        "EFX worst": ("worst_efx", ".3f"),
        "is EF1": ("rate_ef1", ".1%"),
        "is EFX": ("rate_efx", ".1%"),
        "is fPO": ("rate_fpo", ".1%"),
        "seconds": ("mean_seconds", ".4f"),
    }
    means = dict.fromkeys(key[5:] for row in rows for key in row if key.startswith("mean_"))
    columns |= {shown(name): (f"mean_{name}", ".4g") for name in means if name not in FIELDS}
    body = [
        [
            shown(row["source"]),
            f"{row['agents']}x{row['chores']}",
            shown(row["rule"]),
            shown(row["method"]),
        ]
        + [
            "-" if row.get(key) is None else format(row[key], style)
            for key, style in columns.values()
        ]
        for row in rows
    ]
    return "\n".join(
        table(
            [["source", "size", "rule", "method", *columns], *body],
            right=range(4, 4 + len(columns)),
        )
    )


def plot_experiment(results: FilePath) -> Any:
    """Each rule's factors against its guarantee, and time against size, as a `Figure`.

    Examples
    --------
    >>> import chorefair as cf
    >>> _ = cf.experiment({"families": ["uniform"], "sizes": [[3, 9]]}, "one.jsonl")
    >>> len(plot_experiment("one.jsonl").axes)
    2
    """
    rows = [row for row in summarize(results) if row["success"]]
    if not rows:
        raise InputError(f"{results}: no run succeeded, so there is nothing to plot")
    figure = new_figure(1100, 440, layout="constrained")
    factors, times = figure.subplots(1, 2)
    _plot_factors(factors, rows)
    series: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    several = len({row["method"] for row in rows}) > 1
    for row in rows:
        label = row["rule"] + f" ({row['method']})" * several
        series[label][max(1, row["agents"] * row["chores"])].append(row["mean_seconds"])
    for label, points in series.items():
        sizes = sorted(points)
        times.loglog(sizes, [sum(points[s]) / len(points[s]) for s in sizes], "o-", label=label)
    times.set(title="Time against size", xlabel="agents x chores", ylabel="mean seconds")
    times.legend(frameon=False, fontsize="small")
    return figure


def _plot_factors(axes: Any, rows: list[Row]) -> None:
    labels: list[str] = []
    for rule in dict.fromkeys(row["rule"] for row in rows):
        bound = RULES[rule].bound if rule in RULES else None
        mine = [row for row in rows if row["rule"] == rule and row["mean_efx"] is not None]
        if mine and (bound or rule not in RULES):  # a user's rule is shown by EFX
            notion, y = bound(1)[0] if bound else "efx", len(labels)
            for kind, offset, style in (("worst", -0.12, "C3o"), ("mean", 0.12, "C0o")):
                values = [row[f"{kind}_{notion}"] for row in mine]
                label = None if y else kind
                axes.plot(values, [y + offset] * len(mine), style, alpha=0.55, ms=5, label=label)
            limits = sorted({bound(row["agents"])[1] for row in mine}) if bound else []
            axes.plot(
                limits, [y] * len(limits), "k|", ms=22, mew=2, label=None if y else "guarantee"
            )
            labels.append(f"{rule}\n({notion.upper()})")
    axes.set_xscale("symlog", linthresh=2, linscale=2)
    ticks = [x for x in (0, 0.5, 1, 1.5, 2, 4, 10, 30, 100, 300, 1000) if x <= axes.get_xlim()[1]]
    axes.set_xticks(ticks, [f"{x:g}" for x in ticks])
    axes.set_yticks(range(len(labels)), labels)
    axes.set(
        title="Factor reached against the guarantee",
        xlabel="factor, one dot for each source and size; at most 1 is exact",
    )
    axes.set(xlim=(-0.05, None), ylim=(len(labels) - 0.4, -1.1))
    axes.grid(axis="x", alpha=0.3)
    if labels:
        axes.legend(
            frameon=False,
            fontsize="small",
            ncols=3,
            loc="upper center",
            markerscale=0.7,
            columnspacing=0.8,
            handletextpad=0.1,
        )
