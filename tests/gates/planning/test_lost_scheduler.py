"""Each test has a scheduler of its own, on this computer."""

import json
import logging
import signal
import subprocess
import sys
import time
from contextlib import suppress
from unittest.mock import MagicMock

import pytest

from gates.planning.executor import executor
from gates.sampling.progress import silent
from mrm import InputError

distributed = pytest.importorskip("distributed")

LOST = "scheduler at .* was lost before the work was done"


@pytest.fixture
def scheduler(tmp_path, monkeypatch):
    """Its process and its address. It has no workers, so its tasks stay unfinished."""
    monkeypatch.setattr("gates.planning.executor.CONNECT_SECONDS", 5)
    file = tmp_path / "scheduler.json"
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--scheduler-file", file]
    command += ["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            address = None
            while not address:
                assert process.poll() is None
                time.sleep(0.1)
                with suppress(OSError, ValueError):
                    address = json.loads(file.read_text())["address"]
            yield process, address
        finally:
            process.kill()


@pytest.mark.slow
@pytest.mark.parametrize("fate", ["SIGKILL", "SIGSTOP"])
def test_a_scheduler_that_dies_or_hangs_gets_a_message_and_no_traceback(
    fate, scheduler, monkeypatch, caplog
):
    if not hasattr(signal, fate):
        pytest.skip("this system has no such signal")
    process, address = scheduler
    monkeypatch.setattr("gates.planning.executor.WORKER_SECONDS", 2)
    monkeypatch.setattr(logging.getLogger("distributed"), "handlers", [caplog.handler])
    with pytest.raises(InputError, match=LOST), executor(pow, 2, address, silent) as evaluate:
        process.send_signal(getattr(signal, fate))
        evaluate([1, 2, 3])
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


@pytest.fixture
def client(monkeypatch):
    client = MagicMock(status="running")
    client.__exit__.return_value = False
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    return client


def evaluated():
    with executor(pow, 2, "a mock", silent) as evaluate:
        return evaluate([1])


def test_a_client_that_has_given_up_before_the_first_task_gets_the_message(client):
    client.status, client.submit.side_effect = "closed", Exception("Client is closed.")
    with pytest.raises(InputError, match=LOST):
        evaluated()


def test_a_task_that_kills_its_workers_gets_a_message(client):
    client.submit().result.side_effect = distributed.KilledWorker("task", MagicMock(), 3)
    with pytest.raises(InputError, match="kept dying"):
        evaluated()


def test_a_scheduler_without_workers_is_not_called_lost(client):
    client.submit().result.side_effect, client.sync.return_value = TimeoutError, {}
    with pytest.raises(InputError, match="has no workers"):
        evaluated()


def test_an_error_in_a_task_is_not_blamed_on_the_scheduler(client):
    client.submit().result.side_effect = ZeroDivisionError
    with pytest.raises(ZeroDivisionError):
        evaluated()
