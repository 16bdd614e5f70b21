"""The usual headings of columns, in English, Portuguese and Norwegian."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mrm.inputs.table import folded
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
# These serve a key only where no other column does. The last few are keys of other layouts.
_LOOSER_NAMES = {
    "time": "state end time, time to f or s, time failed, end time, survival time, futime, failure "
    "times, times to failure, hours to failure, days to failure, time to event, event time, time "
    "on test, time in service, service time, service life, run life, runlife, run time, runtime, "
    "running time, running hours, run hours, operating hours, service hours, test hours, test "
    "duration, inspection time, ageing time, aging time, exposure time, horas de operação, "
    "driftstimer, tsn, time since new",
    "status": "f or s, state f s, fail or suspend, failure or suspension, censoring type, censor "
    "type, censoring indicator, censor code, censoring code, censored indicator, right censored, "
    "is censored, is failed, fail, failure indicator, event indicator, observed, event observed, "
    "observation type, data type, pass fail, test result, fustat, runout, run out",
    "count": "number of units, no of units, number in group, num in state, number of items, number "
    "of specimens, number of samples, unit count",
    "failed": "no failed, n failed, units failed, number of failures, no of failures, qty failed",
    "tested": "inspected, number inspected, units inspected, no tested, n tested, trials",
    "temperature": "oven temp, oven temperature, ageing temperature, aging temperature, test temp",
    "value": "burst pressure, tensile strength, breaking load, failure load, compression set, wear "
    "depth",
    "batch": "heat, heat no, heat number, lot no, lot number, batch no, batch number, batch id",
    "start": "start time, time start, lower, lower bound, lower time, left, time left, left time, "
    "hours l, time l, hours lower, time lower, "
    "from, interval start, start date, date started, install date, installation date, installed, "
    "date installed, in service, in service date, date in service, commissioned, commissioning "
    "date, run date, início, data de instalação, data de início, installert, startdato",
    "end": "end time, time end, upper, upper bound, upper time, right, time right, right time, to, "
    "hours u, time u, hours upper, time upper, "
    "stop, stop time, interval end, end date, stop date, removal date, removed, date removed, pull "
    "date, pulled, date pulled, last seen, fim, data de retirada, data de fim, sluttdato",
    "failed_on": "failure date, fail date, failed date, date failed, date of failure, data da "
    "falha, data de falha, feildato",
    "frequency": "freq, frequencies, frequência, frekvens",
}
# A heading with one of these words is of something other than a count, an age or a status.
_OF_OTHER_THINGS = (
    "id serial sn serie tag ref row index obs order rank item lot batch group subset set rig "
    "bench station position channel chamber oven cell site well field plant line location run "
    "test part model version revision rev design variant supplier vendor maker manufacturer "
    "material compound operator technician customer year ano week month date voltage volts volt "
    "kv current load force stress strain pressure temperature temp humidity rh speed rpm torque "
    "flow depth size diameter length width thickness mass hardness cost price repair downtime "
    "mttr cycles strokes km miles mileage distance"
)
_OF_COUNTS_AND_AGES = (
    "count qty quantity weight units pieces pcs failures failed start started entry prior "
    "previous before initial last since outcome reason result status state samples specimens items"
)


def _by_name(names: dict[str, str]) -> dict[str, tuple[str, ...]]:
    keys: dict[str, tuple[str, ...]] = {}
    for key, own in names.items():
        for name in filter(None, map(folded, [key, *own.split(",")])):
            keys[name] = (*keys.get(name, ()), key)
    return keys


_MEANINGS, _FALLBACKS = _by_name(_NAMES), _by_name(_LOOSER_NAMES)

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
_DECIDING = {"count", "units", "tested", "failed", "failures", "status", "entry", "since"}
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


def fallbacks(name: str) -> tuple[str, ...]:
    """The keys that a heading may stand for, if no other does."""
    return _FALLBACKS.get(folded(name), ())


def may_matter(name: str, unit: str) -> bool | None:
    """Whether a heading suggests a count, an earlier age or a status; or else some other thing."""
    words, keys = set(re.sub(r"\d", "", folded(name)).split("_")), set(meanings(name, unit))
    if words & set(_OF_COUNTS_AND_AGES.split()) or keys & _DECIDING:
        return True
    return False if keys or words & set(_OF_OTHER_THINGS.split()) or name.endswith("#") else None


def heading_score(row: Sequence[object]) -> int:
    """How many of a row's cells are known headings. A row that holds a number has none."""
    if any(not isinstance(cell, str) or re.match(r"[-+]?[.,]?\d", cell) for cell in row):
        return 0
    named = (name_and_unit(str(cell)) for cell in row)
    return sum(bool(meanings(name, unit) or _is_long_name(name)) for name, unit in named)


def _is_long_name(name: str) -> bool:
    """The short ones, such as Left and Fail, are also what cells hold."""
    return bool(fallbacks(name)) and ("_" in folded(name) or folded(name) in ("start", "end"))
