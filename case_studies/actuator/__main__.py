"""Tells the actuator's programme: where it stood before the fix, the plans then, and the end."""

from dataclasses import replace
from pathlib import Path

from gates import Study, compare_plans, run
from qualify import read_study
from qualify.views import terminal
from qualify.views.dossier.standing import standing
from qualify.views.plans import plan_tables

STUDY = Path(__file__).with_name("study.yaml")


def before_the_fix(study: Study) -> Study:
    return replace(study, gates=study.gates[:-1])


def main() -> None:
    study = read_study(STUDY)
    before = run(before_the_fix(study))
    plans = compare_plans(before)
    for gate in before.gates:
        each = gate.requirements[0]
        terminal.print_message(
            f"{gate.name}: the design life is {each.verdict}, with a risk of {each.risk:.1%}. "
            f"Its first driver is {each.drivers[0].event}."
        )
    terminal.print_message("\n".join(["", *standing(before, 0, plans)]))
    terminal.print_tables(plan_tables(before, plans))
    terminal.print_message("\n".join([f"\n{study.gates[-1].name}:", *standing(run(study), 0)]))


if __name__ == "__main__":
    main()
