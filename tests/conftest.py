import os
import textwrap

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits
from typer.testing import CliRunner

from qualify.cli import app

os.environ["MPLBACKEND"] = "agg"
threadpool_limits(1)  # The tests already run on every core.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def few_draws(monkeypatch):
    """An eighth as many, against the same tolerances, where each draw is slow."""
    monkeypatch.setattr("gates.updating._FULL_REPLICATE_SIZE", 256)


@pytest.fixture
def mrm(tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(
            content if isinstance(content, bytes) else textwrap.dedent(content).encode()
        )
        return path

    return write_file
