"""Runs the packer, and shows computed beside published figures."""

from pathlib import Path

from case_studies.comparison import compare
from gates import run
from qualify import read_study, show


def main() -> None:
    result = run(read_study(Path(__file__).with_name("study.yaml")))
    show(result)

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
