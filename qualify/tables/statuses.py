"""Reads a column that says whether each unit failed, in words or in codes."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from mrm.inputs.statuses import STATUS_WORDS
from mrm.inputs.table import Doubt, folded

_YES = {"1", "1_0", "true", "yes", "y", "sim", "ja", "verdadeiro", "sann"}
_NO = {"0", "0_0", "false", "no", "n", "nao", "nei", "falso", "usann"}
# Headings that ask a question, with what yes means. "Censor" and "status" do not say.
_QUESTIONS = {
    heading: answers
    for answers, headings in {
        ("failed", "survived"): "failed failure falha falhou feilet fail is_failed event observed "
        "failure_indicator event_indicator event_observed",
        ("survived", "failed"): "censored censurado sensurert suspended survived right_censored "
        "is_censored runout run_out",
    }.items()
    for heading in headings.split()
}


def stated_codes(legend: str) -> dict[str, str]:
    """Those in a heading's brackets, as in 1=failed, 0=censored."""
    pairs = re.findall(r"(\w+) ?[=:] ?([^,;/=]+)(?=[,;/]|$)", legend)
    codes = {
        _word(code): STATUS_WORDS[folded(word)]
        for code, word in pairs
        if folded(word) in STATUS_WORDS
    }
    if len(codes) == 1 and (said := codes.get("1")) in ("failed", "survived"):
        codes["0"] = "survived" if said == "failed" else "failed"
    return codes


def plain_statuses(
    heading: str, legend: str, cells: Sequence[str | Doubt], stated: Mapping[str, str]
) -> tuple[str | Doubt, ...]:
    """A column as "failed" and "survived". `stated` gives the status for the table's own codes."""
    codes = stated_codes(legend) | {_word(code): status for code, status in stated.items()}
    question = _QUESTIONS.get(folded(heading))

    def plain(cell: str | Doubt) -> str | Doubt:
        if isinstance(cell, Doubt) or not cell:
            return cell
        word = _word(cell)
        if word in codes:
            return codes[word]
        if question and word in _YES | _NO:
            return question[word in _NO]
        # Under a question, F may be false and S may be sim.
        if word in STATUS_WORDS and not (
            question and len(word) == 1 and folded(heading) != "event"
        ):
            return STATUS_WORDS[word]
        example = "1: failed, 0: survived" if word in ("0", "1") else f"{cell}: failed or survived"
        return Doubt(
            f"is {cell!r}, which does not say whether the unit failed or survived. Write one of "
            f"those words, or state the codes, as in {{file: ..., status: {{{example}}}}}."
        )

    converted = {cell: plain(cell) for cell in set(cells)}
    return tuple(converted[cell] for cell in cells)


def _word(code: str) -> str:
    return folded(code) if code[:1].isalnum() else code
