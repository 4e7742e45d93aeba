"""Writing a weather series as CSV."""

from __future__ import annotations

import math

import numpy as np

from pycrop.errors import InputError
from pycrop.files import StrPath, output_file
from pycrop.weather.days import Days
from pycrop.weather.series import COLUMNS, REQUIRED, Weather


def write_csv(weather: Weather, path: StrPath) -> None:
    """Write a series, with its latitude and altitude, so that `read_weather(path, derive=False)` gives the same bits.

    A missing value is an empty cell, and an optional column with no value is left out.
    """
    site = {"latitude": weather.latitude, "altitude": weather.altitude}
    lines = [f"# {name} = {np.format_float_positional(x, trim='-')}" for name, x in site.items() if x is not None]
    names = [name for name in COLUMNS if name in REQUIRED or not np.isnan(weather[name]).all()]
    lines.append(",".join(["date", *(f"{name} ({COLUMNS[name][0]})" for name in names)]))
    dates = np.datetime_as_string(Days(weather.start, len(weather)).dates).tolist()
    cells = [["" if math.isnan(value) else repr(value) for value in weather[name].tolist()] for name in names]
    lines += map(",".join, zip(dates, *cells, strict=True))
    with output_file(path) as scratch:
        try:
            scratch.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
