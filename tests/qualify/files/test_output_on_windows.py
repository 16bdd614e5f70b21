"""Writing, under mocks of what Windows does."""

import errno
import os
import stat
from pathlib import Path

import pytest

from mrm import InputError
from mrm.boolean.scratch import remove_scratch, scratch_folder
from qualify.files.output import write_folder, write_new

FILES = {"inputs/a": b"1", "b": b"2"}
WRITERS = {
    "file": (lambda path: write_new(path, b"1"), {"out": b"1"}),
    "folder": (lambda path: write_folder(path, FILES), {"out/inputs/a": b"1", "out/b": b"2"}),
}
each_writer = pytest.mark.parametrize(("writer", "written"), WRITERS.values(), ids=WRITERS)


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def refuse(monkeypatch):
    """Refuses a method of Path so many times, and lists the calls that went through."""
    monkeypatch.setattr("qualify.files.output.time.sleep", lambda seconds: None)

    def refusing(method, times, meanwhile=lambda: None):
        real, left, passed = getattr(Path, method), iter(range(times, 0, -1)), []

        def guarded(*arguments):
            if next(left, 0):
                meanwhile()
                raise PermissionError(errno.EACCES, "Access is denied")
            passed.append(real(*arguments))

        monkeypatch.setattr(Path, method, guarded)
        return passed

    return refusing


@each_writer
def test_no_output_passes_through_a_private_folder(writer, written, tmp_path, monkeypatch):
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode: modes.append(mode) or mkdir(path, mode))
    writer(tmp_path / "out")
    assert set(modes) == {0o777}  # Any other may give an access list that survives the rename.
    assert held(tmp_path) == written


@pytest.mark.skipif(os.name == "nt", reason="Windows shows no modes")
def test_scratch_among_temporary_files_stays_private():
    with scratch_folder() as folder:
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert not folder.exists()


@each_writer
@pytest.mark.parametrize(("refusals", "renames"), [(3, 1), (1000, 0)])
def test_a_refused_rename_loses_nothing(writer, written, refusals, renames, tmp_path, refuse):
    passed = refuse("rename", refusals)
    writer(tmp_path / "out")
    remove_scratch()  # As a later Ctrl-C would.
    assert (held(tmp_path), len(passed)) == (written, renames)
    assert list(tmp_path.iterdir()) == [tmp_path / "out"]


def test_an_empty_folder_that_is_open_in_a_window_is_filled(tmp_path, refuse):
    (tmp_path / "out").mkdir()
    refuse("rmdir", 1000)
    write_folder(tmp_path / "out", FILES)
    assert held(tmp_path / "out") == FILES


@each_writer
def test_a_name_that_is_taken_during_the_wait_is_left_alone(writer, written, tmp_path, refuse):
    refuse("rename", 1, lambda: (tmp_path / "out").write_bytes(b"theirs"))
    with pytest.raises(InputError, match="never overwritten"):
        writer(tmp_path / "out")
    assert held(tmp_path) == {"out": b"theirs"}


@each_writer
def test_a_direct_write_that_fails_leaves_nothing(writer, written, tmp_path, refuse, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    refuse("rename", 1000, lambda: monkeypatch.setattr(os, "fsync", full))
    with pytest.raises(InputError, match="No space left"):
        writer(tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_the_working_folder_is_known_by_its_other_name(tmp_path, monkeypatch):
    """On a mapped drive, the working folder has a letter, and resolves to a network name."""
    (tmp_path / "share").mkdir()
    (tmp_path / "Z").symlink_to(tmp_path / "share")
    monkeypatch.setattr(Path, "cwd", lambda: tmp_path / "Z")
    with pytest.raises(InputError, match="the working folder"):
        write_folder(tmp_path / "Z", FILES)
