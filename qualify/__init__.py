"""The front door: study files, tables and the `mrm` command."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qualify.record.verifying import verify_record
    from qualify.record.writing import write_record
    from qualify.study.reading import read_study
    from qualify.tables import read_table
    from qualify.views.run import show

__all__ = ["read_study", "read_table", "show", "verify_record", "write_record"]

# Loaded on first use, so that the command can take charge of Ctrl-C before any slow import.
_MODULES = {
    "read_study": "study.reading",
    "read_table": "tables",
    "show": "views.run",
    "verify_record": "record.verifying",
    "write_record": "record.writing",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'qualify' has no attribute {name!r}")
    return getattr(import_module(f"qualify.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
