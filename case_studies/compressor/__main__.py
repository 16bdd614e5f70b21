"""Runs the compressor under each published prior, and shows computed beside published figures."""

from functools import partial
from pathlib import Path

from case_studies.comparison import compare, plot_folder, save_pictures
from fielddata import fit_life, upkeep
from fielddata.estimate import Estimate
from fielddata.lives import Lives
from fielddata.maintenance import upkeep_of
from mrm import Exponential, Gamma, Uniform
from qualify import read_table
from qualify.report.field_pictures import pictures
from qualify.study.field_files import read_maintenance
from qualify.views import terminal
from qualify.views.life import LifeAnalysis

HERE = Path(__file__).parent


def interval(estimate: Estimate) -> str:
    return f"{estimate.lower:.5g} to {estimate.upper:.5g}"


def main() -> None:
    folder = plot_folder("compressor")
    table, maintenance = (
        read_table(HERE / "lifetimes.csv"),
        read_maintenance(HERE / "maintenance.yaml"),
    )
    fit = partial(fit_life, table, method="bayes", shape=0.71, confidence=0.95)
    vague, uniform = fit(), fit(rate=Uniform(low=0.003, high=0.009))
    gamma = fit(rate=Gamma(shape=2, rate=1 / 0.003))
    assert vague.closed_form and uniform.closed_form and gamma.closed_form

    exact = uniform.closed_form
    rows = [
        ["Sum of t^0.71", f"{exact.exposure:.2f}", "954.26"],
        ["Rate, mean", f"{exact.rate.mean:.6g}", "0.00874913"],
        ["Rate, variance", f"{exact.rate.variance:.4g}", "5.883e-08"],
        ["Rate, 95% interval", interval(uniform.parameters["rate"]), "0.0086578 to 0.0089257"],
        ["R(36 h)", f"{exact.reliability(36).mean:.5f}", "0.72984"],
    ]
    compare(
        "The uniform prior (Tables 1.2 and 1.4)", rows, "The printed R(36 h) leaves out the shape."
    )
    for title, own, moments, printed in (
        (
            "non-informative prior (Table 1.5)",
            vague,
            vague.closed_form.mttf,
            ("105.887", "568.8", "68.423 to 161.2"),
        ),
        (
            "gamma prior (Table 1.6)",
            gamma,
            gamma.closed_form.mttf,
            ("150.946", "3662.9", "98.558 to 227.61"),
        ),
    ):
        figures = f"{moments.mean:.3f}", f"{moments.variance:.1f}", interval(own.mttf)
        names = "Mean", "Variance", "95% interval"
        compare(f"MTTF in hours under the {title}", list(zip(names, figures, printed, strict=True)))

    at_mean = Lives.of(Exponential(), {"rate": 1 / vague.closed_form.mttf.mean}, "h")
    point, carried = upkeep_of(at_mean, maintenance).cost, upkeep(vague, maintenance)
    assert point and carried.cost
    rows = [
        ["Preventive", f"{point.preventive:,.2f}", "769.51"],
        ["Corrective, model 1", f"{point.repairs.estimate:,.0f}", "39,388"],
        ["Corrective, model 2", f"{point.corrective.estimate:,.0f}", "41,185"],
        ["Total", f"{point.total.estimate:,.0f}", "41,955"],
    ]
    total = carried.cost.total
    note = (
        "These take the mean MTTF as known. The printed ones imply an MTTF of 102.79 h and an "
        "MTTR of 5.48 h, which the publication does not state. With the MTTF's uncertainty, the "
        f"expected total is {carried.cost.expected:,.0f}, with 95% bounds {total.lower:,.0f} to "
        f"{total.upper:,.0f}."
    )
    compare("Yearly cost in dollars (Table 1.7)", rows, note)
    terminal.print_warnings(terminal.console(), [f"Uniform prior: {w}" for w in uniform.warnings])
    save_pictures(folder, pictures(LifeAnalysis(vague, upkeep=carried)))


if __name__ == "__main__":
    main()
