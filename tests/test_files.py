"""Writing files: refused early, replaced all or none, and with their permissions kept."""

import errno
import os
import stat
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

from lgdfit import ParameterError
from lgdfit.files import check_folder, check_output, whole_file, whole_files, whole_folder
from lgdfit.tables.writing import write_table

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
NOBODY = 65534


@pytest.fixture
def folder():
    """Unlike `tmp_path`, one that any user can reach."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o777)
        yield Path(name)


@contextmanager
def not_root():
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@posix
@pytest.mark.parametrize("mode", [0o555, 0o000])
@pytest.mark.parametrize("check", [check_output, check_folder])
def test_a_closed_folder_is_refused_before_the_work(folder, check, mode):
    (folder / "shut").mkdir(mode)
    with not_root(), pytest.raises(ParameterError, match=r"shut.out: Permission denied"):
        check(folder / "shut" / "out")


@posix
def test_another_users_file_in_a_sticky_folder_is_refused_before_the_work(folder, monkeypatch):
    (path := folder / "r.xlsx").write_text("theirs")
    check_output(path)
    folder.chmod(0o1777)
    monkeypatch.setattr(os, "geteuid", lambda: path.stat().st_uid + 1)
    with pytest.raises(ParameterError, match="only its owner"):
        check_output(path)


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode_and_is_private_meanwhile(tmp_path, mode):
    (path := tmp_path / "f.json").write_text("old")
    path.chmod(mode)
    os.utime(path, (0, 0))
    with whole_file(path) as scratch:
        scratch.write_text("new")
        assert not scratch.stat().st_mode & 0o077
    assert (stat.S_IMODE(path.stat().st_mode), path.read_text()) == (mode, "new")
    assert path.stat().st_mtime > 0


@posix
def test_a_new_file_follows_the_umask(tmp_path):
    (usual := tmp_path / "usual").touch()
    with whole_file(path := tmp_path / "new"):
        pass
    assert path.stat().st_mode == usual.stat().st_mode


def test_a_read_only_file_is_refused(tmp_path):
    (path := tmp_path / "f.json").touch(0o444)
    with pytest.raises(ParameterError, match="read-only"):
        check_output(path)


@posix
def test_the_longest_name_is_written_and_a_longer_one_refused(tmp_path):
    write_table(pd.DataFrame({"a": [1], "b": [2]}), path := tmp_path / f"{'n' * 248}.tsv.gz")
    assert pd.read_csv(path, sep="\t").to_dict("list") == {"a": [1], "b": [2]}
    with pytest.raises(ParameterError, match="name too long"):
        check_output(tmp_path / ("n" * 300))


@pytest.mark.parametrize("locked", ["a", "c", "d", None])
def test_files_are_replaced_all_or_none(tmp_path, monkeypatch, locked):
    for name in "acd":
        (tmp_path / name).write_text("old")
    replace = Path.replace

    def unless_locked(source, target):
        if locked in (source.name, target.name):
            raise PermissionError(errno.EACCES, "locked")
        return replace(source, target)

    def write():
        with whole_files([tmp_path / name for name in "abcd"]) as scratches:
            for scratch in scratches:
                scratch.write_text("new")

    monkeypatch.setattr(Path, "replace", unless_locked)
    if locked:
        with pytest.raises(ParameterError, match="Close the file"):
            write()
    else:
        write()
    expected = dict.fromkeys("acd", "old") if locked else dict.fromkeys("abcd", "new")
    assert contents(tmp_path) == expected


def test_a_full_disk_is_said_of_the_users_file_and_not_of_a_scratch_file(tmp_path):
    with (
        pytest.raises(ParameterError) as caught,
        whole_file(tmp_path / "f.csv") as scratch,
        whole_file(scratch),
    ):
        raise OSError(errno.ENOSPC, "full")
    assert str(caught.value).startswith(f"Cannot write {tmp_path / 'f.csv'}: No space left")
    assert contents(tmp_path) == {}


def test_a_folder_is_checked_without_being_made_and_made_when_it_is_filled(tmp_path):
    new = check_folder(tmp_path / "new" / "deep", ["a.csv"])
    assert contents(tmp_path) == {}
    with whole_folder(new, ["a.csv"]) as scratches:
        scratches["a.csv"].write_text("new")
    assert contents(new) == {"a.csv": "new"}
    with pytest.raises(ParameterError, match="is an input"):
        check_folder(new, ["a.csv"], [new / "a.csv"])
    with pytest.raises(ParameterError, match=r"a\.csv is not a folder"):
        check_folder(new / "a.csv" / "below")


def test_text_in_a_workbook_stays_text(tmp_path):
    texts = ["{=1+1}", "=1+1", "https://example.org", "<r><t>x</t></r>"]
    frame = pd.DataFrame({"{=2+2}": [*texts, None], "lgd": [0.1, 0.2, 0.3, 0.4, 0.5]})
    write_table(frame, path := tmp_path / "out.xlsx")
    with zipfile.ZipFile(path) as book:
        sheet = book.read("xl/worksheets/sheet1.xml").decode()
    assert "<f" not in sheet
    assert "hyperlink" not in sheet
    read = pd.read_excel(path, engine="calamine")
    assert read["{=2+2}"].dropna().str.strip().tolist() == texts
    assert read["lgd"].tolist() == frame["lgd"].tolist()
