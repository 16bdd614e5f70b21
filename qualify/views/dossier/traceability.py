"""Each failure mode against its prior, its tests and what they have shown."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gates import Result
from gates.tests_run import Test
from gates.tracing.traces import BARELY, Link, Trace
from mrm.inputs.errors import listed
from mrm.numerics.summary import Summary
from mrm.provenance import FmecaRow
from qualify.views.dossier.events import model_phrase, names_a_source
from qualify.views.dossier.sources import Sources
from qualify.views.wording import (
    Tabulated,
    figure,
    percent,
    plural,
    small_percent,
    stated_percent,
    time_phrase,
)

_TESTS_ACROSS, _MOST_MATRICES = 7, 4
_TIMES = "\N{MULTIPLICATION SIGN}"


def fmeca_rows(result: Result, event: str) -> Sequence[FmecaRow]:
    """A redesign answers to the same rows, unless it names others."""
    now = result.gates[-1]._stage.tree.basic_events[event].fmeca
    return now or result.gates[0]._stage.tree.basic_events[event].fmeca


def narrowed_phrase(trace: Trace) -> str:
    is_own = any(link.is_test for link in trace.links)
    through = f", through {listed(trace.through, 3)}" * bool(trace.through and not is_own)
    if not trace.is_tested:
        was = any(link.credit.units and not link.credit.weight for link in trace.links)
        is_moved = (trace.narrowed or 0) >= 0.005
        moved = f"; {trace.narrowed or 0:.0%}{through or ' by other evidence'}" * is_moved
        return ("no test counts" if was else "never tested") + moved
    if trace.narrowed is None:
        return f"taken as known{through}"
    return f"{trace.narrowed:.0%}{': barely' * (trace.narrowed < BARELY)}{through}"


def link_phrase(link: Link) -> str:
    credit, kind = link.credit, link.test.evidence.kind
    failed = [f"{link.failures:,} failed"] * bool(link.failures)
    failed += [f"{link.possible:,} may have"] * bool(link.possible)
    if not credit.weight:
        return "\n".join(["set aside", *failed])
    if kind == "estimate":
        amount = "estimate"
    elif not link.is_test:
        amount = "not stressed"
    elif credit.service_time and credit.service_time.p95:
        amount = f"{credit.units:,} {_TIMES} {figure(credit.service_time.median)}"
    elif credit.demands:
        amount = f"{credit.units:,} {_TIMES} {plural(credit.demands, 'demand')}"
    else:
        amount = plural(credit.units, "specimen" if kind == "measurement" else "trial")
    weight = [f"at {stated_percent(round(credit.weight, 3))}"] * (credit.weight < 1 - 1e-9)
    return "\n".join([amount, *failed, *weight])


def matrices(
    result: Result, traces: Sequence[Trace], numbers: Mapping[Test, str]
) -> Iterator[Tabulated]:
    """Events against tests. Where there are too many tests for columns, each row lists its own."""
    linked = {link.test for each in traces for link in each.links}
    tests = [test for test in numbers if test in linked]
    unit = time_phrase(2, result.study.time_unit).removeprefix("2 ")
    note = (
        "Share is the event's part in the unreliability, and in brackets in its variance. "
        f"A cell has the number of units {_TIMES} the {unit} of service that the longest stands "
        'for, and the failures. "May have" is a failure of unknown cause, and "set aside" a test '
        "of an earlier design. Narrowed is how much the 90% interval of the event's probability "
        f"has shrunk from its prior. Under {BARELY:.0%}, the event still rests on that prior."
    )
    if len(tests) > _TESTS_ACROSS * _MOST_MATRICES:
        rows = [[*_head(result, t), links_phrase(t, numbers), narrowed_phrase(t)] for t in traces]
        yield Tabulated("", ["Event", "Share", "Tests", "Narrowed"], rows, note, range(4))
        return
    for start in range(0, len(tests) or 1, _TESTS_ACROSS):
        own, rows = tests[start : start + _TESTS_ACROSS], []
        for each in traces:
            cells = {link.test: link_phrase(link) for link in each.links if link.test in own}
            if cells or not start:
                across = (cells.get(test, "") for test in own)
                rows.append([*_head(result, each), *across, narrowed_phrase(each)])
        headings = ["Event", "Share", *(numbers[test] for test in own), "Narrowed"]
        is_last = start + _TESTS_ACROSS >= len(tests)
        legend = "".join(f"{numbers[test]}: {test.evidence.title}. " for test in own)
        yield Tabulated("", headings, rows, legend + note * is_last, range(len(headings)))


def links_phrase(trace: Trace, numbers: Mapping[Test, str]) -> str:
    cells = (
        f"{numbers[link.test]}: {', '.join(link_phrase(link).splitlines())}" for link in trace.links
    )
    return "; ".join(cells)


def _mission(trace: Trace) -> str:
    return f"\nin req. {trace.requirement}" * (trace.requirement > 1)


def _head(result: Result, trace: Trace) -> list[str]:
    mean, variance = (percent(each, 0) for each in (trace.share, trace.variance_share))
    return [_title(result, trace), f"{mean} ({variance}){_mission(trace)}"]


def _title(result: Result, trace: Trace) -> str:
    label = result.gates[-1]._stage.tree.events[trace.event].label
    return f"{trace.event}\n{label}" if label else trace.event


def basis_phrase(result: Result, event: str, sources: Sources) -> str:
    study, tree = result.study, result.gates[-1]._stage.tree
    version = f"Version {tree.version(event)}. " * (tree.version(event) > 1)
    unsourced = "\nNo source is stated." * (not names_a_source(study, tree, event))
    return version + model_phrase(study, tree, event, sources) + unsourced


def basis_table(result: Result, traces: Sequence[Trace], sources: Sources) -> Tabulated:
    last, rows = result.gates[-1], []
    for each in traces:
        trl = last._stage.tree.basic_events[each.event].trl
        about = [_title(result, each), *[f"TRL {trl}"] * (trl is not None)]
        about += (_row_phrase(row) for row in fmeca_rows(result, each.event))
        figures = _chance(each.prior), _chance(each.posterior) + _mission(each)
        rows.append(["\n".join(about), basis_phrase(result, each.event, sources), *figures])
    note = (
        "The probability is that of one unit alone, in the mission of requirement 1 unless another "
        "is named: its mean, and in brackets its 95% point. Under a requirement on PFDavg it is "
        "that average."
    )
    headings = ["Event", "Model, prior and source", "Probability\nby its prior", f"At {last.name}"]
    return Tabulated("Each event's prior, and where it comes from", headings, rows, note, (0, 1))


def _row_phrase(row: FmecaRow) -> str:
    parts = [f"FMECA {row.row or row.mode or ''}".strip()]
    parts += [f"planned: {row.planned_tests}"] * bool(row.planned_tests)
    return "; ".join(parts)


def _chance(summary: Summary) -> str:
    return f"{small_percent(summary.mean)}\n({small_percent(summary.p95)})"
