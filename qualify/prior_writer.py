"""Rewrites a study with its elicited priors stated on its events, and its comments kept."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap
from ruamel.yaml.resolver import VersionedResolver

from elicitation.review import Review
from mrm.priors import written
from qualify.study_file import table_names
from qualify.text_files import read_text
from qualify.yaml_document import parseable


class _AsWritten(VersionedResolver):
    """Leaves numbers and dates as text, so that 1.1 and 1.10 stay two names."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)
        typed = str(tag).endswith((":int", ":float", ":timestamp"))
        return self.DEFAULT_SCALAR_TAG if typed else tag


def with_priors(source: Path, review: Review, target: Path) -> bytes:
    """The study at `source` as an ordinary one, to be saved at `target`."""
    yaml = YAML()
    yaml.Resolver = _AsWritten
    yaml.preserve_quotes, yaml.width = True, 100
    yaml.indent(mapping=2, sequence=4, offset=2)
    content = yaml.load(parseable(read_text(source)))
    events = content["events"]
    for entry in review.entries:
        for name, parameters in entry.priors.items():
            # A new mapping, since several events may be aliases of one.
            supplied = {key: _inline(written(value)) for key, value in parameters.items()}
            event = CommentedMap({**events[name], **supplied})
            events[name].copy_attributes(event)
            event.yaml_set_anchor(None)
            event.fa.set_block_style()
            event.ca.items.clear()
            events[name] = event
    for key in ("experts", "elicitation"):
        content.pop(key, None)
    tables = {id(holder): (holder, key) for _, holder, key in table_names(content)}
    for holder, key in tables.values():
        holder, key = (holder[key], "file") if isinstance(holder[key], dict) else (holder, key)
        if not Path(holder[key]).is_absolute():
            moved = os.path.relpath(source.parent.resolve() / holder[key], target.parent.resolve())
            holder[key] = Path(moved).as_posix()
    text = io.StringIO()
    text.write(f"# The priors were elicited in {' '.join(source.name.split())}.\n")
    yaml.dump(content, text)
    return text.getvalue().encode()


def _inline(value: object) -> object:
    if not isinstance(value, dict):
        return str(value)
    inline = CommentedMap({key: str(item) for key, item in value.items()})
    inline.fa.set_flow_style()
    return inline
