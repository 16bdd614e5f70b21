"""A study in its folder: saved whole, undone, and never over another program's edit."""

from dataclasses import replace

import pytest

from mrm import InputError
from qualify.app.folder import StudyFolder, study_in
from qualify.app.workspace import Draft

TEXT = "format: 2  # Mine.\ngates: [{name: G, evidence: [{data: lab/a.csv}]}]\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "own/lab").mkdir(parents=True)
    (tmp_path / "own/study.yaml").write_bytes(TEXT.replace("\n", "\r\n").encode())
    (tmp_path / "own/lab/a.csv").write_bytes(b"time\n1\n")
    return StudyFolder(study_in(tmp_path / "own"))


def files(folder):
    return {
        str(p.relative_to(folder.path.parent.parent)): p.read_bytes()
        for p in folder.path.parent.parent.rglob("*")
        if p.is_file()
    }


def naming(draft, name):
    return replace(draft, text=TEXT.replace("lab/a.csv", name), tables={name: b"time\n2\n"})


def test_a_change_is_saved_and_undone_to_the_byte(folder):
    before, draft = files(folder), folder.current()
    assert draft.tables == {"lab/a.csv": b"time\n1\n"}
    folder.save(draft, naming(draft, "b.csv"))
    assert folder.path.read_bytes() == before["own/study.yaml"].replace(b"lab/a.csv", b"b.csv")
    assert StudyFolder(folder.path).current().tables == {"b.csv": b"time\n2\n"}
    folder.undo()
    assert files(folder) == before | {"own/b.csv": b"time\n2\n"} and not folder.can_undo


@pytest.mark.parametrize("action", ["save", "undo"])
def test_an_edit_in_another_program_is_never_overwritten(folder, action):
    folder.save(folder.current(), replace(folder.current(), text=TEXT + "name: Page\n"))
    draft = folder.current()
    folder.path.write_text(TEXT + "name: Editor\n")
    with pytest.raises(InputError, match="changed elsewhere"):
        folder.save(draft, naming(draft, "b.csv")) if action == "save" else folder.undo()
    assert "Editor" in folder.current().text and "own/b.csv" not in files(folder)


def test_an_edit_in_the_very_moment_of_saving_is_kept(folder, monkeypatch):
    draft = folder.current()
    monkeypatch.setattr("shutil.copymode", lambda *_: folder.path.write_text("name: Editor\n"))
    with pytest.raises(InputError, match="another program"):
        folder.save(draft, naming(draft, "b.csv"))
    assert set(files(folder)) == {"own/study.yaml", "own/lab/a.csv"}
    assert folder.path.read_text() == "name: Editor\n"


def test_a_full_disk_leaves_all_as_it_was(folder, monkeypatch):
    before, draft, calls = files(folder), folder.current(), iter([None])

    def fsync(_):
        if next(calls, "full"):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fsync)
    with pytest.raises(InputError, match="No space left"):
        folder.save(draft, naming(draft, "b.csv"))
    assert files(folder) == before


@pytest.mark.parametrize("name", ["../outside.csv", "link/outside.csv", "lab/a.csv"])
def test_no_table_is_written_outside_or_over_another(folder, tmp_path, name):
    (tmp_path / "own/link").symlink_to(tmp_path / "elsewhere")
    before, draft = files(folder), folder.current()
    with pytest.raises(InputError, match=r"outside the study's folder|exists already"):
        folder.save(draft, naming(draft, name))
    assert files(folder) == before


def test_no_table_is_read_from_outside(folder, tmp_path):
    (tmp_path / "secret.csv").write_text("time\n1\n")
    (tmp_path / "own/link.csv").symlink_to(tmp_path / "secret.csv")
    for name in ("../secret.csv", "link.csv", str(tmp_path / "secret.csv")):
        folder.path.write_text(TEXT.replace("lab/a.csv", name))
        assert folder.current().tables == {}


def test_a_new_folder_is_made_at_the_first_change(tmp_path):
    folder = StudyFolder(study_in(tmp_path / "new"))
    assert folder.current() is None and not (tmp_path / "new").exists()
    folder.save(None, Draft("any.yaml", "format: 2\n"))
    assert (tmp_path / "new/study.yaml").read_text() == "format: 2\n"
    folder.undo()
    assert not list((tmp_path / "new").iterdir())


def test_the_command_refuses_a_doubtful_folder_and_another_address(mrm, write):
    write("a.yaml", TEXT), write("b.yaml", TEXT)
    assert "a.yaml and b.yaml. Name the one" in mrm("app", ".").stderr
    pytest.importorskip("streamlit")
    assert "listens only on this computer" in mrm("app", "a.yaml", "--address", "0.0.0.0").stderr
