"""The usual headings of columns, in English, Portuguese and Norwegian."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mrm.inputs.rows import folded
from mrm.inputs.units import is_temperature_unit

# Each key with its other names. Where a name has several meanings, the first that applies is taken.
_NAMES = {
    "time": "t, times, tempo, tid, age, idade, alder, duration, duração, varighet, life, lifetime, "
    "levetid, test time, testtid, tempo de teste, elapsed time, operating time, driftstid, "
    "failure time, time to failure, ttf, tempo de falha, tempo até a falha, exposure",
    "since": "last inspected, last inspection, desde, siden",
    "entry": "entry age, age at entry, entry time, truncation, left truncation, entrada, "
    "idade de entrada, inngangsalder, age at start, start age, initial age, hours at start, prior "
    "hours",
    "failed": "failures, falhas, feil, number failed",
    "failures": "k, failed, falhas, feil, number of failures",
    "status": "state, type, tipo, estado, situação, tilstand, outcome, result, resultado, "
    "resultat, f s, f c, state f or s, censoring, censor, cens, censura, censored, censurado, "
    "sensurert, suspended, survived, failed, failure, falha, falhou, feilet, event",
    "tested": "units tested, number tested, sample size, testados, testet",
    "count": "counts, quantity, qty, number in state, quantidade, qtd, qtde, antall",
    "units": "number of units, unidades, enheter",
    "unit": "unit id, specimen, sample, serial, serial number, id, unidade, amostra, enhet, prøve, "
    "serial no, s n, sn, sample id, specimen id, prototype, test article, dut",
    "value": "reading, measurement, degradation, strength, valor, medida, verdi, måling",
    "batch": "lot, lote, parti",
    "cause": "failure cause, failure mode, mode, causa, modo de falha, årsak, feilmodus",
    "temperature": "temp, temperatura, temperatur, test temperature",
    "cycles": "ciclos, sykluser",
    "demands": "demandas, actuations",
    "population": "subpopulation, subpopulação, população, populasjon",
    "expert": "especialista, ekspert",
    "event": "evento, hendelse",
    "share": "contribution, contribuição, andel",
    "p": "probability, probabilidade, sannsynlighet",
    "verbal": "",
    "earlier_demands": "",
}
_MEANINGS: dict[str, tuple[str, ...]] = {}
for _key, _names in _NAMES.items():
    for _name in filter(None, map(folded, [_key, *_names.split(",")])):
        _MEANINGS[_name] = (*_MEANINGS.get(_name, ()), _key)

_TIME_UNITS = {
    name: unit
    for unit, names in {
        "s": "seconds segundos sekunder",
        "min": "minutes minutos minutter",
        "h": "hours hrs hora horas timer",
        "day": "days dia dias dag dager dogn",
        "week": "weeks semanas uker",
        "month": "months meses maneder",
        "year": "years ano anos ar",
    }.items()
    for name in names.split()
}
_SHORT_TIME_UNITS = _TIME_UNITS | {u: u for u in ("s", "min", "h", "d", "day", "yr", "year")}
_DEFAULTED = {"temperature", "count", "units", "since", "cycles"}  # Their loss would not show.
_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_NO_UNIT = ("", "-", "#", "1", "pcs", "no", "un", "stk")


def name_and_unit(heading: str) -> tuple[str, str]:
    """A heading's unit stands in brackets; or, for a time, in its words, as in time_h or Hours."""
    name, unit = heading, ""
    if (match := _WITH_UNIT.fullmatch(heading)) and match[1]:
        name, unit = match[1], (match[2] or match[3] or "").strip()
    if unit in ("C", "F") and "temperature" in hints(name, "", ()):
        return name, f"deg{unit}"
    if unit.lower() not in _NO_UNIT:
        return name, _TIME_UNITS.get(folded(unit), unit)
    *first, last = folded(name).split("_")
    if last in _SHORT_TIME_UNITS and {"time", "since", "entry"} & set(
        _MEANINGS.get("_".join(first), ())
    ):
        return " ".join(first), _SHORT_TIME_UNITS[last]
    spelt = (_TIME_UNITS[word] for word in (*first, last) if word in _TIME_UNITS)
    return name, next(spelt, last if first and last in ("h", "min", "yr") else "")


def hints(name: str, unit: str, cells: Sequence[object]) -> tuple[str, ...]:
    """The keys that a column may well be meant for, although that is not sure enough to use it."""
    words = folded(name).split("_")
    keys = {key for word in words if len(word) > 2 for key in _MEANINGS.get(word, ())} & _DEFAULTED
    if words in (["n"], ["no"], ["freq"], ["frequency"], ["number"]):
        keys |= {"count", "units", "tested"}
    units = (re.sub(r"^[-+\d.,\s]+|^.$", "", str(cell)) for cell in cells[:5])
    if any(map(is_temperature_unit, (unit, name if len(name) > 1 else "", *units))):
        keys.add("temperature")
    return tuple(sorted(keys))


def meanings(name: str, unit: str) -> tuple[str, ...]:
    """The keys that a heading may stand for."""
    word = folded(name)
    if word == "t" and is_temperature_unit(unit):
        return ("temperature",)
    return ("time",) if word in _TIME_UNITS else _MEANINGS.get(word, ())


def heading_score(row: Sequence[object]) -> int:
    """How many of a row's cells are known headings. A row that holds a number has none."""
    if any(not isinstance(cell, str) or re.match(r"[-+]?[.,]?\d", cell) for cell in row):
        return 0
    return sum(bool(meanings(*name_and_unit(str(cell)))) for cell in row)
