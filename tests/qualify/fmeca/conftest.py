from pathlib import Path

import pytest
from ruamel.yaml import YAML

from qualify import read_study


@pytest.fixture
def new(mrm, write):
    def run(content, *options, name="f.csv"):
        write(name, content if isinstance(content, bytes) else content.encode())
        return mrm("new", "out", "--fmeca", name, *options)

    return run


@pytest.fixture
def draft(new):
    """The written study, which must be valid, and what was printed."""

    def run(*args, **options):
        done = new(*args, **options)
        assert done.exit_code == 0, done.stderr
        read_study("out/study.yaml")
        return YAML(typ="safe").load(Path("out/study.yaml")), " ".join(done.stdout.split())

    return run
