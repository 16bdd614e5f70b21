"""What import-linter does not hold of the layout."""

import ast
import re
from collections import Counter

import networkx as nx

from tests.support import ROOT

PACKAGES = ("mrm", "likelihoods", "elicitation", "gates", "fielddata", "qualify")
FILES = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
MODULES = {".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in FILES}


def test_no_modules_import_each_other_even_for_their_types():
    graph = nx.DiGraph()
    for module, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                named = [node.module, *(f"{node.module}.{each.name}" for each in node.names)]
                graph.add_edges_from((module, other) for other in named if other in MODULES)
    assert graph.has_edge("mrm.tree", "mrm.parameters")
    assert not list(nx.simple_cycles(graph))


def test_no_folder_is_crowded():
    loose = Counter(path.parent for path in FILES if not path.name.startswith("__"))
    assert not {folder: count for folder, count in loose.items() if count > 16}


def test_what_threads_evaluate_takes_no_lock_to_cache():
    shared = (path for module, path in MODULES.items() if module.startswith(("mrm.", "likel")))
    pattern = re.compile(r"from functools import .*cached_property")
    locking = {path.parent.name for path in shared if pattern.search(path.read_text("utf-8"))}
    assert locking <= {"inputs"}
