"""The usual words for whether a unit failed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from mrm.inputs.rows import Doubt, folded

_WORDS = {
    word: status
    for status, words in {
        "failed": "failed f fail failure falha falhou falhado feil feilet svikt sviktet",
        "survived": "survived s c p suspended suspension censored right_censored passed pass ok "
        "running working suspenso suspensao censura censurado sobreviveu sensurert overlevde "
        "overlevd suspendert",
    }.items()
    for word in words.split()
}
_YES = {"1", "1_0", "true", "yes", "y", "sim", "ja", "verdadeiro", "sann"}
_NO = {"0", "0_0", "false", "no", "n", "nao", "nei", "falso", "usann"}
# Headings that ask a question, with what yes means. "Censor" and "status" do not say.
_QUESTIONS = {
    **dict.fromkeys(["failed", "failure", "falha", "falhou", "feilet"], ("failed", "survived")),
    **dict.fromkeys(
        ["censored", "censurado", "sensurert", "suspended", "survived"], ("survived", "failed")
    ),
}


def plain_statuses(
    heading: str, cells: Sequence[str | Doubt], stated: Mapping[str, str]
) -> tuple[str | Doubt, ...]:
    """A column as "failed" and "survived". `stated` gives the status for the table's own codes."""
    codes = {_word(code): status for code, status in stated.items()}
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
        if word in _WORDS and not (question and len(word) == 1):
            return _WORDS[word]
        example = "1: failed, 0: survived" if word in ("0", "1") else f"{cell}: failed"
        return Doubt(
            f"is {cell!r}, which does not say whether the unit failed or survived. Write one of "
            f"those words, or state the codes, as in {{file: ..., status: {{{example}}}}}."
        )

    converted = {cell: plain(cell) for cell in set(cells)}
    return tuple(converted[cell] for cell in cells)


def _word(code: str) -> str:
    return folded(code) if code[:1].isalnum() else code
