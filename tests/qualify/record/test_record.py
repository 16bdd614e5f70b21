import errno
import hashlib
import json
import shutil
import subprocess
import sys
import warnings
from html.parser import HTMLParser

import matplotlib.figure
import openpyxl
import pypdf
import pytest
import xarray as xr
from scipy import stats

from gates import run
from gates.predictions import predictions
from likelihoods import Counts, PassFail
from mrm import Bernoulli, Beta, Exponential, Gamma, Intermediate
from qualify import plots, verify_record, write_record
from qualify.files.output import write_folder
from tests.support import study_of

HOSTILE = "=1+1 <script>&amp;<b>$\\frac{$ a/b"
STUDY = f"""\
format: 1
name: '{HOSTILE}'
time_unit: year
requirements: [{{event: top, time: 5, reliability: 0.9, confidence: 0.8}}]
events:
  top: {{logic: at_least, k: 2, of: ['{HOSTILE}', leak], copies: 2}}
  '{HOSTILE}': {{model: bernoulli, label: '{HOSTILE}'}}
  leak: {{model: exponential, rate: {{dist: gamma, shape: 2, rate: 100}}}}
experts: [{{name: '{HOSTILE}', error_factor: 3}}]
elicitation: [{{event: '{HOSTILE}', estimates: [{{expert: '{HOSTILE}', p: 0.1}}]}}]
gates:
  - name: '{HOSTILE}'
    changes: [{{event: leak, to: {{cycle_rate: 4}}, carry_over: 1}}]
    evidence:
      - {{name: '{HOSTILE}', kind: lifetime, event: leak, data: ../lab/soak.csv}}
      - {{kind: pass_fail, event: '{HOSTILE}', tested: 20, failed: 1}}
plans: [{{name: '{HOSTILE}', tests: [{{kind: pass_fail, event: leak, tested: 3, time: 5}}]}}]
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A record whose own inputs are gone, and the result that it was written from."""
    root = tmp_path_factory.mktemp("record")
    for name, text in {"work/study.yaml": STUDY, "lab/soak.csv": "time,status\n9,failed\n"}.items():
        (root / name).parent.mkdir()
        (root / name).write_text(text)
    result = write_record(root / "work/study.yaml", root / "record", seed=3)
    for folder in ("work", "lab"):
        shutil.rmtree(root / folder)
    return root / "record", result


@pytest.fixture
def record(written, tmp_path):
    return shutil.copytree(written[0], tmp_path / "moved")


@pytest.mark.slow
def test_a_record_holds_its_inputs_and_verifies_anywhere(mrm, record, written):
    manifest = json.loads((record / "record.json").read_text())
    assert (manifest["format"], manifest["seed"]) == (1, 3)
    assert manifest["sha256"]["inputs/study.yaml"] == hashlib.sha256(STUDY.encode()).hexdigest()
    assert json.loads((record / "result.json").read_text()) == written[1].as_dict()
    done = mrm("verify", record)
    assert (done.exit_code, done.stdout.strip()[-22:]) == (0, "gives the same digits.")


@pytest.mark.parametrize("name", ["inputs/study.yaml", "elsewhere/1.csv", "report.pdf"])
def test_a_changed_file_is_named(mrm, record, name):
    with (record / name).open("ab") as file:
        file.write(b"\n")
    done = mrm("verify", record)
    assert done.exit_code == 1
    assert f"{name} has changed" in done.stdout


def rewrite(record, name, edit):
    """As if another version had written other figures."""
    content = json.loads((record / name).read_text())
    edit(content)
    (record / name).write_text(json.dumps(content))
    if name != "record.json":
        hashed = hashlib.sha256((record / name).read_bytes()).hexdigest()
        rewrite(record, "record.json", lambda manifest: manifest["sha256"].update({name: hashed}))


def test_other_digits_agree_only_within_monte_carlo_error(record):
    rewrite(record, "record.json", lambda manifest: manifest.update(seed=4))
    found = verify_record(record)
    assert (found.agrees, found.identical) == (True, False)
    rewrite(
        record,
        "result.json",
        lambda result: result["gates"][0]["requirements"][0].update(risk=0.99),
    )
    assert (
        verify_record(record).differences[0].startswith("Gate 0, requirement 1: the risk was 0.99")
    )


@pytest.mark.parametrize(
    ("edit", "message"),
    [({"format": 2}, "reads format 1"), ({"sha256": {"../x": "0"}}, "outside the record")],
)
def test_a_faulty_manifest_is_bad_input(mrm, record, edit, message):
    rewrite(record, "record.json", lambda manifest: manifest.update(edit))
    done = mrm("verify", record)
    assert done.exit_code == 2
    assert message in done.stderr


def test_labels_stay_text_and_the_page_stands_alone(written):
    tags, texts = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed((written[0] / "report.html").read_text())
    assert not {"script", "b", "link"} & {tag for tag, _ in tags}
    assert all(attributes["src"].startswith("data:") for tag, attributes in tags if tag == "img")
    assert HOSTILE in texts
    assert HOSTILE in pypdf.PdfReader(written[0] / "report.pdf").pages[0].extract_text()
    book = openpyxl.load_workbook(written[0] / "summary.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == HOSTILE} == {"s"}


def test_the_report_answers_first(written):
    [assessment] = written[1].gates[-1].requirements
    first = " ".join(pypdf.PdfReader(written[0] / "report.pdf").pages[0].extract_text().split())
    assert f"The risk that reliability is below 90% is {assessment.risk:.2%}" in first[:600]
    assert assessment.verdict.upper() in first[:300]


def test_the_exports_hold_the_results_figures(written):
    record, result = written
    sheet = list(openpyxl.load_workbook(record / "summary.xlsx")["requirements"].values)
    risks = [row[sheet[0].index("risk")] for row in sheet[1:]]
    assert risks == pytest.approx([gate.requirements[0].risk for gate in result.gates])
    with xr.open_dataset(record / "draws.nc", group="posterior") as draws:
        assert (draws["leak.rate"].values == result.gates[-1].draws()["leak.rate"].values).all()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz as az
    assert "reliability" in az.from_netcdf(record / "draws.nc").prior


def test_a_record_is_never_written_over_other_files(mrm, record):
    before = {path: path.read_bytes() for path in record.rglob("*") if path.is_file()}
    done = mrm("run", record / "inputs/study.yaml", "--out", record)
    assert (done.exit_code, "never overwritten" in done.stderr) == (2, True)
    assert {path: path.read_bytes() for path in record.rglob("*") if path.is_file()} == before


def test_a_full_disk_leaves_nothing(tmp_path, monkeypatch):
    flushed = []

    def fsync(descriptor):
        flushed.append(descriptor)
        if len(flushed) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", fsync)
    with pytest.raises(ValueError, match="No space left on device"):
        write_folder(tmp_path / "record", {"a": b"1", "b": b"2", "c": b"3"})
    assert not list(tmp_path.iterdir())


def test_a_killed_run_leaves_no_record(tmp_path):
    code = (
        "import os, pathlib; from qualify.files.output import write_folder;"
        "os.fsync = lambda descriptor: os._exit(9);"
        "write_folder(pathlib.Path('record'), {'a': b'1', 'b': b'2'})"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 9
    assert not (tmp_path / "record").exists()


def test_predictions_match_their_closed_forms():
    events = {
        "top": Intermediate(logic="or", of=["a", "b"]),
        "a": Bernoulli(p=Beta(a=2, b=20)),
        "b": Exponential(rate=Gamma(shape=3, rate=10)),
    }
    tests = PassFail(event="a", tested=50, failed=3), Counts(event="b", failures=9, time=40)
    binomial, poisson = predictions(run(study_of(events, *tests)))
    levels = [0.05, 0.5, 0.95]
    assert binomial.before == tuple(stats.betabinom(50, 2, 20).ppf(levels))
    assert binomial.after == tuple(stats.betabinom(50, 5, 67).ppf(levels))
    assert poisson.before == tuple(stats.nbinom(3, 10 / 50).ppf(levels))


def test_a_large_tree_is_drawn_where_its_unreliability_is():
    parts = {f"x{i}": Bernoulli(p=(i + 1) * 1e-5) for i in range(80)}
    result = run(study_of({"top": Intermediate(logic="or", of=list(parts)), **parts}))
    ax = matplotlib.figure.Figure().subplots()
    assert plots.fault_tree(result, ax=ax) is ax
    texts = {text.get_text() for text in ax.texts}
    assert {"x79", "51 more: not drawn"} <= texts
    assert "x0" not in texts
