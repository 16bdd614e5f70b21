"""The studies that come with MRM, found as package data, and copies of them to start from."""

from __future__ import annotations

import importlib.util
import shlex
import shutil
from pathlib import Path

from mrm.inputs.errors import InputError, hint, listed
from qualify.files.text import file_error

STUDY_FILE = "study.yaml"
COMMAND_FILE = "command.txt"  # A case of field data has this in the place of a study.
STARTER = Path(__file__).with_name("starter")


def case_folder(name: str) -> Path:
    spec = importlib.util.find_spec("case_studies")
    roots = (spec and spec.submodule_search_locations) or ()
    files = (path for root in roots for path in Path(root).glob("*/*"))
    folders = {
        f.parent.name: f.parent for f in sorted(files) if f.name in (STUDY_FILE, COMMAND_FILE)
    }
    if name not in folders:
        raise InputError(f"there is no case study {name!r}.{hint(name, folders)}")
    return folders[name]


def case_command(folder: Path) -> list[str]:
    """What follows `mrm` to run the case in a folder."""
    if not (folder / COMMAND_FILE).is_file():
        return ["run", str(folder / STUDY_FILE)]
    words = shlex.split((folder / COMMAND_FILE).read_text(encoding="utf-8"), comments=True)[1:]
    return [str(folder / word) if word.endswith((".csv", ".yaml")) else word for word in words]


def new_study(folder: Path, case: str | None = None) -> list[Path]:
    """Copy a case study, or a small commented one, with its tables. Nothing is overwritten."""
    source = STARTER if case is None else case_folder(case)
    originals = [path for path in source.iterdir() if path.is_file() and path.suffix != ".py"]
    copies = {folder / original.name: original for original in sorted(originals)}
    try:
        if taken := [copy.name for copy in copies if copy.exists() or copy.is_symlink()]:
            raise file_error(folder, f"it already holds {listed(taken)}, so nothing was written.")
        folder.mkdir(parents=True, exist_ok=True)
        for copy, original in copies.items():
            shutil.copyfile(original, copy)
    except OSError as error:
        raise file_error(folder, f"the study cannot be written here: {error.strerror}.") from None
    return list(copies)
