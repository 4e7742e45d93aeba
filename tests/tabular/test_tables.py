import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pycrop import InputError
from pycrop.tabular import date_column, dates_from_parts, number_column, read_table, table_from_frame
from pycrop.tabular.delimited import table_from_text


def column(*cells, other="x"):
    return table_from_text("value;other\n" + "".join(f"{cell};{other}\n" for cell in cells), "t.csv")


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", ", "])
def test_the_header_is_found_under_a_title_and_rows_keep_their_lines(separator):
    lines = ["Trial 3, site A, block 2, by hand", "", "plot,lai,crop", "1,2.5,wheat", "", "# redone", "2,3,maize", ",,"]
    lines[2:] = [line.replace(",", separator) for line in lines[2:]]
    table = table_from_text("\n".join(lines), "t.csv", lambda name: name in ("plot", "lai"))
    assert (table.header, table.header_line, table.lines) == (["plot", "lai", "crop"], 3, [4, 7])
    assert table.rows == [["1", "2.5", "wheat"], ["2", "3", "maize"]]


def test_a_table_of_text_needs_no_known_names():
    table = table_from_text('My trials\nname,crop,note\na,wheat,"two\nlines"\nb,maize,"x, y"\n', "t.csv")
    assert (table.header, table.lines) == (["name", "crop", "note"], [3, 5])
    assert table.column(2) == ["two\nlines", "x, y"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n1,5,3\n", "line 3: there are 3 cells"),
        ("a,b,c\n1,2,3\n1,2\n", "line 3: there are 2 cells"),
        ('a,b\n1,"2\n3,4\n', "line 2: a quote is left open"),
        ("\n \n", "empty"),
    ],
)
def test_a_broken_row_is_named(text, message):
    def read():
        table = table_from_text(text, "t.csv")
        table.column(len(table.header) - 1)

    with pytest.raises(InputError, match=message):
        read()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "-2", "\u22123,25", "1,234"], [1.5, -2, -3.25, 1.234]),
        (["1,234", "5.5", "1,234,567.8"], [1234, 5.5, 1234567.8]),
        (["1.234", "5,5", "1.234,5"], [1234, 5.5, 1234.5]),
        (["1.234", "2200.", "1e3", "+.5"], [1.234, 2200, 1000, 0.5]),
        (["1\u202f234,5", "1'234.5", "'7"], [1234.5, 1234.5, 7]),
        (["", "NA", "#N/A", "-", "nan", "-999"], [np.nan] * 5 + [-999]),
    ],
)
def test_numbers(cells, expected):
    np.testing.assert_array_equal(number_column(column(*cells), 0), expected)


def test_a_doubtful_comma_follows_other_columns_or_the_user_or_is_refused():
    assert number_column(column("1,234", other="0,5"), 0) == [1.234]
    assert number_column(column("1,234", other="0.5"), 0) == [1234]
    table = column("7", "1,234")
    with pytest.raises(InputError, match=r"line 3.*fraction or thousands"):
        number_column(table, 0)
    table.decimal = "."
    assert number_column(table, 0).tolist() == [7, 1234]


@pytest.mark.parametrize("cell", ["inf", "1_0", "1e999", "1.2.3", "12a", "1 2", "1-2", "9" * 400])
def test_what_is_not_a_number_is_named(cell):
    with pytest.raises(InputError, match=r"t\.csv, line 3: value is"):
        number_column(column("1", cell), 0)


@pytest.mark.parametrize(
    "style",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%y/%m/%d", "%Y%m%d", "%d%m%Y"),
        *("%Y%j", "%Y-%j", "%y%j", "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%A, %d %B %Y", "%Y-%m-%dT00:00:00+02:00"),
        *("%m/%d/%Y 12:00:00 AM", "%d/%m/%Y 00:00", "%Y年%m月%d日"),
    ],
)
def test_date_spellings_across_a_century(style):
    days = pd.date_range("1999-12-20", "2000-03-02")
    found = date_column(column(*(day.strftime(style) for day in days)), 0, daily=True)
    assert found.tolist() == list(days.date)


def test_dates_in_other_languages_and_as_serials():
    expected = [dt.date(2004, 2, 1), dt.date(2004, 8, 3), dt.date(2004, 3, 2)]
    assert date_column(column("1er févr. 2004", "3 août 2004", "2. März 2004"), 0).tolist() == expected
    assert date_column(column("36526", "36527.5"), 0).tolist() == [dt.date(2000, 1, 1), dt.date(2000, 1, 2)]


def test_day_and_month_are_settled_by_the_sequence_or_the_user_or_refused():
    table = column("03/01/2004", "03/02/2004", "03/03/2004")
    assert date_column(table, 0, daily=True)[0] == dt.date(2004, 3, 1)
    assert date_column(table, 0, dayfirst=True)[0] == dt.date(2004, 1, 3)
    with pytest.raises(InputError, match=r"line 2.*dayfirst"):
        date_column(table, 0)
    with pytest.raises(InputError, match="dayfirst"):
        date_column(column("01/01/2004", "01/02/2004", "02/01/2004", "02/02/2004"), 0, daily=True)
    with pytest.raises(InputError, match="line 4: '31/02/2004' is not a date"):
        date_column(column("27/02/2004", "28/02/2004", "31/02/2004"), 0, daily=True)


def test_dates_that_a_spreadsheet_half_swapped_are_refused():
    days = pd.date_range("2004-01-01", "2004-12-31")
    table = column(*(day.strftime("%Y-%d-%m" if day.day <= 12 else "%d/%m/%Y") for day in days))
    with pytest.raises(InputError, match=r"line 3.*swapped"):
        date_column(table, 0, daily=True)


def test_dates_from_parts():
    table = table_from_text("year,month,day,doy\n2004,Feb,29,60\n2003,12,31,366\n", "t.csv")
    assert dates_from_parts(table, 0, 2, 1).tolist() == [dt.date(2004, 2, 29), dt.date(2003, 12, 31)]
    with pytest.raises(InputError, match="line 3: year '2003', doy '366' is not a date"):
        dates_from_parts(table, 0, 3)


def test_a_workbook_keeps_its_numbers_dates_and_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Data")
    for row in (["Title"], [], ["date", "lai"], [dt.datetime(2004, 1, 1, 23, 59, 59, 999000), 1.234], [38000, "2,5"]):
        sheet.append(row)
    book.save(path := tmp_path / "named wrongly.csv")
    table = read_table(path)
    assert table.place(0).endswith("sheet 'Data', row 4")
    assert table.column(0)[0] == "2004-01-02"
    assert number_column(table, 1).tolist() == [1.234, 2.5]
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="choose one"):
        read_table(path)
    assert read_table(path, sheet="data").rows == table.rows


def test_a_frame_gives_its_index_and_its_missing_values():
    frame = pd.DataFrame({"lai": pd.array([1, None], dtype="Int64")}, index=pd.period_range("2004-01-01", periods=2))
    table = table_from_frame(frame)
    assert (table.header, table.rows) == (["index", "lai"], [["2004-01-01", 1.0], ["2004-01-02", ""]])
