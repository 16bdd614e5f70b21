"""Damaged input gives a result or an InputError, and nothing else.

The cases are seeded. For a longer search, MRM_FUZZ=100 runs a hundred times as many.
"""

import io
import json
import os
import random
import re
import zipfile
from copy import deepcopy

from ruamel.yaml import YAML

from mrm import InputError

EFFORT = int(os.environ.get("MRM_FUZZ", "1"))

NUMBERS = [
    *("0", "-0", "-1", "1", "2", "0.5", "1e-320", "1e-300", "1e-30", "1e30", "1e299", "1e999"),
    *("-1e299", "0.9999999999999999", "1000", "9" * 30, "9" * 5000, "nan", "inf", "1,500", "100%"),
]
EXTREMES = [
    "0",
    "1",
    "1e-300",
    "1e-30",
    "1e-9",
    "0.9999999999999999",
    "1e4",
    "1e9",
    "1e30",
    "1e299",
]
WORDS = ["", " ", "x", "²", "٣", "1 K", "1e299 years", "1e-300 s", "1 /s", "5 eV", "\ud800", "a\0b"]
PIECES = [
    *(text.encode() for text in NUMBERS),
    *(bytes([mark]) for mark in b"\0\t\n\r \"'#%&*,-.:;<=>?[\\]{|}\x1a\x85\xff"),
    *(b"&a ", b"*a", b"<<: ", b"!!set ", b"!!binary ", b"? ", b"---\n", b"%YAML 1.1\n---\n"),
    *(b'"\\U99999999"', b"\xef\xbb\xbf", b"\xff\xfe", b"sep=", b"<!--", b"&#0;", b"<![CDATA["),
]


def survives(action, make, cases):
    """Each seed makes one input, so a failure names all that is needed to repeat it."""
    refused = 0
    for seed in range(cases * EFFORT):
        content = make(random.Random(seed))
        try:
            action(content)
        except InputError as error:
            assert str(error), f"seed {seed} is refused without a reason"
            refused += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert refused or cases < 5


def with_bytes_changed(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        start, other = (rng.randrange(len(content) + 1) for _ in range(2))
        end = start + rng.choice([0, 1, 1, 3, 20])
        if rng.random() < 0.4 and (numbers := list(re.finditer(rb"\d[\d.]*", content))):
            start, end = rng.choice(numbers).span()
        pieces = [b"", rng.randbytes(1), content[other : other + 30], *rng.choices(PIECES, k=4)]
        content[start:end] = rng.choice(pieces)
    return bytes(content)


def entries(value):
    """Each mapping or list within a value, with each of its keys."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from entries(value[key])


def is_number(value):
    return re.fullmatch(r"-?\d[\d.e-]*(%| \S+)?", str(value)) is not None


def in_place_of(value, number):
    """It keeps the unit, without which most numbers would be refused at once."""
    return " ".join([number, *str(value).split()[1:]])


def with_values_changed(document, donors, rng):
    """Values become odd ones, go missing, or are taken with their keys from other documents."""
    document = deepcopy(document)
    for _ in range(rng.choice([1, 1, 2, 3])):
        holder, key = rng.choice(list(entries(document)))
        donor, donated = rng.choice(donors)
        choice = rng.random()
        if choice < 0.5 and is_number(holder[key]):
            holder[key] = in_place_of(holder[key], rng.choice(NUMBERS))
        elif choice < 0.4:
            holder[key] = rng.choice([None, True, [], {}, [[]], [None], [{}], {"x": []}, *WORDS])
        elif choice < 0.55:
            del holder[key]
        elif choice < 0.8 and isinstance(holder, dict):
            alike = [pair for pair in donors if key in pair[0] and isinstance(pair[0], dict)]
            donor, donated = rng.choice(alike or donors)
            holder[str(donated)] = deepcopy(donor[donated])
        else:
            holder[key] = deepcopy(donor[donated])
    return document


def as_yaml(document):
    return json.dumps(document, indent=0, default=str).encode()


def loaded(text):
    return YAML(typ="safe", pure=True).load(text)


def workbook(suffix):
    import pandas as pd

    content, rows = io.BytesIO(), [["time", "status"], [12.5, "failed"], [40, "survived"]]
    if suffix == "xls":
        import xlwt

        book = xlwt.Workbook()
        sheet = book.add_sheet("a")
        for index, cell in enumerate(cell for row in rows for cell in row):
            sheet.write(*divmod(index, 2), cell)
        book.save(content)
    else:
        engine = {"xlsx": "xlsxwriter", "ods": "odf"}[suffix]
        pd.DataFrame(rows).to_excel(content, engine=engine, header=False, index=False)
    return content.getvalue()


def repacked(content, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return packed.getvalue()
