"""A workbook is read as its user sees it, or the cell and the cause are named."""

import datetime
import io
import struct

import openpyxl
import pytest
import xlwt

from likelihoods import Lifetime, PassFail
from mrm import Bernoulli, Exponential, InputError
from qualify import read_table
from qualify.tables import xls_details
from qualify.tables.grid import Stored
from qualify.tables.number_formats import shown
from qualify.tables.workbook import SeveralSheetsError
from tests.qualify.tables.books import (
    changed,
    grid,
    ods,
    ods_number,
    ods_row,
    ods_style,
    texts,
    xls,
    xlsx,
)
from tests.support import study_of

FORMULA, ERROR = "holds a formula", "holds an error,"
ACCOUNTING = '_(* #,##0" h"_);_(* (#,##0" h");_(* "-"??_);_(@_)'
FORMATS = [
    (0.125, "0.0%_);(0.0%)", "12.5 %"),
    (-0.125, "0.0%_);(0.0%)", "-12.5 %"),
    (0.125, "[Blue]0.0%_-;[Red]-0.0%", "12.5 %"),
    (0.125, "%0.0", "12.5 %"),
    (0.125, '0.0%" set"', "12.5 %"),
    (0.02, '0.0%"/h"', "2 %/h"),
    (0.2, "0%", "20 %"),
    (12.5, '0.0" %"_)', "12.5 %"),
    (12.5, "0.0\\%", "12.5 %"),
    (120, '#,##0" days"_);(#,##0" days")', "120 day"),
    (120, ACCOUNTING, "120 h"),
    (0, ACCOUNTING, "0 h"),
    (-3, ACCOUNTING, "-3 h"),
    (-40, '[$-409]0" °C";[Red]-0', "-40 °C"),
    (5, "[Color10]0\\ \\h* ", "5 h"),
    (5, '0" h"[Red]', "5 h"),
    (7, 'General" min"', "7 min"),
    (3, "0 [$bar]", "3 bar"),
    (12, '0" horas"_-', "12 h"),
    (12, '0" (h)"', "12 h"),
    (30, '"day "0', "30 day"),
    (1e-5, '0.0E+00" /h"', "1e-05 /h"),
    (1.5, '# ?/?\\"', "1.5 in"),
    (0.5, '[<1]0.0" h";0" days"', "0.5 h"),
    (3, '[<1]0.0" h";0" days"', "3 day"),
    (0, '[=0]"-";0" h"', "0 h"),
    (1500, '0.0," kN"', "1500 N"),
    (1500, '0.0," ksi"', "1.5 ksi"),
    (1500, '0.0," s"', "1.5 s"),
    (1500, '0.0,"k"', "1500"),
    (2e6, '0.0,,"M"', "2000000"),
    (12, '0" pcs"_)', "12"),
    (-2, "#,##0.00_);\\(#,##0.00\\)", "-2"),
    (-2, "0.00_ ;0.00\\-", "-2"),
    (4, '"SN-"000', "4"),
    (0, '"Yes";;"No"', "0"),
    (130, '0" h "00" min"', "has the format"),
]


@pytest.mark.parametrize("make", [xlsx, xls])
def test_a_number_has_the_unit_that_it_is_shown_in(make):
    content = make([[(number, code)] for number, code, _ in FORMATS])
    assert texts(content) == [[text] for *_, text in FORMATS]
    assert grid(content).notes == ()


def test_neighbouring_numbers_of_an_xls_keep_their_own_formats():
    assert texts(xls([[(1, '0" h"'), 2, (3, "0%")]])) == [["1 h", "2", "300 %"]]


@pytest.mark.parametrize(("code", "how"), [("#,##0,", "in thousands"), ('"<"0', "after a sign")])
def test_what_a_format_shows_and_is_not_read_is_said(code, how):
    read = grid(xlsx([["time"], [(2000, code)]]))
    assert read.rows[1][1] == [Stored(2000)]
    assert f"cell A2 is shown {how}" in read.notes[0]


@pytest.mark.parametrize(
    "code", ["", ";", ";;;", '"', "[", "\\", "0_", "[>]0", "[>1]0", "0" + "," * 250 + "h"]
)
def test_a_broken_format_gives_a_number(code):
    assert isinstance(shown(1.0, code)[0], Stored)


def test_formats_of_an_ods():
    number, text = "<number:number/>", "<number:text>{}</number:text>".format
    styles = (
        f'<number:number-style style:name="h">{number}{text(" h ")}</number:number-style>'
        f'<number:number-style style:name="d">{number}{text(" d")}'
        '<style:map style:condition="value()&lt;1" style:apply-style-name="h"/></number:number-style>'
        f'<number:percentage-style style:name="p">{number}{text("% ")}</number:percentage-style>'
        '<number:time-style style:name="t" number:truncate-on-overflow="false"/>'
        '<style:style style:name="child" style:family="table-cell" style:parent-style-name="P"/>'
    ) + "".join(ods_style(name.upper(), name) for name in "hdpt")
    cells = [
        ods_number(5),
        ods_number(0.5, 'table:style-name="D"'),
        ods_number(3, 'table:style-name="D" table:number-columns-repeated="2"'),
        ods_number(0.125, 'table:style-name="child"', "percentage"),
        ods_number(0.5, kind="percentage"),
        '<table:table-cell table:style-name="T" office:value-type="time" office:time-value="PT100H30M00S"/>',
    ]
    table = '<table:table-column table:default-cell-style-name="H"/>'
    table += ods_row(*cells, given='table:number-rows-repeated="2"')
    other = f'<table:table table:name="empty">{ods_row("<table:table-cell/>")}</table:table>'
    row = ["5 h", "0.5 h", "3 d", "3 d", "12.5 %", "50 %", "361800 s"]
    assert texts(ods(table, styles, more=other)) == [row, row]


def test_cells_that_do_not_state_their_place_or_use_single_quotes():
    content = xlsx([["a", "b"], [1, (0.125, "0%")], ["=2+3", 2]])
    expected = [["a", "b"], ["1", "12.5 %"], [FORMULA, "2"]]
    assert texts(changed(content, rb' r="\w+"', b"")) == expected
    assert texts(changed(content, rb' ([rs])="(\w+)"', rb" \1='\2'")) == expected


@pytest.mark.parametrize("make", [xlsx, xls])
def test_failures_that_were_left_for_excel_to_add_up_are_refused(write, make):
    table = read_table(write("book", make([["tested", "failed"], [20, "=2+3"]])))
    with pytest.raises(InputError, match="failed in cell B2 holds a formula that was never calc"):
        study_of({"x": Bernoulli(p=0.1)}, PassFail(event="x", data=table))


def test_such_a_formula_under_any_format_and_in_an_array():
    def edit(book, sheet):
        sheet.write_array_formula("E1:E2", "{=A1:A2}")

    row = [1, ("=A1", "0%"), ("=A1", "[h]:mm"), ("=A1", "yyyy-mm-dd")]
    assert texts(xlsx([row, [2]], edit)) == [["1", *[FORMULA] * 4], ["2", "", "", "", FORMULA]]


def test_a_zero_that_excel_computed_is_read():
    content = changed(xlsx([["failed"], ["=1-1"]]), b' fullCalcOnLoad="1"', b"")
    assert texts(content) == [["failed"], ["0"]] and grid(content).notes == ()


def test_results_that_a_program_stored_are_read_and_its_zeros_are_pointed_out():
    def edit(book, sheet):
        sheet.write_formula("A1", "=2+3", None, 5)
        sheet.write_formula("B1", "=2+3", None, 5)
        sheet.write_formula("B2", "=1-1", None, 0)
        sheet.write_formula("C1", "=2+3")

    content = xlsx([], edit)
    assert texts(content) == [["5", "5", FORMULA], ["", "0", ""]]
    [note] = grid(content).notes
    assert "the formula in cell B2 is read as 0" in note


def test_a_workbook_saved_without_calculating_is_pointed_out():
    manual = b'calcMode="manual" calcOnSave="0"'
    with_formula, without = (
        grid(changed(xlsx([[cell]]), b'fullCalcOnLoad="1"', manual)) for cell in ("=2+3", 5)
    )
    assert "old results" in with_formula.notes[0] and without.notes == ()


def test_formulas_and_errors_of_an_ods():
    formula = 'table:formula="of:=2+3"'
    row = ods_row(
        ods_number(0, formula),
        f"<table:table-cell {formula}/>",
        f'<table:table-cell {formula} office:value-type="string" office:string-value="" calcext:value-type="error"/>',
        f'<table:table-cell {formula} office:value-type="float" office:value="0"><text:p>#DIV/0!</text:p></table:table-cell>',
        ods_number(1),
    )
    assert texts(ods(row)) == [["0", FORMULA, ERROR, ERROR, "1"]]
    assert texts(ods(row, generator="ODFPY/1.4.1"))[0][0] == FORMULA


def test_an_error_in_an_xls_is_not_a_blank():
    content = xls([[1]], lambda book, sheet: sheet.row(0).set_cell_error(1, "#DIV/0!"))
    assert texts(content) == [["1", ERROR]]


def test_errors_of_formulas_filled_down_past_the_table_are_no_records():
    def fail(*cells):
        return lambda book, sheet: [sheet.row(r).set_cell_error(c, "#DIV/0!") for r, c in cells]

    spare = grid(xls([["time", "ratio"], [5, 0.2]], fail((2, 1), (3, 1))))
    assert len(spare.rows) == 2 and "not read: line 3 and 4" in spare.notes[0]
    assert texts(xls([["time", "ratio"], [5, 0.2]], fail((2, 0), (2, 1))))[2] == [ERROR, ERROR]


LIVES = [["time", "status", "count"], [1, "F", 1], [2, "S", 2], [3, "F", 1]]


def hiding_in_xlsx(book, sheet):
    sheet.set_row(2, options={"hidden": True})
    sheet.set_row(9, options={"hidden": True})
    sheet.set_column("C:XFD", options={"hidden": True})


def hiding_in_xls(book, sheet):
    sheet.row(2).hidden = sheet.row(9).hidden = sheet.col(2).hidden = sheet.col(7).hidden = True


def hiding_in_ods():
    cells = ods_number(1, 'table:number-columns-repeated="3"')
    return ods(
        '<table:table-column table:number-columns-repeated="2"/>'
        '<table:table-column table:visibility="collapse" table:number-columns-repeated="16000"/>'
        + ods_row(cells, given='table:number-rows-repeated="2"')
        + ods_row(cells, given='table:visibility="filter"')
        + ods_row(cells)
        + ods_row(
            "<table:table-cell/>",
            given='table:visibility="collapse" table:number-rows-repeated="999999"',
        )
    )


@pytest.mark.parametrize(
    "make",
    [lambda: xlsx(LIVES, hiding_in_xlsx), lambda: xls(LIVES, hiding_in_xls), hiding_in_ods],
    ids=["xlsx", "xls", "ods"],
)
def test_hidden_rows_and_columns_are_read_and_named_if_they_hold_anything(make):
    read = grid(make())
    assert len(read.rows) == 4
    assert "like the others: line 3." in read.notes[0] and "like the others: C." in read.notes[1]


def test_a_filter_that_hides_nothing_needs_no_warning():
    assert grid(xlsx(LIVES, lambda book, sheet: sheet.autofilter("A1:C4"))).notes == ()


def test_a_study_warns_of_hidden_rows(write):
    table = read_table(write("book", xlsx(LIVES, hiding_in_xlsx)))
    study = study_of({"x": Exponential(rate=0.1)}, Lifetime(event="x", data=table))
    assert "hidden or filtered out" in " ".join(study._stages[-1].warnings)


def test_a_cell_of_an_ods_that_is_merged_downward_stands_in_each_row():
    first = ods_row(ods_number(1), ods_number(150, 'table:number-rows-spanned="2"'))
    content = ods(first + ods_row(ods_number(2), "<table:covered-table-cell/>"))
    assert texts(content) == [["1", "150"], ["2", "150"]]


def with_sheets(*names):
    """Each holds its own name. One that starts with a dot is hidden."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name in names:
        sheet = book.create_sheet(name.lstrip("."))
        sheet.append([sheet.title])
        sheet.sheet_state = "hidden" if name.startswith(".") else "visible"
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        (["Read me", "Lives", ".lists"], "Lives"),
        (["0_README", "Instruções", "Cover sheet", "Lives"], "Lives"),
        (["Read me"], "Read me"),
        (["Ranks", "fmea"], "fmea"),
        (["FMEA", "FMECA"], "FMECA"),
        (["FMEA old", "FMEA"], "FMEA"),
        (["Ranks", "Pump_FMEA2", ".FMEA lists"], "Pump_FMEA2"),
        (["FMEA instructions", "Pump"], "Pump"),
    ],
)
def test_the_sheet_that_is_meant(names, chosen):
    read = grid(with_sheets(*names), usual="FMECA|FMEA")
    assert (read.rows, read.notes) == ([(1, [chosen])], ())


@pytest.mark.parametrize(
    ("names", "offered"),
    [
        (["Read me", "Cover", "Housing", ".lists"], ("Cover", "Housing")),
        (["Pump FMEA", "Valve FMEA"], ("Pump FMEA", "Valve FMEA")),
        (["Read me", ".Lives"], ("Read me", "Lives")),
    ],
)
def test_sheets_that_may_each_be_meant_are_offered(names, offered):
    with pytest.raises(SeveralSheetsError) as raised:
        grid(with_sheets(*names), usual="FMECA|FMEA")
    assert raised.value.sheets == offered


def test_a_hidden_sheet_is_read_by_name_and_else_with_a_warning():
    assert grid(with_sheets("Lives", ".old"), "OLD").notes == ()
    assert "'old' is hidden" in grid(with_sheets(".old")).notes[0]
    assert "'shares' is hidden" in grid(with_sheets("Lives", ".shares"), usual="shares").notes[0]


def test_a_hidden_sheet_of_an_xls_is_no_choice():
    def edit(book, sheet):
        lists = book.add_sheet("lists")
        lists.write(0, 0, "a")
        lists.visibility = 1

    assert grid(xls(LIVES, edit)).source == "book[data]"


@pytest.mark.parametrize("make", [xlsx, xls])
def test_dates_are_iso_text(make):
    day = (datetime.date(2021, 5, 10) - datetime.date(1899, 12, 30)).days
    row = [(day, "dd/mm/yy"), (day, "m/d/yyyy h:mm"), (day + 0.5833333, "d mmm yyyy h:mm")]
    assert texts(make([row])) == [["2021-05-10", "2021-05-10", "2021-05-10 14:00:00"]]


def test_dates_counted_from_1904_and_those_of_an_ods():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.append([datetime.date(2021, 5, 10)])
    book.save(content)
    assert texts(content.getvalue()) == [["2021-05-10"]]
    cell = '<table:table-cell office:value-type="date" office:date-value="{}"/>'.format
    row = ods_row(cell("2021-05-10"), cell("2021-05-10T14:00:00"))
    assert texts(ods(row)) == [["2021-05-10", "2021-05-10 14:00:00"]]


def test_a_workbook_whose_details_cannot_be_told_is_read_with_a_warning(monkeypatch):
    monkeypatch.setattr(xls_details, "_EXCEL_97", b"\x00\x07")
    read = grid(xls(LIVES))
    assert len(read.rows) == 4 and not read.formatted and "cannot be told" in read.notes[0]


def test_an_xls_whose_sectors_form_a_loop_ends():
    content = bytearray(xls(LIVES))
    table = 512 * (1 + struct.unpack_from("<I", content, 76)[0])
    content[table : table + 4] = bytes(4)
    assert xls_details.xls_details(bytes(content), "data") is None


def test_formulas_that_span_a_whole_sheet_are_refused():
    array = b'<f t="array" ref="A1:XFD1048576">'
    with pytest.raises(InputError, match="more cells than the limit"):
        grid(changed(xlsx([["=2+3"]]), b"<f>", array))
    cell = '<table:table-cell table:formula="of:=1" table:number-columns-repeated="999"/>'
    with pytest.raises(InputError, match="than the limit"):
        grid(ods(ods_row(ods_number(1)) + ods_row(cell, given='table:number-rows-repeated="9999"')))


@pytest.mark.slow
def test_an_xls_so_large_that_its_table_of_sectors_goes_on_past_the_header():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet, style = book.add_sheet("data"), xlwt.easyxf(num_format_str="0%_)")
    for row in range(45_000):
        for column in range(10):
            sheet.write(row, column, 1 / 3, style)
    book.save(content)
    assert len(content.getvalue()) > 109 * 128 * 512
    assert len(xls_details.xls_details(content.getvalue(), "data").formats) == 450_000
