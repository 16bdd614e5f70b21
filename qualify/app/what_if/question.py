"""What every section of the page starts from: the open study, its result, and one requirement."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import gates
from gates import Result
from gates.advice.suggestions import Suggestions
from gates.planning.plans import requirement_choice
from gates.results import Assessment
from mrm.tree import FaultTree
from qualify.app import show
from qualify.app.open_study import Content
from qualify.app.workspace import Draft
from qualify.views.wording import event_title


@dataclass(frozen=True, eq=False)
class Question:
    draft: Draft
    content: Content
    result: Result
    index: int  # Of the requirement, from 0.

    @property
    def today(self) -> Assessment:
        return self.result.gates[-1].requirements[self.index]

    @property
    def tree(self) -> FaultTree:
        return self.result.gates[-1]._stage.tree

    @property
    def aim(self) -> dict[str, str]:
        """The key by which a plan or a search names the requirement, if there are several."""
        every = self.result.study.requirements
        return {"requirement": requirement_choice(every, self.index)} if len(every) > 1 else {}

    @property
    def basis(self) -> Mapping[str, Any]:
        """The study without its plans. What is being tried stays for as long as this does."""
        return {key: own for key, own in self.content.items() if key not in ("plans", "search")}

    def titles(self, only_basic: bool = False) -> dict[str, str]:
        """Of the events, with those that drive the risk first."""
        events = self.tree.basic_events if only_basic else self.tree.events
        order = [*(driver.event for driver in self.today.drivers), *events]
        return {name: event_title(name, events[name].label) for name in order}

    def suggested(self) -> Suggestions:
        def compute() -> Suggestions:
            with show.progress("Looking for tests that are worth running") as report:
                every = self.result.study.requirements
                choice = requirement_choice(every, self.index)
                return gates.suggest(self.result, choice, progress=report)

        return show.remembered("what-if:suggested", (self.result, self.index), compute)
