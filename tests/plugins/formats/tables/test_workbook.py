import re
import zipfile
from datetime import datetime

import openpyxl
import pytest

from support import write
from workbench import InputError, load_problem

pytestmark = pytest.mark.filterwarnings("error")
ROWS = [["t", "y"], [1, 1.002], [2, 30]]


def save(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("b.xlsx")


def rewrite(old, new):
    """Changes the workbook's XML, to what other programs write."""
    with zipfile.ZipFile("b.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(re.search(old, part) for part in parts.values())
    with zipfile.ZipFile("b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(old, new, part))


def total(formula="d.y", path="b.xlsx"):
    return load_problem({"n": 1, "parameters": {"d": path}, "minimize": f"x[0] + sum({formula})"})([0])


def test_titles_dates_totals_and_footnotes_are_treated_as_in_csv():
    rows = [["Trial 7"], [], ["day", "t", "y", "note"], [datetime(2024, 5, 1), 1, 1.002, 'a "b"\nc']]
    rows += [[datetime(2024, 5, 2, 8, 30), 2, "30"], ["Total", "=SUM(C4:C5)", "=SUM(D4:D5)"], [], ["By the lab"]]
    save(Notes=[["Read me"]], Data=[[None, *row] for row in rows])
    assert total("d") == pytest.approx(34.002)
    with pytest.raises(InputError, match="'day' holds dates"):
        total("d.day")


def test_one_of_several_sheets_is_chosen_by_name():
    save(First=ROWS, Second=[["y"], [5], [6]])
    assert total(path="b.xlsx:Second") == 11
    with pytest.warns(UserWarning, match="'First' is read, and not 'Second'"):
        assert total() == pytest.approx(31.002)
    with pytest.raises(InputError, match="Did you mean 'Second'"):
        total(path="b.xlsx:Secnd")


def test_a_formula_counts_only_once_it_is_calculated():
    save(Data=[*ROWS, [4, "=A4*2"]])
    for stored in (b"<v/>", b"<v>0</v>"):
        rewrite(rb"</f>(<v ?/>|<v></v>)", b"</f>" + stored)
        assert total("d.t") == 7
        with pytest.raises(InputError, match="row 4, column 2: the formula has no result"):
            total()
    rewrite(b'fullCalcOnLoad="1"', b"")
    assert total() == pytest.approx(31.002)


def test_a_wrongly_declared_size_cuts_nothing_off():
    save(Data=ROWS)
    rewrite(b'ref="A1:B3"', b'ref="A1:A1"')
    assert total() == pytest.approx(31.002)


@pytest.mark.slow
def test_the_limits_hold_for_what_is_unpacked(monkeypatch):
    save(Data=ROWS)
    rewrite(b'<row r="3"', b'<row r="99999999999"')
    with pytest.raises(InputError, match="passes the limits"):
        total()
    rewrite(b"<sheetData>", b"<sheetData>" + b" " * 2**21)
    monkeypatch.setattr("workbench_plugins.formats.tables.reading.FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="2 MB when unpacked"):
        total()


def test_a_file_that_is_no_workbook_is_refused():
    write("b.xlsx", "t,y\n1,2")
    with pytest.raises(InputError, match="not an Excel workbook"):
        total()
