"""The front door: study files, tables and the `mrm` command."""

from qualify.record.verifying import verify_record
from qualify.record.writing import write_record
from qualify.run_view import show
from qualify.study_file import read_study
from qualify.tables import read_table

__all__ = ["read_study", "read_table", "show", "verify_record", "write_record"]
