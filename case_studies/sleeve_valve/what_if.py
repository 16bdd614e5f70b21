"""No test can qualify the valve as it is. What if its worst events were ten times rarer?

The tests, their costs and the redesign are illustrative.
"""

import math
from collections.abc import Mapping
from pathlib import Path

from gates import Change, run, search_plans
from mrm import Lognormal
from mrm.inputs.errors import listed
from qualify import read_study
from qualify.views import plans as plan_view
from qualify.views import terminal

FACTOR = 10


def improved(priors: Mapping[str, object]) -> dict[str, Lognormal]:
    """An event's priors, with a demand's chances divided by the factor, or a life multiplied."""
    shifts = {"base": -1, "per_demand": -1, "per_time": -1, "scale": 1}
    moments = {key: p.log_moments for key, p in priors.items() if isinstance(p, Lognormal)}
    return {
        key: Lognormal(mu=mu + shifts[key] * math.log(FACTOR), sigma=sigma)
        for key, (mu, sigma) in moments.items()
        if key in shifts
    }


def main() -> None:
    study = read_study(Path(__file__).with_name("study.yaml"))
    result = run(study)
    priors = {
        entry.event: entry.priors[entry.event] for entry in study.review_elicitation().entries
    }
    changes: list[Change] = []
    while study.search:
        found = search_plans(result, study.search.replace(changes=changes))
        terminal.print_tables(plan_view.search_tables(result, found))
        names = [name for name in found.redesign if name not in {c.event for c in changes}]
        if not names:
            break
        terminal.print_message(f"\nSuppose that {listed(names)} were {FACTOR} times rarer.")
        changes += [Change(event=name, to=improved(priors[name]), carry_over=0) for name in names]


if __name__ == "__main__":
    main()
