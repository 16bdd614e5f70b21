"""Ctrl-C, sent to real processes once they have reached the place in question."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support import REFERENCE, ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it looks for processes in /proc")

PROGRAM = """
import hashlib, os, signal, subprocess, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)  # The tests may be a background job.

def wait(*_, **__):
    print("there", flush=True)
    while True:
        try:
            time.sleep(600)
        except KeyboardInterrupt:  # As PyMC does.
            pass

def compute(*_, **__):
    print("there", flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # One long call, deaf to signals.

def compile(*_, **__):
    subprocess.Popen(["sh", "-c", "(echo there; exec sleep 600); true"]).wait()

{setup}
from qualify.__main__ import main
main()
"""
RUN = ["run", str(REFERENCE / "conjugate.yaml"), "--out", "record"]
PLACES = {
    "first import": "sys.addaudithook(lambda e, a: e == 'import' and a[0] == 'numpy' and wait())",
    "long call": "import gates; gates.run = compute",
    "child process": "import gates; gates.run = compile",
    "half a record": "import qualify.record.writing as w; os.fsync = wait; "
    "w.record_files = lambda *_: {'a': b'', 'b': b''}",
}


def running_in(group):
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, own = path.read_text().rpartition(")")[2].split()[:3]
            found += [path.parent.name] * (int(own) == group and state != "Z")
    return found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("place", "send"), [(place, os.killpg if "import" in place else os.kill) for place in PLACES]
)
def test_ctrl_c_ends_the_run_and_leaves_nothing(place, send, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", PROGRAM.format(setup=PLACES[place]), *RUN],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            assert process.stdout.readline() == "there\n"
            assert bool(list(tmp_path.iterdir())) == (place == "half a record")
            send(process.pid, signal.SIGINT)
            assert process.wait(60) == 130
            for _ in range(600):
                if not running_in(process.pid):
                    break
                time.sleep(0.05)
            assert not running_in(process.pid)
            assert process.stderr.read().endswith("Interrupted.\n")
            assert not list(tmp_path.iterdir())
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
