"""What the words of a heading say that its column holds, in English and Portuguese."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from mrm.inputs.table import folded

SCORES = ("occurrence", "severity", "detection")
KEYS = (
    *("subsystem", "item", "subitem", "mode", "mechanism", "cause", "stressors", "operating_mode"),
    *("effect", *SCORES, "rpn", "redundancy", "model"),
)
# The ranks of effects, from the whole system's down to the item's own.
END, SYSTEM, PLAIN, USER, CONSEQUENCE, OTHER, NEXT, LOCAL = range(8)
LAST_RESORT = 3  # The rank of a column that names the item only if nothing else does.


@dataclass(frozen=True)
class Meaning:
    key: str  # Empty for a column that is known and has no part in a study.
    rank: int = 0  # Of several columns for one key, the lowest is read.
    revised: bool = False  # A score as it will be after the actions.


# Each key's names, with the surest first.
_NAMES = {
    "subsystem": (
        "subsystem, sub-system, assembly, subsistema, conjunto",
        "subassembly, sub-assembly, subsystem name, assembly name, process item",
        "system, system name, sistema, module",
    ),
    "item": (
        "item, component, part, equipment, item name, component name, part name, component item, "
        "item component, componente, peça, equipamento, item componente",
        "focus element, element, system element, item functional identification, nomenclature, "
        "functional identification, item description, component description, part description, "
        "equipment description, equipment name, item identification, maintainable item, lru, "
        "technology element, process step, elemento, descrição do item",
        "sub-component, subcomponent, device, asset, tag, equipment tag, step, operation, process",
        "function, item function, process function, função, função do item",
        "part no, part number, tag no, tag number, component id, equipment id, equipment no",
    ),
    "subitem": ("subitem, next lower level, lower level, work element, process work element",),
    "mode": (
        "failure mode, item failure mode, modo de falha",
        "failure mode and cause, failure mode description, failure mode name, component failure "
        "mode, equipment failure mode, functional failure mode, modo e causa de falha",
        "mode, fm, failure, fault, fault mode, mode of failure, failure description, "
        "description of failure, failure type, falha",
        "threat, threat description, threat name, ameaça",
        "functional failure, hazard, hazard description, risk description, falha funcional",
    ),
    "mechanism": (
        "mechanism, failure mechanism, degradation mechanism, cause mechanism, mechanism cause, "
        "failure cause mechanism, cause mechanism of failure, failure cause or mechanism, "
        "mecanismo, mecanismo de falha, mecanismo de degradação, causa mecanismo, "
        "causa mecanismo de falha",
        "mechanism of failure, damage mechanism, deterioration mechanism, cause and mechanism, "
        "failure mechanism or cause, failure mechanism and cause, failure cause and mechanism, "
        "causa e mecanismo da falha",
    ),
    "cause": (
        "cause, failure cause, cause of failure, causa, causa da falha",
        "root cause, causa raiz",
        "fc, cause description, failure root cause, root cause of failure, threat cause",
    ),
    "stressors": (
        "stressors, stress, stresses, stressor agent, inducing agent, estressor, estressores, "
        "agente estressor, agentes estressores, agente indutor, agentes indutores",
    ),
    "operating_mode": (
        "operating mode, operational mode, mode of operation, operating phase, mission phase, "
        "phase, modo de operação, modo operacional, fase, fase operacional",
        "operation mode, operational phase, life cycle phase, lifecycle phase, life phase",
    ),
    "effect": (
        "",
        "system failure mode",
        "",
        "",
        "harm, outcome, top event",
        "",
        "next higher level",
    ),
    "redundancy": (
        "redundancy, redundant items, redundant units, number of redundant items, no of redundant "
        "items, copies, redundância, itens redundantes, número de itens redundantes",
    ),
    "model": ("model, reliability model, modelo, modelo de confiabilidade",),
}
_ACTION = re.compile(r"\baction|mitigat|recommend|reduc|treatment|optimi[sz]|\baca?o|recomend")
_REVISED = re.compile(
    r"\b(revis\w*|residual|post|after|new|final|target|mitigated|result\w*|reassess\w*|updated|"
    r"optimi[sz]\w*|apo|depoi|nov[ao])\b"
)
# The rest of the usual forms. They have no part in a study, so passing over them is no news.
_PASSED_OVER = re.compile(
    r"\b(id|no|nr|ref|reference|number|code|control|safeguard|barrier|provision|remark|comment|"
    r"note|responsib\w*|owner|date|statu|requirement|function|funcao|method|metodo|procedure|test|"
    r"verification|activitie|activity|history|ap|class|classification|criticality|risk|risco|"
    r"controle|observac\w*|prazo|responsavel)\b|"
    r"^(detection (mode|mechanism|mean)|modo deteccao|issue)$"
)
_PLURAL = r"(?<=\w)\([ei]?s\)"
_TITLE = re.compile(r"\b(analysi|analise|worksheet|register|source)\b")
_FILLERS = {
    *("potential", "possible", "probable", "likely", "the", "of"),
    *("potencial", "potenciais", "de", "da", "do"),
}
_SCORE_NAMES = {
    "severity": (
        "s|sev|severity|severidade|gravidade|g",
        "consequence|consequencia|con|conseq|impact|impacto|cof",
        "c",
    ),
    "occurrence": (
        "o|occ|occur|occurr?ence|occurrance|ocorrencia|ocorr|occurrence (likelihood|probability)|"
        "(likelihood|probability|frequency) occurrence|probabilidade ocorrencia",
        "likelihood|probability|prob|frequency|freq|probabilidade|frequencia|pof",
        "p|l|f",
    ),
    "detection": (
        "d|det|detec|detect|detectability|detectabilidade|detection (likelihood|probability)|"
        "(likelihood|probability) detection|probabilidade deteccao",
        "detection|deteccao|detecao",
    ),
    "rpn": ("(rpn )?[so] x [so] x d|rpn|r p n|npr|risk priority( rpn)?|prioridade risco",),
}
_GRADE = re.compile(
    r"\b(rating|ranking|rank|score|class|classification|classe|category|cat|level|index|indice|"
    r"number|numero|value|factor|nivel|grau|categoria)\b"
)
_OF_A_SCORE = re.compile(
    r"\b(initial|inicial|original|current|inherent|unmitigated|pre|before|"
    r"failure|falha|cause|fe|fc|fm|to|or|\d+)\b|(?<=[a-z])\d\b"
)
_EFFECT = re.compile(r"\b(?:(effect|efeito|fe)|consequence|consequencia|impact|impacto)\b")
_LEVELS = {
    LOCAL: "local|locai|component|item|immediate|part",
    NEXT: "next|higher|subsystem|sub|assembly|superior|proximo|subsistema|intermediate",
    END: "end|final|finai|global|globai|top|overall|ultimate",
    USER: "user|customer|mission|vehicle|aircraft|plant|cliente|missao",
    SYSTEM: "system|sistema|sistemico",
}
_OF_AN_EFFECT = re.compile(
    rf"\b({'|'.join(_LEVELS.values())}|failure|falha|mode|level|nivel|description|worst|case|"
    r"threat|at|on|to|and|or|no|a)\b"
)
_ABOUT = re.compile(r"(failure (mode|cause)|next lower level|process (step|item|work element))\b")
_OF_VDA = re.compile(r"focu element|lower (level|element)|characteristic|process|work element|4m")


def _plain(heading: str) -> str:
    """A heading's words, without its number, its plurals and its fillers."""
    text = re.sub(rf"{_PLURAL}|^\(?\d\d?[a-z]?[.)]\s*", "", heading, flags=re.IGNORECASE)
    text = re.sub(r"^(\w )+\w$", lambda spelt: spelt[0].replace(" ", ""), text)  # As "S E V".
    words = (word for word in folded(text).split("_") if word not in _FILLERS)
    return " ".join(re.sub(r"(?<=..[^s])s$", "", word) for word in words)


_KNOWN = {
    _plain(name): Meaning(key, rank)
    for key, ranks in _NAMES.items()
    for rank, names in enumerate(ranks)
    for name in filter(None, names.split(","))
}


def names_action(heading: str) -> bool:
    return bool(_ACTION.search(_plain(heading)))


def says_revised(heading: str) -> bool:
    return bool(_REVISED.search(_plain(heading)))


@lru_cache(maxsize=4096)
def meaning(heading: str, exactly: bool = False) -> Meaning | None:
    """Unless `exactly`, it is enough that a part is known, as in "Component / LRU"."""
    if len(heading) > 200:
        return None
    if re.fullmatch(r"item\s*/\s*(function|função)", heading, re.IGNORECASE):
        return Meaning("item")
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", re.sub(_PLURAL, "", heading))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)
    for words in dict.fromkeys(map(_plain, (heading, bare, spaced))):
        if found := _KNOWN.get(words) or _score(words) or _effect(words):
            revised = _is_score(found) and says_revised(heading)
            return Meaning(found.key, found.rank + 2 * heading.endswith("#"), revised)
    return None if exactly else next(_partial_meanings(spaced), None)


def _is_score(found: Meaning) -> bool:
    return found.key in (*SCORES, "rpn")


def _partial_meanings(heading: str) -> Iterator[Meaning]:
    words = _plain(heading)
    # The long headings of AIAG-VDA, as "Failure Mode (FM) of the Focus Element".
    if (start := _ABOUT.match(words)) and _OF_VDA.search(words) and "function" not in words:
        yield replace(_KNOWN[start[1]], rank=max(1, _KNOWN[start[1]].rank))
    # Two names for one column, or a name and then its explanation.
    first, *others = re.split(r"/|&|:| [-\u2013] | or | and | (?=How|What|In what)", heading)
    if len(first) > 2 and not _TITLE.search(words) and (found := meaning(first.strip(), True)):
        names_item = any(meaning(other.strip(), True) == Meaning("item") for other in others)
        if names_item and found.key in ("subsystem", "item"):
            found = Meaning("item")
        yield replace(found, rank=max(found.rank, int(not _is_score(found))))
    if _PASSED_OVER.search(words) or names_action(heading):
        yield Meaning("")


def _score(words: str) -> Meaning | None:
    graded = bool(_GRADE.search(words))
    rest = re.sub(r"\b(pre|before|post|after) (mitigation|action)\b", "", words)
    rest = " ".join(_OF_A_SCORE.sub("", _REVISED.sub("", _GRADE.sub("", rest))).split())
    # Its letter may stand beside it, as in "Severity (S)". Only a severity is that of an effect.
    rest = re.sub(r"^[sod] (?=\w\w)|(?<=\w\w) [sod]$", "", rest)
    rest = re.sub(r"^effect (?=sev)|(?<=severity) effect$", "", rest)
    for key, ranks in _SCORE_NAMES.items():
        for rank, names in enumerate(ranks):
            if not re.fullmatch(names, rest):
                continue
            if _EFFECT.search(rest) and not (graded or re.search("residual|revis|post", words)):
                return None  # A bare "Consequence" may hold words or classes.
            return Meaning(key, 0 if graded and key == "detection" else rank)
    return None


def _effect(words: str) -> Meaning | None:
    """An effect's rank is that of the level that it names."""
    if not (match := _EFFECT.search(words)):
        return None
    before, after = (
        _EFFECT.sub("", side) for side in (words[: match.start()], words[match.end() :])
    )
    unknown = _OF_AN_EFFECT.sub("", after).strip()
    if _OF_AN_EFFECT.sub("", before).strip() or (unknown and not re.match(r" +(on|to) ", after)):
        return None
    if re.match(r"no\b", before) or after.split()[-1:] == ["no"]:
        return None  # "No effect" is a cell, and "Effect no." a number.
    levels = {rank for rank, names in _LEVELS.items() if re.search(rf"\b({names})\b", words)}
    if "sub system" in words:
        levels.discard(SYSTEM)
    if "end user" in words:
        levels.discard(END)
    rank = min(levels, default=OTHER if unknown else PLAIN if match[1] else CONSEQUENCE)
    if levels >= {NEXT, SYSTEM} and "next" in words and rank == SYSTEM:
        rank = NEXT
    return Meaning("effect", rank if match[1] else max(rank, USER))
