"""Runs the valve from its beliefs, and shows computed beside published figures."""

from pathlib import Path

from case_studies.comparison import compare, plot_folder, save_plots
from case_studies.sleeve_valve.published import TABLE_18, TABLE_19
from elicitation.review import Review
from gates import Requirement, Result, Study, run
from mrm import Lognormal, Weibull
from qualify import read_study, show
from qualify.views.wording import percent


def main() -> None:
    folder = plot_folder("sleeve_valve")
    study = read_study(Path(__file__).with_name("study.yaml"))
    result, review = run(study), study.review_elicitation()
    show(result)
    compare_actuation(review)
    compare_operation(review)
    compare_reliability(result)
    save_plots(folder, result, review)


def pair(prior: object) -> str:
    """The mu and the sigma of a computed or a printed lognormal."""
    moments = prior.log_moments if isinstance(prior, Lognormal) else prior
    return "{:.2f}, {:.2f}".format(*moments) if isinstance(moments, tuple) else "-"


def compare_actuation(review: Review) -> None:
    rows = []
    for entry in review.entries[: len(TABLE_18)]:
        ours = entry.priors[entry.event].values()
        both = zip(ours, TABLE_18[entry.event], strict=True)
        rows.append([entry.event, *(pair(prior) for priors in both for prior in priors)])
    compare(
        "Actuation priors (mu, sigma), beside Table 18",
        rows,
        "base agrees. The printed per_demand divides a variance by 5 where Eq. 54 needs 25. "
        "The printed per_time does not follow from Eq. 55, and passes 1 within the mission.",
        ["", "base", "Printed", "per_demand", "Printed", "per_time", "Printed"],
    )


def compare_operation(review: Review) -> None:
    printed = {
        name: Weibull(
            scale=Lognormal(mu=scale[0], sigma=scale[1]),
            shape=Lognormal(mu=shape[0], sigma=shape[1]),
        )
        for name, (scale, shape) in TABLE_19.items()
    }
    targets = [
        Requirement(event=name, time=27, reliability=0.5, confidence=0.5) for name in printed
    ]
    gate = run(Study(events=printed, requirements=targets)).gates[0]
    means = {each.requirement.event: each.unreliability.mean for each in gate.requirements}
    rows = []
    for entry in review.entries[len(TABLE_18) :]:
        name, [belief] = entry.event, entry.comparisons
        scale, shape = TABLE_19.get(name, (None, None))
        ours = entry.priors[name]
        misses = [
            f"{mean / belief.said.mean - 1:+.1%}" if mean else "-"
            for mean in (belief.implied.mean, means.get(name))
        ]
        rows.append([name, *map(pair, (ours["scale"], scale, ours["shape"], shape)), *misses])
    compare(
        "Operation priors (mu, sigma), beside Table 19",
        rows,
        "Entropy rises without end as the shape falls, so the printed shapes are no maximum. Ours "
        "sit at the stated lower bound, 1. The last columns are the miss of Table 17's mean.",
        ["", "scale", "Printed", "shape", "Printed", "Mean missed by", "Printed"],
    )


def compare_reliability(result: Result) -> None:
    [prior] = result.gates[0].requirements
    r = prior.reliability
    compare(
        "Reliability before any test, beside Table 20",
        [
            ("P[R ≥ 90%]", percent(1 - prior.risk, 2), "1.96%"),
            ("Mean", f"{r.mean:.2%}", "80.18%"),
            ("Median", f"{r.median:.2%}", "80.99%"),
            ("90% interval", f"{r.p05:.2%} to {r.p95:.2%}", "69.99% to 88.99%"),
        ],
        "The number of actuations is not printed; one at time 0 is taken. The verdict is the same.",
    )


if __name__ == "__main__":
    main()
