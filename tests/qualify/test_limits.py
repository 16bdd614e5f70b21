"""Each limit refuses what is past it. Where that input is slow to make, the limit is lowered."""

import json
import math
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from likelihoods import Counts, PassFail
from mrm import Bernoulli, Demand, Exponential, InputError, Intermediate, usage
from mrm.boolean import variable_order
from mrm.inputs.errors import MOST_FOUND, nearest
from qualify import read_study, read_table
from qualify.files import yaml_document
from qualify.open_psa import model
from qualify.tables import grid
from qualify.tables import workbook as workbooks
from tests.qualify.fuzz.damage import repacked, workbook
from tests.qualify.fuzz.test_open_psa import MODEL
from tests.qualify.open_psa.test_open_psa import define, tag, use, xml
from tests.support import ROOT, known_log_likelihood, known_log_reliability, study_of

STUDY = """format: 1
events: {top: {model: exponential, rate: 0.1}}
requirements: [&r {event: top, time: 1, reliability: 0.9, confidence: 0.8}]
"""
ALIASES = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12))
FAR_CELL = b"<row r='%d'><c r='%s%d'><v>1</v></c></row></sheetData>"


def xlsx_with(more):
    return repacked(workbook("xlsx"), lambda _, part: part.replace(b"</sheetData>", more))


def understated(content):
    size = content.rindex(b"xl/worksheets/sheet1.xml") - 22  # In the archive's directory.
    return content[:size] + struct.pack("<I", 500) + content[size + 4 :]


def repeated_rows():
    row = b'<table:table-row table:number-rows-repeated="1000000">'
    row += b'<table:table-cell table:number-columns-repeated="999" office:value="1"/>'
    return repacked(workbook("ods"), lambda _, part: part.replace(b"<table:table-row>", row))


FILES = {
    "large.csv": (lambda: b"1" * 50_000_001, "larger than the limit, 50 MB"),
    "cells.csv": (lambda: b"time\n" + b"1\n" * 6_000_000, "more cells than the limit"),
    "wide.csv": (lambda: b"time," * 1001 + b"\n1", "more columns than the limit, 1,000"),
    "ragged.csv": (lambda: b"time," * 1000 + b"\n1" * 5000, "more cells than the limit"),
    "far.xlsx": (lambda: xlsx_with(FAR_CELL % (9000, b"ZZ", 9000)), "more cells than the limit"),
    "farther.xlsx": (lambda: xlsx_with(FAR_CELL % (99999, b"ZZ", 99999)), "cells than the limit"),
    "lying.xlsx": (lambda: understated(xlsx_with(b" " * 10**6)), "cannot be read: Bad CRC"),
    "repeated.ods": (repeated_rows, "than the limit"),
    "large.yaml": (lambda: b"a: [1]\n" * 7_000_000, "larger than the limit, 5 MB"),
    "values.yaml": (lambda: b"a: [" + b"1," * 500_000, "more values than the limit, 500,000"),
    "events.yaml": (lambda: b"events:\n" + b"  e: {model: x}\n" * 100_001, "more events than"),
    "deep.yaml": (lambda: b"- " * 1000, "nested deeper than 30 levels"),
    "text.yaml": (lambda: f"a: &a {'x' * 9000}\nb: [{'*a,' * 600}]".encode(), "the limit, 5 MB"),
    "gates.yaml": (lambda: f"{STUDY}gates: [{'a,' * 201}]".encode(), "201 gates; the limit is"),
    "many.yaml": (lambda: STUDY.replace("8}]", "8}" + ",*r" * 200 + "]").encode(), "201 require"),
    "parts.xml": (lambda: b"<opsa-mef>" + b"<a/>" * 1_000_001, "more elements and attributes"),
    "name.xml": (lambda: xml(define("gate", "g" * 1001)).encode(), "longer than the limit"),
}
UNDER_A_CAP = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
from typer.testing import CliRunner
from qualify.cli import app
for path in sys.argv[1:]:
    command = {"yaml": "run", "xml": "tree"}.get(path.rpartition(".")[2], "fit")
    done = CliRunner().invoke(app, [command, path], catch_exceptions=False)
    print(json.dumps([done.exit_code, done.stderr]))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_oversized_files_are_refused_under_a_cap_on_memory(write, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # Each thread reserves memory.
    paths = [write(name, make()) for name, (make, _) in FILES.items()]
    command = [sys.executable, "-c", UNDER_A_CAP, *paths, write("sound.xml", MODEL)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    *refusals, sound = map(json.loads, done.stdout.splitlines())
    assert sound[0] == 0
    for path, (status, message) in zip(paths, refusals, strict=True):
        assert status == 2 and message.startswith(str(path)) and FILES[path.name][1] in message
        path.unlink()


def test_aliases_count_as_written_out(write, monkeypatch):
    monkeypatch.setattr(yaml_document, "MAX_VALUES", 1000)
    with pytest.raises(InputError, match="s.yaml:.*with the aliases written out, there are more"):
        read_study(write("s.yaml", ALIASES))


def test_a_workbook_is_limited_as_unpacked(write, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_UNPACKED", 10**6)
    with pytest.raises(InputError, match="unpacked, it is over the limit of 1 MB"):
        read_table(write("t.xlsx", xlsx_with(b" " * 10**6)))


def test_rows_are_limited_in_a_table_and_in_a_study(write, monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 3)
    with pytest.raises(InputError, match="t.csv: the table spans more rows than the limit, 3"):
        read_table(write("t.csv", "time,status\n" + "1,failed\n" * 4))
    assert len(read_table(write("t.csv", "time,status\n" + "1,failed\n" * 3)).lines) == 3
    twice = "gates: [{name: a, evidence: [&e {kind: lifetime, event: top, data: t.csv}, *e]}]"
    with pytest.raises(InputError, match=r"s.yaml:4: gates\[1\].evidence\[2\]: .* more rows than"):
        read_study(write("s.yaml", STUDY + twice))


def test_demands_are_limited_in_a_list_and_in_all(monkeypatch):
    monkeypatch.setattr(usage, "MAX_DEMANDS", 5)
    monkeypatch.setattr(usage, "MAX_ALL_DEMANDS", 12)
    events = {"x": Demand(base=0.1)}
    with pytest.raises(InputError, match="demands is a list; the limit is 5"):
        study_of(events, demands=[0.5] * 6)
    test = PassFail(event="x", tested=1, failed=0, demands=5)
    study_of(events, test, demands=5)
    with pytest.raises(InputError, match=r"evidence\[2\]: .*more demands in all than the limit"):
        study_of(events, test, test, demands=5)


def chain(depth, *logics, copies=1):
    """Each level has an event of its own, so that each is a module."""
    events = {}
    for i in range(depth - 1):
        logic = logics[i % len(logics)]
        events[f"g{i}"] = Intermediate(logic=logic, of=[f"g{i + 1}", f"e{i}"], copies=copies)
        events[f"e{i}"] = Exponential(rate=0.5)
    return events | {f"g{depth - 1}": Exponential(rate=0.5)}


VOTE = Intermediate(logic="at_least", k=5000, of=["a"], copies=10_000)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        (lambda: chain(1001, "or"), "g0: the tree below it is deeper than the limit, 1,000"),
        (lambda: chain(5001, "or"), "g4000: the tree below it is deeper than the limit, 1,000"),
        (lambda: chain(90, "or", copies=10_000), "g85: its copies of copies make more units"),
        (lambda: chain(300, "priority_and"), "ordered events nest deeper below it than the limit"),
        (lambda: {"top": VOTE, "a": Bernoulli(p=0.5)}, "takes more steps than the limit"),
        (lambda: dict.fromkeys(range(100_001)), "100,001 events; the limit is 100,000"),
    ],
    ids=["depth", "far deeper", "copies", "order", "vote", "events"],
)
def test_an_oversized_tree_gets_one_message(events, message):
    with pytest.raises(InputError, match=message) as refusal:
        study_of(events())
    assert len(refusal.value.problems) == 1


@pytest.mark.slow
def test_the_deepest_tree_is_exact():
    p = top = -math.expm1(-0.5)
    for level in reversed(range(999)):
        top = top * p if level % 2 else top + p - top * p
    assert known_log_reliability(chain(1000, "or", "and")) == pytest.approx(math.log1p(-top))


def test_a_deep_series_still_takes_counts():
    counts = Counts(event="g0", failures=0, time=1)
    assert known_log_likelihood(chain(400, "or"), counts) == pytest.approx(-200)


@pytest.mark.slow
def test_a_deep_tree_is_converted(mrm, write):
    events = {name: event.stated() for name, event in chain(400, "or", "and").items()}
    events = {name: e if "of" in e else {"model": "exponential", **e} for name, e in events.items()}
    text = STUDY.replace("event: top", "event: g0").splitlines()
    write("s.yaml", "\n".join([text[0], text[2], f"events: {json.dumps(events)}"]))
    assert mrm("tree", "s.yaml", "--save", "m.xml").exit_code == 0
    assert len(model.read_model([Path("m.xml")]).joints) == 399


def test_a_belief_is_not_shared_down_without_end():
    events = {name: Bernoulli() if name == "g100" else e for name, e in chain(101, "or").items()}
    events |= {f"e{i}": Bernoulli() for i in range(100)}
    belief = {"event": "g0", "belief": {"tested": 9, "failed": 1}}
    with pytest.raises(InputError, match="shared down at most 100 levels"):
        study_of(events, elicitation=[belief])


SEAL = {"model": "weibull", "shape": 2, "scale": 9}
RING = {"model": "strength", "median": 9, "sigma": 0.1, "load": 5}
BETA = {"dist": "beta", "a": 1, "b": 9}


def mixture(parts):
    return {"dist": "mixture", "of": parts, "weights": [1 / len(parts)] * len(parts)}


def batches(count):
    rows = [{"value": 9, "batch": f"B{n}"} for n in range(count)]
    return study_of({"x": RING}, {"kind": "measurement", "event": "x", "rows": rows})


def estimates(count):
    rows = [{"p": 0.01, "error_factor": 3, "time": 1}] * count
    return study_of({"x": SEAL}, {"kind": "estimate", "event": "x", "rows": rows})


def steps(count):
    service = [{"share": 1 / count, "temperature": f"{300 + n / 10} K"} for n in range(count)]
    event = SEAL | {"life": "arrhenius", "a": 5000}
    return study_of({"x": event}, conditions={"temperature": "300 K"}, service=service)


def laws(count):
    life = [{"law": "power", "stress": f"s{n}", "n": 1} for n in range(count)]
    return study_of({"x": SEAL | {"life": life}}, conditions={f"s{n}": 1 for n in range(count)})


def parts(count):
    return study_of({"x": {"model": "bernoulli", "p": mixture([BETA] * count)}})


def repairs(count):
    row = {"unit": "A", "time": 5, "status": "failed", "count": count}
    return study_of({"x": SEAL}, {"kind": "recurrent", "event": "x", "rows": [row]})


@pytest.mark.parametrize(
    ("study", "most"),
    [(batches, 1000), (estimates, 100), (steps, 1000), (laws, 20), (parts, 100), (repairs, 1000)],
)
def test_a_list_is_taken_up_to_its_limit(study, most):
    study(most)
    with pytest.raises(InputError, match=rf"(limit|1 to)\D*{most:,}"):
        study(most + 1)


def test_mixtures_do_not_nest():
    with pytest.raises(InputError, match="a mixture cannot be part of a mixture"):
        study_of({"x": {"model": "bernoulli", "p": mixture([mixture([BETA] * 2), BETA])}})


def test_common_causes_count_as_events(write, monkeypatch):
    monkeypatch.setattr(model, "MAX_EVENTS", 20)
    members = tag("members", *(use(name, "basic-event") for name in "abcde"))
    factors = tag("factors", *[tag("factor", 0.1)] * 4)
    group = define("CCF-group", "g", members, tag("distribution", 0.1), factors, model="MGL")
    with pytest.raises(InputError, match="m.xml:2: .* more events than the limit, 20"):
        model.read_model([write("m.xml", xml(group))])


def test_the_node_budget_names_the_file(mrm, write, monkeypatch):
    monkeypatch.setattr(variable_order, "TRIAL_NODES", (0,))
    monkeypatch.setattr(variable_order, "_LEAST_PER_INPUT", 0)
    monkeypatch.setattr(variable_order, "MAX_NODES", 2)
    write("m.xml", MODEL)
    done = mrm("tree", "m.xml")
    early, _, refusal = done.stderr.partition("m.xml: ")
    assert done.exit_code == 2 and refusal.startswith("the node budget was passed")
    assert "building a large decision diagram" in early


def test_a_long_file_is_announced_before_it_is_parsed(mrm, write, monkeypatch):
    write("s.yaml", STUDY + "oops: [")
    assert mrm("run", "s.yaml").stderr.startswith("s.yaml:")
    monkeypatch.setattr(yaml_document, "_SLOW_VALUES", 5)
    early, refusal = mrm("run", "s.yaml").stderr.split("\n", 1)
    assert early.startswith("reading s.yaml, which is long") and "not valid YAML" in refusal


def test_checking_stops_after_many_mistakes(write):
    write("t.csv", "time,status\n" + "x,failed\n" * 1000)
    gates = "gates: [{name: a, evidence: [{kind: lifetime, event: top, data: t.csv}]}]"
    with pytest.raises(InputError, match="Checking stopped there") as refusal:
        read_study(write("s.yaml", STUDY + gates))
    lines = [int(problem.source.rpartition(":")[2]) for problem in refusal.value.problems]
    assert lines == list(range(2, 2 + MOST_FOUND))


@pytest.mark.parametrize("slip", ["pmup 1234 seal", "pump 1234 sael"])
def test_a_slip_is_found_among_many_names(slip):
    assert nearest(slip, (f"pump {i} seal" for i in range(5000))) == "pump 1234 seal"
