"""Writes sheets, and reads what a draft made of them."""

import csv
import io
import math
import re

import openpyxl

from tests.support import known_log_reliability


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def workbook(rows, merges=(), names=("Analysis",)):
    book = openpyxl.Workbook()
    for name in names:
        page = book.create_sheet(name)
        for row in rows:
            page.append([int(cell) if cell.isdigit() else cell or None for cell in row])
        for cells in merges:
            page.merge_cells(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def probability(study, top, **known):
    """Of `top`, when each basic event has the probability that is given for it."""
    events = {
        name: {"model": "bernoulli", "p": known.get(name, 0.5)} if "model" in event else event
        for name, event in study["events"].items()
    }
    return 1 - math.exp(known_log_reliability({top: events[top]} | events))


def table(text):
    """Rows from lines whose cells are parted by bars."""
    return [line.split("|") for line in text.strip("\n").split("\n")]


def trees(study):
    """The labels of the basic events under each requirement's event, by its label."""
    events = study["events"]

    def leaves(name):
        event = events[events[name].get("like", name)]
        return [leaf for below in event.get("of", ()) for leaf in leaves(below)] or [event["label"]]

    tops = (requirement["event"] for requirement in study["requirements"])
    return {events[top]["label"]: leaves(top) for top in tops}


def columns(printed):
    """The letter of the column that was read for each key."""
    return dict(re.findall(r"\b([a-z_]+) ([A-Z]{1,2}) ", re.split(" Trees | Copied ", printed)[0]))
