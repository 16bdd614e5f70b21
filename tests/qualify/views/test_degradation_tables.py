"""The tables of degradation tests and of margins, and their rows in the credit table."""

from qualify import show
from qualify.views import degradation
from qualify.views.credit import credit_table
from tests.qualify import aged_studies as studies
from tests.qualify.aged_studies import HOSTILE, WEAR, readings, result_of


def rows_of(result):
    return dict(degradation.fit_table(result.gates[-1].degradation[0], brief=True).rows)


def test_a_test_says_how_it_was_read_and_how_far_it_is_carried():
    rows = rows_of(studies.ovens())
    assert rows["Path"] == "linear, to the threshold of 2 mm"
    assert rows["Start"] == "0 mm, taken as known" and "Curvature" not in rows
    assert rows["Noise"].startswith("0.00") and " mm (90% interval 0.00" in rows["Noise"]
    assert rows["Extrapolation"] == (
        "On its path, the middle unit lives 2 times as long as it was read. 3 of 9 units were read "
        "as far as the threshold. The one that is carried furthest lives 8.4 times as long as it "
        "was read."
    )
    assert rows["Other paths"].startswith("None fits clearly better.")


def test_a_better_path_and_the_reason_are_printed_as_text(capsys):
    show(studies.curved())
    printed = " ".join(capsys.readouterr().out.split())
    assert f"Rig: {HOSTILE} Readings of seal" in printed and f"Path's reason {HOSTILE}" in printed
    assert "Clearly better: power" in printed and "best, the middle unit lives 2 times" in printed
    table = degradation.paths_table(studies.curved().gates[-1].degradation[0])
    verdicts = {row[0]: row[-1] for row in table.rows}
    assert verdicts["power"] == "yes" and verdicts["linear (stated)"] == "-"


def test_flat_readings_read_sensibly():
    result = result_of(
        WEAR, readings([(1e12, {})] * 3, noise=0, start="0 mm") | {"noise": "0.01 mm"}
    )
    sentence = rows_of(result)["Extrapolation"]
    assert "lives over 1,000 times as long" in sentence and "It hardly moves" in sentence
    assert (
        credit_table(result).rows[0][-1] == "500 as read; middle unit extrapolated over 1,000 times"
    )


def test_tests_of_one_name_each_have_their_own_extrapolation():
    tests = (
        readings([(life, {})] * 2, method="crossings", new_units=True) for life in (1500, 2500)
    )
    table = credit_table(result_of(WEAR, *tests))
    expected = [f"500 as read; middle unit extrapolated {factor} times" for factor in (3, 5)]
    assert [row[-1] for row in table.rows] == expected
    assert "only the time for which units were read" in table.note


def test_margins_and_the_credit_of_specimens():
    [row], [margin] = (
        degradation.margins_table(studies.aged()).rows,
        studies.aged().gates[-1].margins,
    )
    assert row[:3] == ["seal", "a load of 50 N", "2"] and row[4] == "20000 h"
    end = margin.at_end
    assert row[3] == f"{end.median:.3g} ({end.p05:.3g} to {end.p95:.3g})"
    assert degradation.margins_table(studies.aged(True)).rows[0][1] == "a limit of 200 N"
    [row] = degradation.margins_table(studies.burst()).rows
    assert row[2].startswith("1.5 (1.43 to 1.57") and row[3] == "does not age"
    assert credit_table(studies.burst()).rows[0][2:] == ["4", "-", "its measured value"]


def test_under_crossings_a_unit_that_does_not_wear_is_not_extrapolated():
    healing = [(-1000, {})] * 2
    test = readings(healing, method="crossings", direction="rising")
    result = result_of(WEAR, test)
    assert rows_of(result)["Extrapolation"].startswith("None. No unit heads for the threshold")
    assert credit_table(result).rows[0][-1] == "500 as read; not extrapolated"
    result = result_of(WEAR, test | {"rows": readings(healing + [(2000, {})] * 3)["rows"]})
    assert rows_of(result)["Extrapolation"].endswith("2 counted only for the time read.")


def test_only_the_event_that_was_read_is_extrapolated():
    events = {
        "seal": {"logic": "or", "of": ["wear", "chip"]},
        "wear": {"model": "weibull", "shape": 3, "scale": 2000},
        "chip": {"model": "exponential", "rate": 1e-6},
    }
    test = readings([(2000, {})] * 2, method="crossings", covers="all")
    cells = {row[1]: row[-1] for row in credit_table(result_of(WEAR, test, events=events)).rows}
    assert cells == {"wear": "500 as read; middle unit extrapolated 4 times", "chip": "500"}
