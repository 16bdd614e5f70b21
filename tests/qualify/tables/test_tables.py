"""Tables as labs save them give the clean table's rows, or a message that names the cause."""

import datetime
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from likelihoods import Degradation, Lifetime, PassFail
from mrm import ArrheniusWeibull, InputError
from qualify import read_study, read_table
from tests.support import known_log_likelihood, public_data, study_of

EVENTS = {"x": ArrheniusWeibull(shape=2, a=5000, p=0.1, by=2)}
STUDY = {"conditions": {"temperature": "90 degC"}, "time_unit": "year"}
CLEAN = "time [h],status,count,temperature [degC]\n1250.5,failed,1,150\n2000,survived,12,120\n"
ROWS = [
    {"time": "1250.5 h", "status": "failed", "temperature": "150 degC"},
    {"time": "2000 h", "status": "survived", "count": 12, "temperature": "120 degC"},
]
BRAZIL = "Tempo (horas);Tipo;Qtde;Temperatura (°C)\r\n1.250,5;Falha;1;150\r\n2.000;C;12;120\r\n"


def log_likelihood(kind=Lifetime, **evidence):
    return known_log_likelihood(EVENTS, kind(event="x", **evidence), **STUDY)


@pytest.fixture
def xlsx(tmp_path):
    def save(rows, edit=lambda sheet: None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        edit(book.active)
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return save


VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": BRAZIL.encode("cp1252"),
    "dos": BRAZIL.encode("cp850"),
    "old mac": BRAZIL.replace("\r\n", "\r").encode("mac_roman"),
    "norway": "Tid [timer];Status;Antall;Temp (C)\n1\xa0250,5;feil;1;150\n2 000;S;12;120\n",
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "bars and capitals": CLEAN.upper().replace(",", " | "),
    "title and gaps": "Oven test, lot 4\n\n" + CLEAN.replace("\n", "\n,,,\n"),
    "quoted thousands": CLEAN.replace("1250.5", '"1,250.5"').replace("2000", '"2,000"'),
    "unit in the words": CLEAN.replace("time [h]", "time_h"),
    "unit as the heading": CLEAN.replace("time [h]", "Hours (-)"),
    "units in the cells": "time,status,count,T [°C]\n1250.5h,F,1,150\n2000 h,S,12,248 degF\n",
    "a question": "Hours,Censored,count,T [°C]\n1250.5,0,1,150\n2000,TRUE,12,120\n",
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_clean_result(write, name):
    table = read_table(write("table.csv", VARIANTS[name]))
    assert log_likelihood(data=table) == pytest.approx(log_likelihood(rows=ROWS), rel=1e-12)


REFUSED = [
    ('time,status\n"1,500",failed\n', "time in cell A2 is '1,500', which may mean 1.500 or 1500"),
    ("time;status\n1.500;failed\n", "may mean 1.500 or 1500"),
    ("time,status\n987,failed\n1.253,failed\n", "may mean 1.253 or 1253"),
    ("Amostra;Tempo;Tipo\n1.1;980;F\n1.2;1.250;F\n", "may mean 1.250 or 1250"),
    ("time,status\n5,1\n6,0\n", "status in cell B2 is '1', which does not say whether"),
    ("time;Falha\n5;S\n", "is 'S', which does not say whether"),
    ('time,status,note\n5,survived,"cracked\n6,failed\n7,failed\n', "a quote is opened here"),
    ('time,status,note\n5,survived,"cracked\n', "a quote is opened here"),
    ("status,time,count\nfailed,900\nfailed,1,250\n", "more cells than the others"),
    ("N°,time,status\n1,5,failed\n2,6,failed\n", "Did you mean 'count'"),
    ("time,status,Forno\n5,failed,150 °C\n", "Did you mean 'temperature'"),
    ("time,status,Temperatura de ensaio\n5,failed,150\n", "Did you mean 'temperature'"),
    ("time,status\n5,failed\n\ntime,status,count\n6,survived,3\n", "headings here and on line 4"),
    ("Tempo,Idade,status\n5,6,failed\n", "both 'Tempo' and 'Idade' could be time"),
    ("since,time [day],status\n1,5,failed\n", "in both of their headings"),
    ("time,status,event\n5,failed,pump\n", "event cannot differ from row to row"),
    ("time,status\n2024-01-05,failed\n", "it must be a number"),
    ("5,failed\n6,failed\n", "needs a row of headings"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED)
def test_what_cannot_be_read_safely_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        log_likelihood(data=read_table(write("table.csv", content)))


@pytest.mark.parametrize("label", ["Totais", "Total (2 lots)", ""])
def test_a_row_of_totals_is_refused(write, label):
    path = write("table.csv", f"lot,tested,failed\nA,10,1\nB,12,0\n{label},22,1\n")
    with pytest.raises(InputError, match="table.csv:4: this looks like a row of totals"):
        log_likelihood(PassFail, time=1, data=read_table(path))


def test_options_settle_what_is_ambiguous(write):
    path = write("table.csv", "N;Duração do ensaio;Cód.\n1;1.500;0\n")
    columns = {"time": "Duração do ensaio [h]", "status": "Cód."}
    table = read_table(path, decimal=",", status={0: "failed"}, columns=columns, ignore=["N"])
    assert log_likelihood(data=table) == log_likelihood(time="1500 h", status="failed")


def test_what_is_passed_over_is_listed(write):
    path = write("table.csv", "Oven,150 °C\ntime,status,count,operator\n5,failed,,A\n")
    study = study_of(EVENTS, Lifetime(event="x", data=read_table(path)), **STUDY)
    said = " ".join(study._stages[-1].warnings)
    assert all(part in said for part in ("on line 1, is not read", "'operator'", "count is blank"))


def test_a_name_is_one_name_however_its_accent_is_stored(write):
    names = [unicodedata.normalize(form, "Peça") for form in ("NFC", "NFD", "NFD")]
    content = "unit,time,value\n" + "".join(f"{n},{t},{t}\n" for t, n in enumerate(names))
    read = log_likelihood(Degradation, threshold=4, data=read_table(write("table.csv", content)))
    assert read == pytest.approx(log_likelihood(time=4, status="failed"))


def test_petrobayes_headings():
    table = read_table(public_data("fleet/petrobayes_generic.csv"))
    assert [column.meanings[0] for column in table.columns] == ["population", "failures", "time"]


def test_a_workbook_with_formats_merges_and_a_named_sheet(xlsx):
    def edit(sheet):
        sheet["A2"].number_format = '0.0 "h"'
        sheet.merge_cells("B3:B4")
        sheet.parent.create_sheet("Notes").append(["checked"])

    headings = ["time", "status", "count", "T (°C)"]
    hours = datetime.timedelta(hours=2000)
    rows = [headings, [1250.5, "F", 1, 150], [hours, "S", 5, 120], ["2000 h", None, 7, 120]]
    path = xlsx(rows, edit)
    with pytest.raises(InputError, match="it has the sheets 'Sheet' and 'Notes'"):
        read_table(path)
    assert log_likelihood(data=read_table(path, sheet="sheet")) == pytest.approx(
        log_likelihood(rows=ROWS)
    )


def test_a_percentage_is_read_as_it_is_shown(xlsx):
    def edit(sheet):
        sheet["A3"].number_format = "0%"

    [column] = read_table(xlsx([["share (%)"], [80], [0.2]], edit)).columns
    assert column.cells("share") == ("80 %", "20 %")


@pytest.mark.parametrize(
    ("rows", "merged", "message"),
    [
        ([[5, "failed", "#DIV/0!"]], [], "count in cell C2 holds an error"),
        ([[5, "failed", "=1+2"]], [], "a formula that was never calculated"),
        ([[5, "survived", 12, "a"], [None] * 3 + ["b"]], "ABC", "one record or two"),
    ],
)
def test_doubtful_workbook_cells_are_refused(xlsx, rows, merged, message):
    def edit(sheet):
        for column in merged:
            sheet.merge_cells(f"{column}2:{column}3")

    with pytest.raises(InputError, match=message):
        log_likelihood(data=read_table(xlsx([["time", "status", "count", "note"], *rows], edit)))


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_older_and_open_workbooks(tmp_path, suffix):
    rows = [["Tempo [h]", "Tipo", "count", "T [°C]"], [1250.5, "F", 1, 150], [2000, "C", 12, 120]]
    path = tmp_path / f"table.{suffix}"
    if suffix == "ods":
        pd.DataFrame(rows).to_excel(path, header=False, index=False, engine="odf")
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("Dados")
        for (row, column), cell in np.ndenumerate(np.array(rows, dtype=object)):
            sheet.write(row, column, cell)
        book.save(path)
    assert log_likelihood(data=read_table(path)) == pytest.approx(log_likelihood(rows=ROWS))


def test_a_broken_workbook_gets_a_message(write):
    with pytest.raises(InputError, match="this workbook cannot be read"):
        read_table(write("table.xlsx", b"PK\x03\x04 and nothing more"))


TYPED = """\
format: 1
name: Vedação
time_unit: year
conditions: {temperature: 90 °C}
requirements:
  - {event: x, time: 27 yr, reliability: 90%, confidence: 80%}
events:
  x:
    model: exponential
    rate: 1e-5
"""


@pytest.mark.parametrize(
    "content",
    [
        TYPED.encode("cp1252"),
        TYPED.encode("utf-16"),
        TYPED.replace("\n", "\r\n").encode("utf-8-sig"),
        TYPED.replace("  ", "\t").replace(": 1e", ":\t1e").encode(),
        TYPED.replace("90 °C", "90\xa0°C").encode(),
    ],
)
def test_a_study_as_people_save_it(write, content):
    study = read_study(write("saved.yaml", content))
    assert study == read_study(write("clean.yaml", TYPED))
    assert (study.name, study.events["x"].rate, study.requirements[0].limit) == (
        "Vedação",
        1e-5,
        0.2,
    )


def test_a_stray_byte_in_utf8_is_refused_and_not_read_as_a_code_page(tmp_path):
    path = tmp_path / "lives.csv"
    path.write_bytes("time,status,note\n5,failed,vedação\n7,failed,".encode() + b"\xe7\n")
    with pytest.raises(InputError, match=r"lives.csv:3.*not utf-8"):
        read_table(path)
