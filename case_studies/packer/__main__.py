"""Runs the packer, and shows computed beside published figures."""

from pathlib import Path

from case_studies.comparison import compare, plot_folder, save_plots
from elicitation.review import Review
from gates import Result, Study, run
from mrm import Bernoulli, Beta
from qualify import read_study, show


def main() -> None:
    folder = plot_folder("packer")
    printed = read_study(Path(__file__).with_name("study.yaml"))
    believed = read_study(Path(__file__).with_name("beliefs.yaml"))
    result, review = run(printed), believed.review_elicitation()
    show(result)
    compare_gates(result)
    compare_installation(review, printed)
    compare_routes(run(believed), result)
    save_plots(folder, result, review)


def compare_installation(review: Review, printed: Study) -> None:
    rows = []
    for name, parameters in review.entries[0].priors.items():
        ours, event = parameters["p"], printed.events[name]
        assert isinstance(ours, Beta) and isinstance(event, Bernoulli) and isinstance(event.p, Beta)
        rows.append(
            [name, f"{ours.a:.2f}", f"{event.p.a:.2f}", f"{ours.b:.0f}", f"{event.p.b:.0f}"]
        )
    top = review.entries[0].comparisons[0]
    compare(
        "Installation priors from 16 failures in 573, beside Table 8",
        rows,
        "The shares are those that Table 8's means imply, so it is the spread that this checks. "
        f"Independent parts give R(0) an sd of {top.implied.sd:.4f}, where the belief has "
        f"{top.said.sd:.4f}; keep_spread would keep that.",
        ["", "a", "Printed", "b", "Printed"],
    )


def compare_routes(from_table_10: Result, from_table_13: Result) -> None:
    routes = [result.gates[0].requirements[0] for result in (from_table_10, from_table_13)]
    compare(
        "Operation before any test, by two routes",
        [
            ["Mean R(27 years)", *(f"{each.reliability.mean:.2%}" for each in routes), "93.48%"],
            ["5th percentile", *(f"{each.reliability.p05:.2%}" for each in routes), "-"],
            ["Risk", *(f"{each.risk:.2%}" for each in routes), "28.1%"],
        ],
        "Table 10's two Weibulls give R(27 years) = 98.2%, and no spread; an error factor of 5 is "
        "our illustrative choice. The priors of Table 13 are more pessimistic than their source.",
        ["", "From Table 10", "From Table 13", "Published"],
    )


def compare_gates(result: Result) -> None:
    prior, first, second = (gate.requirements[0] for gate in result.gates)
    installation = result.gates[0].requirements[2].reliability
    compare(
        "Before any test, beside Azevedo (2024)",
        [
            ("Installation: mean R(0)", f"{installation.mean:.2%}", "557 of 573, 97.21%"),
            ("Operation: mean R(27 years)", f"{prior.reliability.mean:.2%}", "93.48%"),
            ("Operation: risk", f"{prior.risk:.2%}", "28.1% and 28.82%"),
            ("Operation: residual uncertainty", f"{prior.residual:.2%}", "8.1% and 8.82%"),
        ],
        "The printed risk does not follow from the printed priors (Table 13, Eq. 37), which "
        "already meet the 20% limit.",
    )
    compare(
        "After the tests",
        [
            ("Gate 1: risk", f"{first.risk:.2%}", "21.93%"),
            ("Gate 2: risk", f"{second.risk:.2%}", "17.89%"),
        ],
        "These are not expected to agree: the published tests are confidential, and ours are "
        "illustrative.",
    )


if __name__ == "__main__":
    main()
