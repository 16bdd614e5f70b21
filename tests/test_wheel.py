import json
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.support import ROOT

pytestmark = pytest.mark.slow


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")

    def python(*arguments):
        # The working folder comes first on the path, ahead of an editable install.
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path / "site", encoding="utf-8")

    found = python("-c", "from qualify.study import cases; print(cases.case_folder('packer'))")
    assert found.startswith(str(tmp_path))
    assert json.loads(python("-m", "qualify", "demo", "compressor", "--json"))["failures"] == 42
    assert (tmp_path / "site" / "compressor-record" / "report.pdf").exists()
    python("-m", "qualify", "new", str(tmp_path / "mine"))
    assert (tmp_path / "mine" / "study.yaml").exists()
    assert "93.48%" in python("-m", "case_studies.packer")
    assert (tmp_path / "site" / "packer-plots" / "gates.png").exists()
