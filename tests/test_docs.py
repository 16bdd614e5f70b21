"""Runs the examples in the README and the manual, each page from the top in an empty folder.

A block of `python` is executed. Lines of `sh` that start with mrm are run, except mrm app. A block
whose first line is a comment with a file name is written to that file, or to its end. A block of
`text` must be part of what the commands before it printed.
"""

import re
import shlex
from pathlib import Path
from unittest.mock import patch

import pytest

from likelihoods.kinds import KINDS
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def words(text):
    return " ".join(re.sub("─+", "", text).split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@patch.dict(KINDS)  # An example adds a kind, which other tests must not see.
@pytest.mark.slow
def test_examples_run(page, mrm, capsys):
    namespace, printed = {}, ""
    for language, code in BLOCK.findall(page.read_text()):
        if named := re.match(r"# (end of )?(\S+\.(?:yaml|csv|xml))\n", code):
            with Path(named[2]).open("a" if named[1] else "w") as file:
                file.write(code[named.end() :])
        elif language == "python":
            exec(code, namespace)
            printed += capsys.readouterr().out
        elif language == "sh":
            for line in re.findall(r"^mrm (?!app)(.*)", code, re.MULTILINE):
                done = mrm(*shlex.split(line, comments=True))
                assert done.exit_code == 0, f"mrm {line}: {done.stderr}"
                printed += done.stdout
        elif language == "text":
            assert words(code) in words(printed)


def prose(page):
    return BLOCK.sub("", page.read_text())


def anchors(page):
    """The names that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchors(target).count(anchor) == 1, link
