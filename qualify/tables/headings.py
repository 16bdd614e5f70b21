"""The usual headings of columns, in English, Portuguese and Norwegian."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mrm.tables import folded
from mrm.units import is_temperature_unit

# Each key with its other names. Where a name has several meanings, the first that applies is taken.
_NAMES = {
    "time": "t, times, tempo, tid, age, idade, alder, duration, duração, varighet, life, lifetime, "
    "levetid, test time, testtid, tempo de teste, elapsed time, operating time, driftstid, "
    "failure time, time to failure, ttf, tempo de falha, tempo até a falha, exposure",
    "since": "last inspected, last inspection, desde, siden",
    "failed": "failures, falhas, feil, number failed",
    "failures": "k, failed, falhas, feil, number of failures",
    "status": "state, type, tipo, estado, situação, tilstand, outcome, result, resultado, "
    "resultat, f s, f c, state f or s, censoring, censor, cens, censura, censored, censurado, "
    "sensurert, suspended, survived, failed, failure, falha, falhou, feilet, event",
    "tested": "n, units tested, number tested, sample size, testados, testet",
    "count": "n, counts, quantity, qty, frequency, freq, number in state, quantidade, qtd, antall",
    "units": "n, number of units, unidades, enheter",
    "unit": "unit id, specimen, sample, serial, serial number, id, unidade, amostra, enhet, prøve",
    "value": "reading, measurement, degradation, valor, medida, verdi, måling",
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
_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_NO_UNIT = ("", "-", "#", "1", "pcs", "no", "un", "stk")


def name_and_unit(heading: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(heading)
    if not match or not match[1]:
        return heading, _TIME_UNITS.get(folded(heading), "")
    unit = (match[2] or match[3] or "").strip()
    return match[1], "" if unit.lower() in _NO_UNIT else _TIME_UNITS.get(folded(unit), unit)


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
