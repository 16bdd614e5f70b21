"""What if the customer wanted 95% confidence? The tests, costs and redesign are illustrative."""

from dataclasses import replace
from pathlib import Path

from gates import (
    Candidate,
    Change,
    Cost,
    Plan,
    Range,
    Search,
    assurance_map,
    compare_plans,
    run,
    search_plans,
    size_test,
    what_if,
)
from likelihoods import PassFail
from mrm import Lognormal
from qualify import read_study
from qualify.views import plans as plan_view
from qualify.views import terminal

BETTER_SEAL = Change(event="E18", to={"scale": Lognormal(median=3000, sigma=0.4)}, carry_over=0.5)
CATALOGUE = Search(
    assurance=0.7,
    budget=600_000,
    deadline="3 years",
    tests=(
        Candidate(
            test=PassFail(
                name="Valve soak",
                event="E18",
                tested=Range(low=20, high=100, step=20),
                time=Range(low="1 year", high="3 years", step="1 year"),
            ),
            cost=Cost(fixed=20_000, per_unit=3000, per_hour=4),
        ),
        Candidate(
            test=PassFail(
                name="Seal soak", event="E14", tested=[20, 40, 60], time=["1 year", "3 years"]
            ),
            cost=Cost(fixed=10_000, per_unit=1000, per_hour=2),
        ),
    ),
)


def main() -> None:
    study = read_study(Path(__file__).with_name("study.yaml"))
    stricter = study.requirements[0].replace(confidence=0.95)
    result = run(replace(study, requirements=[stricter, study.requirements[-1]]))
    soak = study.plans[0]
    plans = [*study.plans, Plan(name="A better valve seal", changes=(BETTER_SEAL,), cost=250_000)]

    tables = plan_view.plan_tables(result, compare_plans(result, plans))
    tables += plan_view.what_if_tables(result, soak, what_if(result, soak, failures=1))
    tables += plan_view.sizing_tables(
        result, soak, size_test(result, soak), assurance_map(result, soak)
    )
    tables += plan_view.search_tables(result, search_plans(result, CATALOGUE))
    terminal.print_tables(tables, result.gates[-1].warnings)


if __name__ == "__main__":
    main()
