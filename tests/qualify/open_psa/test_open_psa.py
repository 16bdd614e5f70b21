import csv
import itertools
import math

import numpy as np
import pytest
from scipy import linalg, stats

from gates.sampling.progress import silent
from mrm import InputError
from qualify.open_psa.model import read_model
from qualify.trees.analysis import analyse
from qualify.trees.subjects import of_model
from tests.support import public_data

TIME = "<system-mission-time/>"
# The larger Aralia trees take seconds each, and are checked by the benchmark.
SMALL_ARALIA = ("baobab2", "chinese", "das9204", "das9209", "ftr10", "isp9606")


def tag(name, *content, **attributes):
    stated = "".join(f' {key}="{value}"' for key, value in attributes.items())
    parts = (each if isinstance(each, str) else f'<float value="{each}"/>' for each in content)
    return f"<{name}{stated}>{''.join(parts)}</{name}>"


def define(kind, name, *content, **attributes):
    return tag(f"define-{kind}", *content, **attributes).replace(">", f' name="{name}">', 1)


def use(name, kind="event"):
    return f'<{kind} name="{name}"/>'


def xml(*definitions):
    """A file with its first definition on line 2, and each on a line of its own."""
    return "\n".join(["<opsa-mef>", *definitions, "</opsa-mef>"])


@pytest.fixture
def mistakes(write, tmp_path):
    def of(*contents):
        paths = [write(f"{name}.xml", text) for name, text in zip("ab", contents, strict=False)]
        with pytest.raises(InputError) as raised:
            read_model(paths)
        return str(raised.value).replace(f"{tmp_path}/", "").splitlines()

    return of


def test_the_public_trees_match_their_published_answers():
    folder = public_data("fault_trees")
    with (folder / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    wanted = ("constructs/", *(f"aralia/{name}" for name in SMALL_ARALIA))
    rows = [row for row in rows if row["file"].startswith(wanted)]
    assert len(rows) == 13 + len(SMALL_ARALIA)
    for row in rows:
        model = read_model([folder / row["file"]], float(row["time [h]"] or 8760))
        assert model.top(None) == row["top"]
        found = analyse(of_model(model, row["top"], None, 0, silent), 1, False, silent)
        error = abs(found.subject.probability - float(row["probability"]))
        assert error <= float(row["tolerance"]), row["file"]
        assert row["cut_sets"] in ("", str(found.cut_set_count)), row["file"]


def test_das9207_with_lognormal_priors_has_its_published_spread():
    model = read_model([public_data("fault_trees/das9207_lognormal.xml")])
    samples = of_model(model, "r1", 8192, 0, silent).samples
    assert samples.mean() == pytest.approx(0.3467, abs=1e-4)
    assert samples.std() == pytest.approx(0.0296, abs=5e-4)


A, B, C, ON, OFF = map(use, ("a", "b", "c", "on", "off"))
FORMULAS = [
    (tag("nand", A, B, C), lambda a, b, c: not (a and b and c)),
    (tag("nor", A, B), lambda a, b, c: not (a or b)),
    (tag("xor", A, B, C), lambda a, b, c: (a + b + c) % 2),
    (tag("xor", A, A), lambda a, b, c: False),
    (tag("xor", A, ON), lambda a, b, c: not a),
    (tag("iff", A, tag("and", B, C)), lambda a, b, c: a == (b and c)),
    (tag("iff", A), lambda a, b, c: a),
    (tag("iff", A, B, C), lambda a, b, c: (a == b) == c),
    (tag("iff", A, B, OFF, C), lambda a, b, c: (a != b) == c),
    (tag("iff", A, B, C, A, ON), lambda a, b, c: ((a == b) == c) == a),
    (tag("atleast", A, B, C, min=" +2 "), lambda a, b, c: a + b + c >= 2),
    ('<event name=" a" type="basic-event "/>', lambda a, b, c: a),
    (tag("imply", A, B), lambda a, b, c: b or not a),
    (tag("atleast", A, A, B, C, min=3), lambda a, b, c: 2 * a + b + c >= 3),
    (tag("atleast", A, B, ON, OFF, min=2), lambda a, b, c: a or b),
    (tag("cardinality", A, B, C, min=1, max=2), lambda a, b, c: 1 <= a + b + c <= 2),
    (tag("cardinality", A, B, C, min=0, max=0), lambda a, b, c: not a + b + c),
    (tag("or", A, tag("not", A)), lambda a, b, c: True),
    (tag("or", A, '<constant value="true"/>'), lambda a, b, c: True),
    (tag("and", A, OFF), lambda a, b, c: False),
    (B, lambda a, b, c: b),
]


@pytest.mark.parametrize(("formula", "truth"), FORMULAS, ids=range(len(FORMULAS)))
def test_connectives_match_their_truth_tables(subject, formula, truth):
    chances = {"a": 0.1, "b": 0.25, "c": 0.6}
    found = subject(
        define("gate", "top", formula),
        define("house-event", "on", '<constant value="true"/>'),
        define("house-event", "off"),
        *(define("basic-event", name, p) for name, p in chances.items()),
    )
    expected = sum(
        math.prod(p if failed else 1 - p for p, failed in zip(chances.values(), row, strict=True))
        for row in itertools.product((False, True), repeat=3)
        if truth(*row)
    )
    assert found.probability == pytest.approx(expected, rel=1e-12, abs=0)


EXPRESSIONS = [
    (tag("exponential", 1e-15, TIME), 8.76e-12 - 8.76e-12**2 / 2),
    (tag("Weibull", 2e4, 1.5, 760, TIME), stats.weibull_min.cdf(8000, 1.5, scale=2e4)),
    (tag("Weibull", 2e4, 1.5, 9000, TIME), 0),
    (tag("GLM", 0.1, 1e-3, 4e-3, 100), 0.2 - 0.1 * math.exp(-0.5)),
    (tag("GLM", 0.1, 0, 0, TIME), 0.1),
    (tag("periodic-test", 1e-3, 100, 30, 250), 1 - math.exp(-0.02)),
    (tag("periodic-test", 1e-3, 100, 30, 230), 1 - math.exp(-0.1)),
    (tag("periodic-test", 1e-3, 100, 300, 250), 1 - math.exp(-0.25)),
    (tag("div", tag("sub", 9, 2, 1), tag("mul", 2, 3), tag("pow", 2, 3)), 0.125),
    (tag("ite", tag("and", tag("gt", TIME, 10), tag("not", 0)), 0.3, 0.4), 0.3),
    (tag("switch", tag("case", 0, 0.1), tag("case", 1, 0.2), tag("case", 1, 0.3), 0.4), 0.2),
    (tag("mean", tag("sin", tag("div", "<pi/>", 2)), tag("mod", 7, 7)), 0.5),
]


@pytest.mark.parametrize(("expression", "expected"), EXPRESSIONS, ids=range(len(EXPRESSIONS)))
def test_expressions_match_closed_forms(value, expression, expected):
    assert value(expression).probability == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("repair", [0, 0.002, 0.01, 0.5])
@pytest.mark.parametrize("time", [20, 130, 475])
def test_a_periodic_test_with_repair_matches_its_markov_chain(value, repair, time):
    rates = np.array([[-0.01, 0.01, 0], [0, 0, 0], [repair, 0, -repair]])  # Up, hidden, in repair.
    state, now = np.array([1.0, 0, 0]), 0
    for test in range(30, time, 100):
        up, hidden, repairing = state @ linalg.expm(rates * (test - now))
        state, now = np.array([up, 0, hidden + repairing]), test
    expected = 1 - (state @ linalg.expm(rates * (time - now)))[0]
    found = value(tag("periodic-test", 0.01, repair, 100, 30, TIME), time=time)
    assert found.probability == pytest.approx(expected, rel=1e-10)


SIGMA = math.log(3) / stats.norm.ppf(0.95)
DEVIATES = [
    (tag("uniform-deviate", 0.1, 0.4), stats.uniform(0.1, 0.3)),
    (tag("normal-deviate", 0.3, 0.02), stats.norm(0.3, 0.02)),
    (
        tag("lognormal-deviate", 0.01, 3, 0.95),
        stats.lognorm(SIGMA, 0, 0.01 / math.exp(SIGMA**2 / 2)),
    ),
    (tag("lognormal-deviate", -5, 0.5), stats.lognorm(0.5, 0, math.exp(-5))),
    (tag("gamma-deviate", 3, 0.01), stats.gamma(3, scale=0.01)),
    (tag("beta-deviate", 2, 9), stats.beta(2, 9)),
    (
        tag("histogram", 0.1, tag("bin", 0.2, 3), tag("bin", 0.3, 0), tag("bin", 0.6, 1)),
        stats.rv_histogram(([3, 0, 1], [0.1, 0.2, 0.3, 0.6]), density=False),
    ),
]


@pytest.mark.parametrize(("expression", "reference"), DEVIATES, ids=range(len(DEVIATES)))
def test_deviates_match_scipy(value, expression, reference):
    found = value(expression, draws=5000)
    assert found.probability == pytest.approx(reference.mean())
    assert len(found.samples) == 5000
    assert stats.kstest(found.samples, reference.cdf).statistic < 0.002


def test_a_histogram_warns_of_its_two_readings(value):
    [warning] = value(tag("histogram", 0.1, tag("bin", 0.2, 3))).warnings
    assert "the second figure is the value instead" in warning


def test_a_parameter_is_drawn_once_for_all_its_uses(subject):
    found = subject(
        define("gate", "top", tag("and", A, B)),
        define("parameter", "p", tag("uniform-deviate", 0, 1)),
        *(define("basic-event", name, use("p", "parameter")) for name in "ab"),
    )
    assert found.probability == pytest.approx(1 / 4)
    assert found.samples.mean() == pytest.approx(1 / 3, abs=1e-4)


def test_draws_out_of_range_are_capped_with_a_warning_and_undefined_ones_refused(value):
    [warning] = value(tag("uniform-deviate", 0.2, 1.2)).warnings
    assert warning.startswith("Up to 20.0% of the draws of top lie outside 0 to 1")
    with pytest.raises(InputError, match="model.xml:2: the probability of 'top' is undefined at"):
        value(tag("sqrt", tag("normal-deviate", 0.1, 0.1)))


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [0.2], (0.8, 0, 0.2)),
        ("MGL", [0.2, 0.25], (0.8, 0.075, 0.05)),
        ("alpha-factor", [0.8, 0.15, 0.05], (0.64, 0.12, 0.12)),
        ("phi-factor", [0.8, 0.15, 0.05], (0.8, 0.15, 0.05)),
        ("phi-factor", [0.75, 0.1, 0.05], (0.75, 0.1, 0.05)),
    ],
)
def test_common_cause_groups_match_the_basic_parameter_model(subject, model, factors, shares):
    found = subject(
        define("gate", "top", tag("and", A, B)),
        define(
            "CCF-group",
            "group",
            tag("members", *(use(name, "basic-event") for name in "abc")),
            tag("distribution", 0.1),
            tag("factors", *(tag("factor", each) for each in factors)),
            model=model,
        ),
    )
    one, two, three = (1 - 0.1 * share for share in shares)
    expected = 1 - two * three * (1 - (1 - one * two) ** 2)
    assert found.probability == pytest.approx(expected, rel=1e-12)
    assert not found.warnings


def group_of_three(model, *factors):
    members = tag("members", *(use(name, "basic-event") for name in "abc"))
    stated = tag("factors", *(f if isinstance(f, str) else tag("factor", f) for f in factors))
    return define("CCF-group", "group", members, tag("distribution", 0.1), stated, model=model)


@pytest.mark.parametrize(
    ("model", "factors", "words"),
    [
        ("alpha-factor", [0.96, 0.04], "has 3 members, but no factor above level 2"),
        ("phi-factor", [1], "has 3 members, but no factor above level 1"),
        ("MGL", [0.1], "has 3 members, but no factor above level 2"),
        ("alpha-factor", [0.8, 0.015, 0.05], "add up to 0.865, not 1"),
        ("alpha-factor", [0.95, 0.04, 0.009], None),
        ("MGL", [0], None),
    ],
)
def test_factors_that_leave_something_out_get_a_warning(subject, model, factors, words):
    found = subject(define("gate", "top", tag("and", A, B, C)), group_of_three(model, *factors))
    assert [words in each for each in found.warnings] == ([True] if words else [])


def test_factors_that_cannot_be_meant_are_refused(mistakes):
    [short] = mistakes(xml(group_of_three("phi-factor", 0.9, 0.01, 0.01)))
    assert short.startswith("a.xml:2: the factors of 'group' add up to 0.92, not 1.")
    [bare] = mistakes(xml(group_of_three("MGL", 0.1, '<float value="0.5"/>')))
    assert bare == "a.xml:2: <factors> holds only <factor> elements, not <float>."


@pytest.mark.parametrize(("inner", "warned"), [(True, True), (False, False)])
@pytest.mark.parametrize("kind", ["basic-event", "parameter"])
def test_a_private_name_that_hides_a_public_one_from_afar(subject, kind, inner, warned):
    user = define("gate" if kind == "basic-event" else "basic-event", "top", use("a", kind))
    user = define("component", "in", user) if inner else user
    tree = define("fault-tree", "plant", user, define(kind, "a", 0.1, role="private"))
    found = subject(tree, define(kind, "a", 0.5))
    assert found.probability == pytest.approx(0.1)
    assert ["the private 'plant.a'" in each for each in found.warnings] == [True] * warned


def test_private_names_stay_within_their_component(subject):
    def train(name, p):
        pump = define("basic-event", "pump", p)
        line = define("gate", "line", tag("or", use("pump"), use("power")))
        return define("component", name, line, pump, role="private")

    top = define("gate", "top", tag("and", use("one.line"), use("plant.two.line")))
    plant = define("fault-tree", "plant", top, train("one", 0.1), train("two", 0.2))
    found = subject(plant, tag("model-data", define("basic-event", "power", 0.5)))
    assert found.probability == pytest.approx(0.5 + 0.5 * 0.02)
    assert set(found.point) == {"plant.one.pump", "plant.two.pump", "power"}


def test_all_mistakes_in_all_files_are_reported_with_their_lines(mistakes):
    first = xml(
        define("gate", "top", tag("or", use("loop"), use("pmup", "basic-event"), use("bare"))),
        define("gate", "loop", tag("and", use("top"), use("pump", "gate"))),
        define("gate", "vote", tag("atleast", use("pump"), min=2)),
        define("events-tree", "fire"),
        define("gate", "none", tag("atleast", use("pump"), min=0)),
        define("gate", "typed", '<event name="pump" type="basic"/>'),
    )
    second = xml(
        define("basic-event", "pump", 1.5),
        define("basic-event", "pump", 0.1),
        define("basic-event", "bare"),
        define("basic-event", "aged", tag("exponential", -1, TIME)),
        define("basic-event", "comma", '<float value="0,1"/>'),
        define("basic-event", "tested", tag("periodic-test", *[1] * 10)),
        define("basic-event", "outside", tag("extern-function", 1)),
        define("parameter", "x", use("x", "parameter")),
        define("basic-event", "follower", use("x", "parameter")),
    )
    assert mistakes(first, second) == [
        "a.xml:2: the basic event 'pmup' is not defined. Did you mean 'pump'?",
        "a.xml:2: this is a cycle: top -> loop -> top.",
        "a.xml:3: 'pump' is a basic event, not a gate.",
        "a.xml:4: min is 2; it cannot exceed the number of arguments, 1.",
        "a.xml:5: <define-events-tree> is not supported here.",
        "a.xml:6: min is 0, so this <atleast> is always true. Give 1 or more.",
        "a.xml:7: type is 'basic'; it must be gate, basic-event or house-event.",
        "b.xml:2: the probability of 'pump' is 1.5; it must lie between 0 and 1.",
        "b.xml:3: 'pump' is defined already, at b.xml:2.",
        "b.xml:5: <exponential> is given -1 and 8760; its rates and times cannot be negative.",
        "b.xml:6: value is '0,1'; it must be a number, with a decimal point.",
        "b.xml:7: <periodic-test> takes 4 or 5 or 11 arguments, not 10.",
        "b.xml:8: <extern-function> is not supported in an expression.",
        "b.xml:9: this is a cycle: x -> x.",
    ]


def test_a_file_in_a_code_page_is_told_to_be_utf_8(mistakes):
    [found] = mistakes(xml(define("basic-event", "kjøl", 0.1)).encode("cp1252"))
    assert found.startswith("a.xml:2: ") and found.endswith("save the file as UTF-8.")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "a.xml:1: this is not well-formed XML: no element found."),
        ("<opsa-mef>\n<or>\n</opsa-mef>", "a.xml:3: this is not well-formed XML: mismatched tag."),
        ('<!DOCTYPE x [\n<!ENTITY p "0.1">]><opsa-mef/>', "a.xml:2: the entity 'p' is declared"),
        ('<!DOCTYPE x SYSTEM "mef.dtd"><opsa-mef/>', "a.xml:1: the DOCTYPE refers to another file"),
        ('<?xml version="1.0" encoding="none"?><opsa-mef/>', "a.xml:1: this encoding cannot be"),
        ("<html/>", "a.xml:1: an Open-PSA file starts with <opsa-mef>, not <html>."),
        (xml("<not>" * 200), "a.xml:2: elements are nested deeper than the limit"),
        (xml("<define-gate/>"), "a.xml:2: <define-gate> needs the attribute name."),
        (
            xml(*(define("gate", f"g{i}", use(f"g{i + 1}")) for i in range(1500)))[:-11]
            + f"{define('basic-event', 'g1500', 0.1)}</opsa-mef>",
            "a.xml:502: g500: the tree below it is deeper than the limit",
        ),
    ],
    ids=range(9),
)
def test_an_unusable_file_gets_one_message_with_its_line(mistakes, content, message):
    [found] = mistakes(content)
    assert found.startswith(message)
