"""What `mrm suggest` prints."""

from __future__ import annotations

from gates.advice.knowing import HARDLY
from gates.advice.redesign import redesign_advice
from gates.advice.suggestions import FirstTest, Suggestions
from gates.results import Result
from qualify.files.yaml_edits import flow
from qualify.views import terminal
from qualify.views.advice.next_step import chance, next_step
from qualify.views.advice.tables import improvement_table
from qualify.views.wording import Tabulated, event_title, percent, requirement_title, stated_percent


def show(result: Result, found: Suggestions) -> None:
    screen = terminal.console()
    heading = Tabulated(
        requirement_title(result.study, found.requirement), (), (), answer(result, found)
    )
    improving = improvement_table(result, found.requirement - 1)
    tables = [_knowing_table(result, found), _tests_table(found)]
    tables.insert(0 if found.advice == "redesign" else len(tables), improving)
    for table in filter(None, [heading, *tables]):
        terminal.print_table(screen, table)
    if pasted := plans_text(found):
        where = "under plans:" if result.study.plans else "at the end of the study"
        note = (
            f"Paste these {where}, add their costs, and refine them with mrm size. Check that the "
            "parts can bear each test without failing in a way that service would not cause."
        )
        terminal.print_table(screen, Tabulated("Plans", (), (), note))
        # Never wrapped, which would break the YAML.
        pasted = pasted if result.study.plans else f"plans:\n{pasted}"
        screen.print(terminal.plain(f"\n{pasted}"), soft_wrap=True)
    terminal.print_warnings(screen, found.warnings)


def answer(result: Result, found: Suggestions) -> str:
    index = found.requirement - 1
    if found.advice == "none":
        every = (
            "Every requirement is" if result.met and len(result.study.requirements) > 1 else "It is"
        )
        return f"{every} already met, so no test is sized. {next_step(result, index)}"
    if found.advice == "check":
        return f"It is undecided, so no test is sized yet. {next_step(result, index)}"
    limit = stated_percent(result.study.requirements[index].limit)
    standing = (
        f"It is {found.verdict}: the risk is {percent(found.risk)}, and the limit {limit}. If "
        "everything were known, the chance of meeting it would be "
        f"{chance(found.chance_if_all_known)}"
    )
    redesign = redesign_advice(result, index)
    if found.advice == "redesign":
        return f"{standing}, so testing would hardly help. {redesign}"
    best = max(_tests(found), key=lambda each: each.assurance, default=None)
    if best is None or best.assurance < HARDLY:
        return f"{standing}. But none of the tests that were tried is likely to show it. {redesign}"
    return (
        f'{standing}. Start with the plan "{best.stated["name"]}", whose chance of meeting it is '
        f"{chance(best.assurance)}."
    )


def plans_text(found: Suggestions) -> str:
    """The items of a study's plans."""
    lines = []
    for each in _tests(found):
        name, *rest = (f"{key}: {flow(own)}" for key, own in each.stated.items() if key != "tests")
        lines += [f"  - {name}", *(f"    {line}" for line in rest), "    tests:"]
        lines += [f"      - {flow(test)}" for test in each.stated["tests"]]
    return "\n".join(lines)


def _tests(found: Suggestions) -> list[FirstTest]:
    return [test for test in (*(each.test for each in found.drivers), found.together) if test]


def _knowing_table(result: Result, found: Suggestions) -> Tabulated | None:
    if not found.drivers:
        return None
    gate = result.gates[-1]
    events, every = gate._stage.tree.basic_events, gate.requirements[found.requirement - 1].drivers
    shares = {each.event: each.variance_share for each in every}
    rows = [
        [
            event_title(each.event, events[each.event].label),
            percent(shares[each.event]),
            chance(each.chance_met),
            percent(min(max(each.risk_at_best, 1e-6), 1 - 1e-6)),
        ]
        for each in found.drivers
    ]
    headings = [
        "If it alone were known perfectly",
        "Share of\nvariance",
        "Chance of\nmeeting it",
        "Risk if it is\nin its best 5%",
    ]
    left = len(every) - len(rows)
    return Tabulated("", headings, rows, f"Smaller drivers left out: {left}." if left else "")


def _tests_table(found: Suggestions) -> Tabulated | None:
    def row(test: FirstTest, stress: str) -> list[str]:
        figures = test.judged.prospects
        absorbed = "-" if (most := figures.failures_absorbed.value) is None else f"{most:.0f}"
        after = (
            f"{percent(figures.risk_after_p05.value)} to {percent(figures.risk_after_p95.value)}"
        )
        return [test.stated["name"], chance(test.assurance), absorbed, after, stress]

    rows = [row(each.test, each.stress_from or "service") for each in found.drivers if each.test]
    rows += [row(found.together, "the same")] if found.together else []
    reasons: dict[str, list[str]] = {}
    for each in (each for each in found.drivers if each.why_not):
        reasons.setdefault(str(each.why_not), []).append(each.event)
    notes = ["Assurance is the chance that a test leaves the requirement met."] * bool(rows)
    notes += [f"No test of {', '.join(names)}: {reason}." for reason, names in reasons.items()]
    headings = [
        "First tests",
        "Assurance",
        "Failures\nallowed",
        "Risk afterwards\n(90% interval)",
        "Stress as in",
    ]
    return Tabulated("", headings, rows, "\n".join(notes), (0, 4)) if notes else None
