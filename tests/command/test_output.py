import errno
import os
from pathlib import Path

import pytest

from pyg_eigaug.command.output import for_spreadsheets, to_csv, write_files
from pyg_eigaug.command.tables.messages import FileError


def test_formulas_become_text_and_stay_distinct():
    with pytest.warns(UserWarning, match=r"6 name\(s\) like '=A1'"):
        safe = for_spreadsheets(["=A1", "'=A1", "@bob", "+A1", "-1+2", " =A1"], "name")
    assert safe == ["'=A1", "''=A1", "'@bob", "'+A1", "'-1+2", "' =A1"]


def test_other_names_are_unchanged():
    names = ["-5", "'-5", "-0.5", "+44", "007", "a=b", "'t Hart"]
    assert for_spreadsheets(names, "name") == names


def test_awkward_names_are_read_back(read_graph):
    edges = [("# 1", "a,b"), ("#2", 'say "hi"'), ("a;b", "c\td"), ("two\nlines", "Zoë")]
    network, notes = read_graph(to_csv(list(zip(("source", "target"), *edges, strict=True))))
    assert (network.edges, notes) == (edges, [])


def test_a_full_disk_leaves_every_file_as_it_was(tmp_path, monkeypatch):
    old = tmp_path / "added.csv"
    old.write_text("old")
    write = Path.write_bytes

    def fill_up(path, data):
        write(path, data[:3])
        if len(data) > 3:
            raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(FileError, match=r"picture\.png: cannot write: No space left"):
        write_files({old: b"new", tmp_path / "picture.png": b"picture"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"added.csv": "old"}


def test_a_link_and_its_files_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_files({link: b"new"})
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"new", 0o600)
    assert link.is_symlink()


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_files({pipe: b"edges"})
        assert reader.read() == b"edges"
