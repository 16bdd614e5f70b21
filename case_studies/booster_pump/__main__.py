"""Runs the booster pumps by each first stage, and shows computed beside published figures."""

from pathlib import Path

from case_studies.comparison import compare, plot_folder, save_pictures
from fielddata import fit_fleet, fit_unit
from qualify import read_table
from qualify.report.field_pictures import pictures
from qualify.views import terminal
from qualify.views.estimates import bounded, number
from qualify.views.fleet import FleetAnalysis

HERE = Path(__file__).parent


def main() -> None:
    folder = plot_folder("booster_pump")
    counts, history = read_table(HERE / "generic.csv"), read_table(HERE / "unit.csv")
    priors = {
        "OREDA, constant rate": fit_fleet(counts, model="exponential", method="oreda"),
        "Empirical, published box": fit_fleet(
            counts, model="weibull", method="empirical", bounds="published"
        ),
        "Empirical, wide box": fit_fleet(counts, model="weibull", method="empirical"),
        "Hierarchical": fit_fleet(counts, model="weibull"),
    }
    units = {name: fit_unit(history, prior) for name, prior in priors.items()}
    rate = units["OREDA, constant rate"].posterior["rate"].mean
    compare("The constant rate (section 4.3)", [["Posterior mean", f"{rate:.4g}", "0.00051325"]])
    keys, age = ("shape", "scale"), units["Hierarchical"]._history.age
    rows = [
        [
            name,
            f"{priors[name].log_likelihood:.3f}",
            f"{priors[name].nrmse:.3f}",
            *(number(unit.posterior[key].mean) if key in unit.posterior else "" for key in keys),
            "{} ({})".format(*bounded(unit.curves(age)["intensity"], 2)),
        ]
        for name, unit in units.items()
    ]
    note = (
        "Shape and scale are the pump's posterior means, and the intensity is for its age at the "
        "last failure. The publication shows these only as plots. Its box keeps the scale above "
        "what the counts call for, and so the shape near 1."
    )
    headings = ["Stage 1", "Log-likelihood", "NRMSE", "Shape", "Scale [h]", "Intensity [1/h]"]
    compare("The same pump after each first stage", rows, note, headings)
    warnings = [f"{name}: {w}" for name, prior in priors.items() for w in prior.warnings]
    terminal.print_warnings(terminal.console(), warnings)
    save_pictures(folder, pictures(FleetAnalysis(priors["Hierarchical"], units["Hierarchical"])))


if __name__ == "__main__":
    main()
