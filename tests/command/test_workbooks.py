import datetime as dt
import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest

from pyg_eigaug.command.tables.hints import Hints
from tests.command.feature_tables import read_whole_table
from tests.command.trades import NAMES, TIES, TRUTH, half_filled, said, write

AWKWARD = ["007", "12345678901234567890", "=1+1", "'=1+1", "Zoë", "# 1", "1-2", "TRUE", "#N/A"]
MERGED = b'<mergeCells><mergeCell ref="C2:C3"/></mergeCells>'
FAR_CELL = b'<row r="9999"><c r="XFD9999"><v>1</v></c></row>'
SHEET = "xl/worksheets/sheet1.xml"


def save(path, rows, *others):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for title in others:
        book.create_sheet(title)
    book.save(path)


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[SHEET]
    parts[SHEET] = parts[SHEET].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def test_every_table_can_be_a_workbook(run):
    save("ties.xlsx", [("source", "target"), *TIES])
    save("people.xlsx", [("id", "guild"), *zip(NAMES, half_filled(gap=None), strict=True)])
    assert run("ties.xlsx --features people.xlsx --target guild -o out.xlsx")[0] == 0
    header, *rows = openpyxl.load_workbook("out.xlsx").active.values
    assert (header, {row[0]: row[1] for row in rows}) == (("node", "label", "confidence"), TRUTH)
    assert rows[0][2] == 1


@pytest.mark.parametrize("is_saved_again", [False, True])
def test_the_round_trip_keeps_every_name(run, is_saved_again):
    if is_saved_again and not shutil.which("soffice"):
        pytest.skip("needs LibreOffice")
    write("ties.csv", [("source", "target"), *((name, "hub") for name in AWKWARD)], quoting=1)
    assert said(run("ties.csv --to-label 10 -o labels.xlsx")[2], "note") == []
    book = openpyxl.load_workbook("labels.xlsx")
    for name, label in book.active.iter_rows(min_row=2):
        assert (name.data_type, label.number_format) == ("s", "@")
        label.value = f"of {name.value}"
    book.save(path := "labels.xlsx")
    if is_saved_again:
        profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
        convert = ["--headless", "--convert-to", "xlsx", "--outdir", "again", path]
        subprocess.run(["soffice", profile, *convert], check=True, capture_output=True)
        path = "again/labels.xlsx"
    assert run(f"ties.csv --labels {path} -o out.xlsx")[0] == 0
    _, *rows = openpyxl.load_workbook("out.xlsx", data_only=True).active.values
    assert {row[0]: row[1] for row in rows} == {name: f"of {name}" for name in [*AWKWARD, "hub"]}


@pytest.mark.parametrize(
    ("name", "is_damaged"),
    [
        *[(name, True) for name in ["007", "123456789012", "Zoë", "1-2", "3:1", "1e5", "1.50"]],
        *[(name, True) for name in ["true", "MARCH1", "2 Mar", "50%"]],
        *[(name, False) for name in ["7", "-5", "Ann Lee", "p17", "e", "Upper:1", "Mayor 2"]],
    ],
)
def test_a_csv_that_excel_would_damage_gets_a_note(run, name, is_damaged):
    write("ties.csv", [("source", "target"), (name, "b")])
    notes = said(run("ties.csv --to-label 2")[2], "note")
    assert any("write a workbook" in note for note in notes) == is_damaged


def test_cells_keep_their_values_and_rows_their_numbers(read):
    rows = [(), (None, "id", "a", "b", "day", "flag")]
    rows += [(None, 7.0, 1.234, "1,5", dt.date(2012, 3, 1), True)]
    rows += [(), (None, 8, 2, "2,5", dt.datetime(2012, 3, 2, 12), None)]
    save("f.xlsx", rows)
    hints = Hints(delimiter="semicolon", drop=["flag"])
    table, notes = read(read_whole_table, Path("f.xlsx").read_bytes(), ["7", "8"], [], hints)
    assert (table.x.tolist(), notes) == ([[1.234, 1.5, 0], [2, 2.5, 1.5]], [])
    _, [note] = read(read_whole_table, Path("f.xlsx").read_bytes(), ["7"], [], hints)
    assert note.startswith("f.csv, row 5: added 1 node")


def test_what_is_not_read_gets_a_note(run):
    save("ties.xlsx", [("source", "target", "x"), ("a", "b", "=1+1"), ("c", "d")], "Old")
    rewrite(
        "ties.xlsx",
        b"</sheetData>",
        b"</sheetData>" + MERGED,
    )
    merged, formulas, sheets = said(run("ties.xlsx")[2], "note")
    assert ("merged cells" in merged, "never computed" in formulas) == (True, True)
    assert sheets == "ties.xlsx: read only 'Sheet', the first of 2 sheets"


@pytest.mark.parametrize(("others", "status"), [([], 0), (["Notes"], 1)])
def test_another_sheet_is_never_overwritten(run, others, status):
    write("ties.csv", [("source", "target"), *TIES])
    save("labels.xlsx", [("node", "label"), ("a0",)], *others)
    assert run("ties.csv --to-label 2 -o labels.xlsx")[0] == status


def test_a_sheet_that_declares_too_few_rows_is_read_whole(run):
    save("ties.xlsx", [("source", "target"), *TIES])
    rewrite("ties.xlsx", b'"A1:B85"', b'"A1:B2"')
    assert "84 edges" in run("ties.xlsx")[2][0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"</sheetData>", lambda: b" " * 2**25 + b"</sheetData>", "unpacks to more than 32 MiB"),
        (
            b"</sheetData>",
            lambda: FAR_CELL + b"</sheetData>",
            "its cells take more than 32 MiB",
        ),
        (b"<worksheet", lambda: b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "declares entities"),
        (b"</sheetData>", lambda: b"<", "cannot read the workbook"),
    ],
)
def test_a_huge_or_damaged_workbook_is_refused(run, old, new, cause):
    save("ties.xlsx", [("source", "target"), ("a", "b")])
    rewrite("ties.xlsx", old, new())
    status, _, [error] = run("ties.xlsx")
    assert (status, cause in error) == (1, True)


def test_text_that_a_workbook_cannot_hold_is_refused(run):
    write("ties.csv", [("source", "target"), ("a\x1bb", "c")])
    status, _, err = run("ties.csv --whole-graph -o out.xlsx")
    assert (status, "cannot hold" in err[-1], Path("out.xlsx").exists()) == (1, True, False)
