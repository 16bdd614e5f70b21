"""The usual words for whether a unit failed, in a table or in a row that is typed."""

from __future__ import annotations

from mrm.inputs.errors import nearest
from mrm.inputs.table import folded

STATUS_WORDS = {
    word: status
    for status, words in {
        "failed": "failed f fail failure exact uncensored broken falha falhou falhado "
        "feil feilet svikt sviktet burst ruptured",
        "survived": "survived s c p suspended suspension censored right_censored passed pass ok "
        "running working suspenso suspensao censura censurado sobreviveu sensurert overlevde "
        "overlevd suspendert right unfailed runout run_out intact in_service still_running "
        "no_failure not_failed operating alive withdrawn no_burst not_burst held",
        "left": "left left_censored",
        "interval": "interval interval_censored",
    }.items()
    for word in words.split()
}


def status_meant(value: object) -> str | None:
    """One of failed, survived, left and interval; or None for a word that does not say."""
    is_word = isinstance(value, str) and value.strip()[:1].isalnum()
    return STATUS_WORDS.get(folded(str(value))) if is_word else None


def read_status(value: object) -> str:
    """Either failed or survived."""
    if (status := status_meant(value)) in ("failed", "survived"):
        return str(status)
    if status:
        raise ValueError("write failed here. A lifetime can say with since when that was")
    # A near miss of any other word may mean the opposite, as unbroken does.
    slip = nearest(value, ("failed", "survived"), cutoff=0.8)
    raise ValueError(f"did you mean {slip!r}?" if slip else "the choices are failed and survived")
