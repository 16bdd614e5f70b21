"""In real processes, since the tests' own has threads that rule out a fork."""

import os
import re
import subprocess
import sys

import pytest

from qualify import write_record
from tests.support import REFERENCE, ROOT

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="it needs Linux and 2 cores"
)

PROGRAM = """
import os, threading, time
from qualify.second_process import allowed, meanwhile
first = os.getpid()
def place(): return "here" if os.getpid() == first else "there"
with meanwhile(place) as ready: print(ready())
allowed.set()
with meanwhile(place) as ready: print(ready(), ready())
with meanwhile(lambda: place() if place() == "here" else os.kill(os.getpid(), 9)) as ready: print(ready())
def served():
    with meanwhile(place) as ready: print(ready())
thread = threading.Thread(target=served); thread.start(); thread.join(); time.sleep(0.1)
with meanwhile(lambda: time.sleep(600)): pass
print(open(f"/proc/{first}/task/{first}/children").read() or "alone")
with meanwhile(lambda: 1 / 0) as ready: ready()
"""


def python(*words):
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)


def test_work_is_done_there_if_allowed_and_here_if_that_fails():
    done = python("-c", PROGRAM)
    assert done.stdout.split() == ["here", "there", "there", "here", "here", "alone"]
    assert done.stderr.count("Traceback") == 1 and "ZeroDivisionError" in done.stderr


@pytest.mark.slow
def test_the_command_writes_the_report_that_one_process_does(tmp_path):
    def report(name):
        text = (tmp_path / name / "report.html").read_text(encoding="utf-8")
        return re.sub(r"\d{4}-\d\d-\d\d(T[\d:+]+)?", "", text)

    study = REFERENCE / "conjugate.yaml"
    said = python("-m", "qualify", "run", study, "--out", tmp_path / "two")
    write_record(study, tmp_path / "one")
    assert said.returncode == 0 and "Each test is left out in turn" in report("two")
    assert report("two") == report("one")
