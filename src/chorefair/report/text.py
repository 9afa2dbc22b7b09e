"""Tables for the terminal."""

import unicodedata
from collections.abc import Iterable, Sequence

from chorefair.exact import brief
from chorefair.market.result import Equilibrium
from chorefair.report.explain import (
    clipped,
    conflicts,
    earners,
    factor_text,
    lines,
    percent,
    shown,
    witness_text,
)
from chorefair.report.findings import NOTIONS, Findings
from chorefair.rules.allocation import Allocation

MAX_ROWS = 40
MAX_NAMES = 12
EVERYTHING = "--output or --json has them all"


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def table(rows: Sequence[Sequence[str]], right: Iterable[int] = ()) -> list[str]:
    """Aligned columns. The columns in `right` are set flush right."""
    widths, right = [max(map(_width, column)) for column in zip(*rows, strict=True)], set(right)

    def padded(k: int, cell: str) -> str:
        gap = " " * (widths[k] - _width(cell))
        return gap + cell if k in right else cell + gap

    return ["  ".join(padded(k, cell) for k, cell in enumerate(row)).rstrip() for row in rows]


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - MAX_NAMES:,} more" if len(names) > MAX_NAMES else ""
    return ", ".join(names[:MAX_NAMES]) + more or "-"


def _notes(notes: Sequence[str], warnings: Sequence[str] = ()) -> list[str]:
    return [*(f"Note: {shown(note)}" for note in notes), *(f"Warning: {w}" for w in warnings)]


def allocation_text(result: Allocation) -> str:
    audit, n = result.audit, len(result.instance.agents)
    listed = list(lines(audit, n if n <= MAX_ROWS else 10))
    rows = [
        [clipped(x.agent, 40), brief(x.cost), percent(x.share), _listed(x.chores)] for x in listed
    ]
    head, *body = table([["agent", "cost", "share", "chores"], *rows], right=(1, 2))
    out = [f"{n:,} agents, {len(result.owners):,} chores, rule {result.rule}"]
    out += [
        f"Checked exactly: {result.guarantee}",
        *_notes(result.instance.notes, conflicts(audit)),
    ]
    out += ["", head]
    for row, line in zip(body, listed, strict=True):
        out += [row, f"    {line.reason}"]
    if len(listed) < n:
        sizes = [len(bundle) for bundle in result.bundles.values()]
        shares = audit.shares.values()
        out += [
            f"... and {n - len(listed):,} more agents; {EVERYTHING}.",
            "",
            f"Bundles have {min(sizes):,} to {max(sizes):,} chores, and shares run from "
            f"{percent(min(shares))} to {percent(max(shares))}.",
            f"{sum(x <= 1 for x in audit._factors('ef')):,} of {n:,} agents envy no one.",
        ]
    return "\n".join(out)


def equilibrium_text(result: Equilibrium) -> str:
    instance = result.instance
    n, m = len(instance.agents), len(instance.chores)
    rows = [["chore", "payment", "earned by"]]
    for j in range(m if m <= MAX_ROWS else 20):
        rows.append(
            [
                clipped(instance.chores[j], 40),
                brief(result.payments[j]),
                _listed(earners(result, j)),
            ]
        )
    out = [
        f"{n:,} agents, {m:,} chores, {result.method} in {result.steps:,} steps",
        "Checked exactly: an equilibrium",
        *_notes(instance.notes),
        "",
        *table(rows, right=(1,)),
    ]
    if m > MAX_ROWS:
        out.append(f"... and {m - 20:,} more chores; {EVERYTHING}.")
    if result.trace:
        steps = [[p.entering, p.leaving, f"{p.z:.6g}"] for p in result.trace]
        out += ["", *table([["entering", "leaving", "z"], *steps])]
    return "\n".join(out)


def findings_text(findings: Findings) -> str:
    audit, out = findings.audit, []
    if audit is not None:
        out += _notes(audit.instance.notes, conflicts(audit))
        rows = [["notion", "holds", "factor", "witness"]]
        for notion in NOTIONS:
            envy = audit.witness(notion)
            holds = "yes" if audit.holds(notion) else "no"
            rows.append(
                [
                    notion.upper(),
                    holds,
                    factor_text(audit.factor(notion)),
                    witness_text(envy) if envy else "",
                ]
            )
        trades = [
            f"{shown(a)} passes some '{shown(j)}' to {shown(b)}" for a, j, b in audit.cycle or ()
        ]
        rows.append(["fPO", "yes" if audit.fpo else "no", "", _listed(trades) if trades else ""])
        if (po := findings.pareto) is not None:
            holds = "unknown" if po.value is None else "yes" if po.value else "no"
            rows.append(
                [
                    "PO",
                    holds,
                    "",
                    _basis(po.basis) or (f"owners {list(po.owners)} dominate" if po.owners else ""),
                ]
            )
        out += [*table(rows, right=(2,)), "", *_agents(findings)]
    if findings.checks:
        out += [""] * bool(out)
        out += [
            f"{'Passed' if ok else 'FAILED'}: {shown(check)}"
            for check, ok in findings.checks.items()
        ]
    return "\n".join(out)


def _basis(basis: str) -> str:
    return {"exact": "", "tolerance": "within the solver's tolerance", "unknown": "not settled"}[
        basis
    ]


def _agents(findings: Findings) -> list[str]:
    assert findings.audit is not None
    audit, shares = findings.audit, findings.maximin
    rows = [["agent", "cost", "share", "maximin share" if shares else ""]]
    for agent in audit.instance.agents[:MAX_ROWS]:
        maximin = ""
        if shares:
            value, basis = shares[agent].value, shares[agent].basis
            maximin = "unknown" if value is None else f"{brief(value)} {_basis(basis)}"
        rows.append(
            [
                clipped(agent, 40),
                brief(audit.costs[agent]),
                percent(audit.shares[agent]),
                maximin,
            ]
        )
    more = len(audit.instance.agents) - MAX_ROWS
    return table(rows, right=(1, 2)) + [f"... and {more:,} more agents; --json has them all."] * (
        more > 0
    )
