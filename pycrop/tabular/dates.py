"""Dates as people write them. A column is read as a whole, which settles what one cell leaves open."""

from __future__ import annotations

import itertools
import re

import numpy as np
from numpy.typing import NDArray

from pycrop.errors import InputError
from pycrop.tabular.numbers import number_column
from pycrop.tabular.table import Table, as_text, words

Dates = NDArray[np.datetime64]
Integers = NDArray[np.int64]
Parts = tuple[int, int, int]

EARLIEST_SHORT_YEAR = 1940  # a series of two-digit years starts in the century from this one on
_MONTH_NAMES = (
    "january janvier januar janner enero gennaio januari janeiro",
    "february fevrier februar febrero febbraio februari fevereiro",
    "march mars marz mrz marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
    if name[:length] != "jui"
}
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_TIME = re.compile(r"(?:T|,? )\s?\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s?(?:[ap]m)?\s?(?:Z|UTC|GMT|[-+]\d\d:?\d*)?$", re.I)
_FILLER = re.compile(
    r"st|nd|rd|th|er|of|de|le|[年月日]|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"
    r"|(lun|mar|mercre|jeu|vendre|same)di|dimanche|(mon|diens|donners|frei|sams|sonn)tag|mittwoch"
)
_ORDERS = {"day/month/year": (2, 1, 0), "month/day/year": (2, 0, 1), "year/month/day": (0, 1, 2)}
_INVALID = (0, 0, 0)


def date_column(table: Table, index: int, *, dayfirst: bool | None = None, daily: bool = False) -> Dates:
    """Return a column's dates; a time of day is dropped.

    Where both 01/02 = 1 February and 01/02 = 2 January fit every row, `dayfirst` decides; without it, a `daily`
    table takes the reading that gives consecutive days, and any other is refused.
    """
    texts = [as_text(cell).strip("'") for cell in table.column(index)]
    if not texts:
        return np.array([], dtype="datetime64[D]")
    if sum(re.fullmatch(r"\d{5}([.,]\d+)?", text, re.ASCII) is not None for text in texts[:9]) > len(texts[:9]) // 2:
        readings = _five_digit_readings(table, texts)
        short = False
    else:
        readings, short = _spelt_readings(texts, dayfirst)
    faults = {name: int(np.isnat(dates).sum()) for name, dates in readings.items()}
    best = min(faults, key=faults.__getitem__)
    if faults[best]:
        row = int(np.isnat(readings[best]).argmax())
        order = f" as {best}" if dayfirst is not None and best in _ORDERS else ""
        raise InputError(f"{table.place(row)}: {texts[row][:60]!r} is not a date{order}; write it as YYYY-MM-DD")
    sound = {name: dates for name, dates in readings.items() if not faults[name]}
    name = _choose(table, texts, sound, daily)
    if len(readings) > 1 or short:
        table.notes.append(f"{table.source}: dates read as {name}: {texts[0]!r} is {sound[name][0]}")
    if daily:
        _refuse_swapped(table, texts, sound[name])
    return sound[name]


def dates_from_parts(table: Table, year: int, day: int, month: int | None = None) -> Dates:
    """Return the dates given by the columns of the year, the month and the day, or of the year and the day of year."""
    indices = [year, day] if month is None else [year, month, day]
    meanings = {name + dot: float(number) for name, number in _MONTHS.items() for dot in ("", ".")}
    meanings |= {"février": 2, "févr.": 2, "août": 8, "décembre": 12, "déc.": 12, "märz": 3}
    numbers = np.array([number_column(table, index, meanings if index == month else None) for index in indices])
    whole = (numbers == np.floor(numbers)) & (numbers >= 0) & (numbers <= 9999)
    parts = np.where(whole, numbers, -1).astype(np.int64)
    years = parts[0]
    if years.size and years.max() < 100:
        years = full_years(years)
        table.notes.append(f"{table.source}: the year {parts[0][0]} is read as {years[0]}")
    dates = _ordinal_dates(years, parts[1]) if month is None else _dates(years, parts[1], parts[2])
    if np.isnat(dates).any():
        row = int(np.isnat(dates).argmax())
        shown = ", ".join(f"{table.header[index]} {as_text(table.column(index)[row])!r}" for index in indices)
        raise InputError(f"{table.place(row)}: {shown} is not a date")
    return dates


def full_years(years: Integers) -> Integers:
    """Give two-digit years the centuries that keep them closest together. A negative year stays as it is."""
    present = np.unique(years[years >= 0])
    if not present.size:
        return years
    first = present[np.diff(present, prepend=present[-1] - 100).argmax()]
    start = EARLIEST_SHORT_YEAR + (first - EARLIEST_SHORT_YEAR) % 100
    return np.where(years >= 0, start + (years - first) % 100, years)


def _dates(years: Integers, months: Integers, days: Integers) -> Dates:
    """Return dates, with NaT for those that do not exist."""
    firsts = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    dates = firsts.astype("datetime64[D]") + (days - 1)
    exists = (years >= 1) & (years <= 9999) & (months >= 1) & (months <= 12) & (dates.astype(firsts.dtype) == firsts)
    return np.where(exists, dates, np.datetime64("NaT", "D"))


def _ordinal_dates(years: Integers, days: Integers) -> Dates:
    firsts = (years - 1970).astype("datetime64[Y]")
    dates = firsts.astype("datetime64[D]") + (days - 1)
    return np.where((years >= 1) & (dates.astype(firsts.dtype) == firsts), dates, np.datetime64("NaT", "D"))


def _five_digit_readings(table: Table, texts: list[str]) -> dict[str, Dates]:
    found = [re.fullmatch(r"(\d{5})([.,]\d+)?", text, re.ASCII) for text in texts]
    numbers = np.array([int(match[1]) if match else -1 for match in found])
    serial = np.where(numbers >= 10000, np.datetime64(table.epoch, "D") + numbers, np.datetime64("NaT", "D"))
    return {"spreadsheet day numbers": serial, "YYDDD": _ordinal_dates(full_years(numbers // 1000), numbers % 1000)}


def _spelt_readings(texts: list[str], dayfirst: bool | None) -> tuple[dict[str, Dates], bool]:
    """Return the dates under each order of day, month and year that matters, and whether a year has two digits."""
    parsed = [_parse(text) for text in texts]
    parts = np.array([found[0] for found in parsed], dtype=np.int64)
    kinds = np.array([found[1] for found in parsed])
    open_order, short = np.isin(kinds, ("open", "open, short")), np.isin(kinds, ("short", "open, short"))
    orders = list(_ORDERS)[: 3 if (kinds == "open, short").any() else 2]
    if dayfirst is not None:
        orders = ["day/month/year"] if dayfirst else orders[1:]
    readings = {}
    for order in orders if open_order.any() else ["written"]:
        years, months, days = np.where(open_order[:, None], parts[:, _ORDERS.get(order, (0, 1, 2))], parts).T
        years[short] = full_years(years[short])
        dates = _dates(years, months, days)
        readings[order] = np.where(kinds == "ordinal", _ordinal_dates(years, days), dates)
    return readings, bool(short.any())


def _parse(text: str) -> tuple[Parts, str]:
    """Return year, month and day, or the three numbers as written if their order is open, and which it is."""
    if iso := _ISO.fullmatch(text):
        return (int(iso[1]), int(iso[2]), int(iso[3])), "whole"
    if len(text) > 60:
        return _INVALID, "whole"
    tokens = re.findall(r"[0-9]+|[^0-9 ]+", " ".join(words(_TIME.sub("", re.sub(r"\s+", " ", text)))))
    figures = [token for token in tokens if token.isascii() and token.isdigit()]
    names = [token for token in tokens if token not in figures and not _FILLER.fullmatch(token)]
    if len(figures) == 2 and len(figures[0]) > 6 and figures[1] == "0":  # 20040101.0
        del figures[1]
    if len(figures) == 1 and not names:
        cuts = {8: (0, 4, 6, 8), 7: (0, 4, 7), 6: (0, 2, 4, 6)}.get(len(figures[0]), ())
        if len(figures[0]) == 8 and not _could_start_with_year(figures[0]):
            cuts = (0, 2, 4, 8)
        figures = [figures[0][begin:end] for begin, end in itertools.pairwise(cuts)]
    widths, numbers = "".join(str(min(len(figure), 9)) for figure in figures), [int(figure) for figure in figures]
    if len(names) == 1 and names[0] in _MONTHS and re.fullmatch("[12][24]|4[12]", widths):
        day, year = numbers[::-1] if widths[0] == "4" else numbers
        return (year, _MONTHS[names[0]], day), "whole" if "4" in widths else "short"
    if not names and widths == "43":
        return (numbers[0], 0, numbers[1]), "ordinal"
    if not names and re.fullmatch("4[12][12]|[12][12][24]", widths):
        kind = "whole" if widths[0] == "4" else "open" if widths[2] == "4" else "open, short"
        return (numbers[0], numbers[1], numbers[2]), kind
    return _INVALID, "whole"


def _could_start_with_year(digits: str) -> bool:
    """Tell YYYYMMDD from DDMMYYYY and MMDDYYYY, whose century stands where the month would."""
    return int(digits[4:6]) <= 12


def _choose(table: Table, texts: list[str], readings: dict[str, Dates], daily: bool) -> str:
    """Return the one reading that the column allows."""
    steps = {name: int((np.diff(np.unique(dates)).astype(np.int64) == 1).sum()) for name, dates in readings.items()}
    best = max(steps, key=steps.__getitem__)
    for name, dates in readings.items():
        differs = dates != readings[best]
        if differs.any() and not (daily and steps[best] > steps[name] and 2 * steps[best] >= len(texts) - 1):
            row = int(differs.argmax())
            remedy = "state it with `dayfirst`, or write" if best in _ORDERS else "write"
            raise InputError(
                f"{table.place(row)}: {texts[row]!r} could be {readings[best][row]} ({best}) or {dates[row]} ({name}); "
                f"{remedy} dates as YYYY-MM-DD"
            )
    return best


def _refuse_swapped(table: Table, texts: list[str], dates: Dates) -> None:
    """Catch a spreadsheet's mangling of foreign dates: it swaps day and month wherever both are at most 12."""
    months = dates.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    swapped = _dates(year + 1970, (dates - months).astype(np.int64) + 1, month + 1)
    mended = np.where(np.isnat(swapped), dates, swapped)
    steps = [int((np.abs(np.diff(days).astype(np.int64)) == 1).sum()) for days in (dates, mended)]
    if np.isnat(swapped).any() and steps[1] > max(steps[0] + 5, 0.9 * len(dates)):
        row = int((mended != dates).argmax())
        raise InputError(
            f"{table.place(row)}: {texts[row]!r} stands where {mended[row]} should; day and month are swapped on the "
            "first twelve days of the month, as a spreadsheet does to dates of another country"
        )
