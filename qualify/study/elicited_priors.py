"""Rewrites a study with its elicited priors stated on its events, and its comments kept."""

from __future__ import annotations

from pathlib import Path

from elicitation.review import Review
from mrm.inputs.errors import Place
from mrm.priors import written
from qualify.files.text import read_text
from qualify.files.yaml_edits import as_comment, content_of, with_values, without, without_aliases
from qualify.study.content import moved_tables


def with_priors(source: Path, review: Review, target: Path) -> bytes:
    """The study at `source` as an ordinary one, to be saved at `target`.

    What the experts said stays in it, as comments.
    """
    text = read_text(source)
    for key in ("experts", "elicitation"):
        if key in content_of(text):
            text = without(without_aliases(text, [(key,)]), (key,))
    priors: dict[Place, object] = {
        ("events", name, key): written(value)
        for entry in review.entries
        for name, parameters in entry.priors.items()
        for key, value in parameters.items()
    }
    text = with_values(text, {**priors, **moved_tables(content_of(text), source, target)})
    heading = f"# The priors were elicited in {' '.join(source.name.split())}.\n"
    doubts = as_comment("That study gave these warnings, which this one may not:", review.warnings)
    return f"{heading}{text}{doubts}".encode()
