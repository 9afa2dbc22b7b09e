"""A table and a figure from a results file."""

import json
import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter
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
BATCH = 2000  # records, which are added up together
DAMAGE = (TypeError, ValueError, AttributeError, OverflowError)
_KEY = itemgetter("family", "file", *GROUP[1:])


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
    groups: dict[tuple[Any, ...], _Group] = defaultdict(_Group)
    with about(results), open(results, "rb") as file:
        lines = records(file)
        while batch := list(islice(lines, BATCH)):
            try:
                _count(groups, batch)
            except DAMAGE:
                raise InputError(f"the record of run {_damaged(batch)} is damaged") from None
        if not groups:
            raise InputError("it has no records")
    return [
        dict(zip(GROUP, key, strict=True)) | group.row()
        for key, group in sorted(groups.items(), key=lambda item: item[1].first)
    ]


def _count(groups: dict[tuple[Any, ...], "_Group"], batch: list[Row]) -> None:
    alike: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for record in batch:
        alike[_KEY(record), str(record["parameters"])].append(record)
    for (key, _), rows in alike.items():
        groups[_source(rows[0]), *key[2:]].add(rows)


def _damaged(batch: list[Row]) -> Any:
    for record in batch:
        try:
            _count(defaultdict(_Group), [record])
        except DAMAGE:
            return record["run"]
    return None


def _source(record: Row) -> str:
    parameters = ", ".join(
        f"{key}={json.dumps(value)}" for key, value in record["parameters"].items()
    )
    return str(record["family"] or record["file"]) + (f" ({parameters})" if parameters else "")


@dataclass
class _Tally:
    """Of one measure. `met` counts the values that are at most 1."""

    count: int = 0
    total: float = 0
    worst: float = -math.inf
    met: int = 0

    def add(self, given: Iterable[Any]) -> None:
        if values := sorted([float(value) for value in given if value is not None]):
            self.count, self.total = self.count + len(values), self.total + sum(values)
            self.worst, self.met = max(self.worst, values[-1]), self.met + bisect(values, 1)


@dataclass
class _Group:
    """The runs of one row."""

    first: float = math.inf
    runs: int = 0
    ok: int = 0
    tallies: dict[str, _Tally] = field(default_factory=lambda: defaultdict(_Tally))

    def add(self, rows: list[Row]) -> None:
        self.first = min(self.first, *map(itemgetter("run"), rows))
        self.runs += len(rows)
        rows = [row for row in rows if row["status"] == "ok"]
        self.ok += len(rows)
        layouts = dict.fromkeys(map(tuple, rows))
        own = [key for key in dict.fromkeys(chain(*layouts)) if key not in FIELDS]
        for key in (*MEANS, "fpo", *own):
            self.tallies[key].add([row.get(key) for row in rows])

    def row(self) -> Row:
        row: Row = {"runs": self.runs, "success": self.ok / self.runs}
        known = {name: tally for name, tally in self.tallies.items() if tally.count}
        own = [name for name in known if name not in FIELDS]
        for name in (*MEANS, *own):
            row[f"mean_{name}"] = known[name].total / known[name].count if name in known else None
        for name in (*FACTORS, "fpo", *{"mms"}.intersection(own)):
            tally = self.tallies[name]
            met = tally.total if name == "fpo" else tally.met
            row[f"rate_{name}"] = met / tally.count if tally.count else None
        for name in (*MEANS, *own):
            row[f"worst_{name}"] = known[name].worst if name in known else None
        return row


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
