"""Chooses a mechanism's model from the sheet's words, by Azevedo (2024), 2.2.2.1 and 2.2.2.2.

The words are English and Portuguese, without accents. Each is matched at the start of a word.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mrm.inputs.table import folded
from qualify.fmeca.rows import Row

_ONCE = r"instal|setting|run(ning)? in hole|deploy|commission|assentamento|descida|comissionamento"
_REPEATED = (
    r"demand|actuation|opening|closing|closure|start ?up|starting|shut ?down|stroking|shifting|"
    r"intervention|acionamento|atuac|abertura|fechamento|partida|intervenc|(open|close|abrir|"
    r"fechar)( |$)(?!position)"
)
_HOLDING = r"keep|hold|stay|remain|manter|mantem|continu|steady|stand ?by|after|post\b|a?pos\b"
_BY_USE = r"wear|worn|abras|fatigue|galling|fretting|desgaste|fadiga"
_BY_AGE = (
    r"corros|corrod|rust|pitting|eros|creep|ag(e?ing|ed)\b|embrittl|degrad|deterior|oxid|relax|"
    r"compression set|swell|scal(e|ing)|foul|deposit|crack growth|cavita|electromigr|diffus|"
    r"permea|deplet|drift|hydrolysis|fluencia|envelhec|fragiliz|incrust|inchamento|deformacao "
    r"permanente"
)
_OVERSTRESS = (
    r"over ?(load|stress|pressur|volt|current|torque|heat)|burst|ruptur|collaps|buckl|yield|impact|"
    r"shock|fractur|break|surge|punctur|shear|random|short circuit|sobre(carga|pressao|tensao)|"
    r"colapso|flambagem|escoamento|choque|fratura|quebra|rompimento|estouro|aleatori|curto circuito"
)
_SWING = r"(thermal|temperature) (cycl|swing|shock)\w*|(cicl|choque)\w* (termic|de temperatura)\w*"
_COLD = r"low temperature|baixas? temperatura|temperaturas? baixa"
_HEAT = r"temp(erat|\b)|thermal|heat|hot\b|termic|calor|\d+ ?(deg ?)?c\b"
_STRESSES = {
    "humidity": r"humid|moisture|umidade",
    "pressure": r"pressur|pressao|pressoes",
    "load": r"load|force|torque|tensile|tension|carga|carregamento|forca|tracao|esforco",
    "vibration": r"vibra",
    "voltage": r"volt|electric\w* potential|(tensao|potencial) eletric",
    "flow": r"flow|velocity|vazao|fluxo|velocidade",
    "thermal_swing": _SWING,
}
_RANKS = ("bernoulli", "demand", "timed")
_MEANINGS = {
    "bernoulli": "the stress comes once, at installation",
    "demand": "the stress comes with each demand",
}


@dataclass(frozen=True)
class Choice:
    model: str
    reasons: tuple[str, ...]
    doubt: str = ""  # Why the words do not settle it, if they do not.
    growth: str = ""  # The factor by which a probability on demand grows.
    life: str = ""
    stress: str = ""


def choose_model(rows: Sequence[Row]) -> Choice:
    """From all the rows of one mechanism."""
    mechanism = rows[0].mechanism or rows[0].mode
    stressors = joined(row.stressors for row in rows)
    operating = joined(row.operating_mode for row in rows)
    model, reason, doubt = _by_rule(mechanism, stressors, operating)
    if stated := next((row.model for row in rows if row.model), ""):
        model, reason, doubt = stated, "the sheet says so", ""
    reasons = [f"{model}: {reason}."]
    growth = life = stress = ""
    if model == "demand" and _find(f"{_BY_USE}|{_BY_AGE}", mechanism):
        growth = "per_demand" if _find(_BY_USE, mechanism) else "per_time"
        reasons.append(f"{growth}: {mechanism!r} builds up, so the probability grows.")
    if model not in _MEANINGS:
        life, stress, notes = _life_law(stressors)
        reasons += notes
    return Choice(model, tuple(reasons), doubt, growth, life, stress)


def joined(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, texts)))


def _words(text: str) -> str:
    return folded(text).replace("_", " ")


def _find(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(rf"\b(?:{pattern})", _words(text))


def _timings(text: str) -> set[str]:
    """How often each thing in a list acts: once, on each demand, or all the time."""

    def timing(part: str) -> str:
        if _find(_HOLDING, part):
            return "timed"
        if _find(_ONCE, part):
            return "bernoulli"
        # A bare "open" or "closed" is a state that lasts. "Close the valve" is a demand.
        state = re.fullmatch(r"(\w+ )*open", _words(part))
        return "demand" if _find(_REPEATED, part) and not state else "timed"

    parts = re.split(r"[,;+&]|(?<!open)/| and | e | or | ou ", text.casefold())
    return {timing(part) for part in parts if part.strip()}


def _by_rule(mechanism: str, stressors: str, operating: str) -> tuple[str, str, str]:
    """The model, the reason for it, and any doubt. Of several stresses the most frequent counts."""
    source, timings = f"operating mode {operating!r}", _timings(operating)
    if timings <= {"timed"} and stressors:
        source, timings = f"stressors {stressors!r}", _timings(stressors)
    doubt = f"the {source} may act at different times" if len(timings) > 1 else ""
    if not timings:
        doubt = "no stressor or operating mode says when the stress acts"
    timing = max(timings, key=_RANKS.index, default="timed")
    if timing in _MEANINGS:
        return timing, f"{_MEANINGS[timing]} ({source})", doubt
    lasting = "the stress acts all the time, and"
    if _find(f"{_BY_USE}|{_BY_AGE}", mechanism):
        return "weibull", f"{lasting} {mechanism!r} builds up damage (damage-endurance)", doubt
    if _find(_OVERSTRESS, mechanism):
        return "exponential", f"{lasting} {mechanism!r} needs no ageing (stress-strength)", doubt
    doubt = f"it is not known whether {mechanism!r} builds up damage"
    return "weibull", f"{lasting} a Weibull can be either ageing or random", doubt


def _life_law(stressors: str) -> tuple[str, str, list[str]]:
    """The law, its stress other than temperature, and the reasons."""
    hot = _find(_HEAT, re.sub(f"{_SWING}|{_COLD}", "", _words(stressors)))
    places = {key: m.start() for key, words in _STRESSES.items() if (m := _find(words, stressors))}
    stress, *others = sorted(places, key=places.__getitem__) or [""]
    if hot:
        life = {"": "arrhenius", "humidity": "dual_exponential"}.get(stress, "power_exponential")
    else:
        life = "power" if stress else ""
    named = " and ".join(filter(None, ("temperature" if hot else "", stress)))
    notes = [f"{life}: the stressors name {named}."] if life else []
    if others:
        notes.append(f"A law takes one stress beside temperature. Left out: {', '.join(others)}.")
    return life, stress, notes
