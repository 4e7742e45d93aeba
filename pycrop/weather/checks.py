"""Values that cannot be, and columns that are in another unit than they are taken for."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pycrop.errors import WeatherError
from pycrop.weather import fao56
from pycrop.weather.record import Record
from pycrop.weather.units import QUANTITIES, UNITS

# What a column's median can be in any climate, in pycrop's units; used to name the likely unit.
_USUAL = {
    "tmin": (-40, 35),
    "tmax": (-35, 48),
    "dew_point": (-45, 30),
    "radiation": (1.5, 32),
    "wind": (0.3, 10),
    "vapour_pressure": (1.5, 40),
    "rain": (1, 15),  # of wet days
    "pet": (0, 14),
    "sunshine": (0, 16),
}


def check_units(record: Record, latitude: float | None) -> None:
    """Raise if a column as a whole does not fit the unit that it is read in."""
    for quantity, suspect, reason in _suspicions(record, latitude):
        if suspect.any():
            row = int(suspect.argmax())
            heading, written = record.headings[quantity], record.written[quantity]
            unit = heading.unit or UNITS[quantity][0]
            low, high = _USUAL.get(quantity, (0, np.inf))
            median = np.array(np.nanmedian(written[suspect] if quantity == "rain" else written))
            likely = [other.name for other in UNITS[quantity] if other != unit and low <= other.convert(median) <= high]
            names = ["kelvin (K)"] if "K" in likely else likely
            hint = f". Is it in {' or '.join(names)}?" if likely else "."
            raise WeatherError(
                f"{record.table.place(row)}: {record.table.header[heading.index]} is {written[row]:g} on "
                f"{record.dates[row]}, and as {quantity} in {unit.name} the column is {reason}{hint} "
                "State its unit in the header, or with `units`"
            )


def _suspicions(record: Record, latitude: float | None) -> Iterator[tuple[str, NDArray[np.bool_], str]]:
    """Yield a quantity, the rows that betray its unit, and how."""
    values = {name: record.values[name] for name in record.written if not np.isnan(record.values[name]).all()}
    counts = {name: int(np.isfinite(column).sum()) for name, column in values.items()}
    for name, column in values.items():
        impossible = (column < QUANTITIES[name][1]) | (column > QUANTITIES[name][2])
        if impossible.sum() > max(1, 0.2 * counts[name]):
            yield name, impossible, "impossible"
    # The rest is unlikely rather than impossible, so a stated unit is believed.
    assumed = {name: column for name, column in values.items() if record.headings[name].unit is None}
    for name, highest in {"tmin": 36, "tmax": 50, "wind": 12, "pet": 16}.items():
        if name in assumed and counts[name] >= 10 and np.nanmedian(assumed[name]) > highest:
            yield name, assumed[name] > highest, "too high"
    if "rain" in assumed and counts["rain"] >= 300 and np.nanmean(assumed["rain"]) > 35:
        yield "rain", assumed["rain"] > 35, "too high"
    if "rain" in assumed and (wet := assumed["rain"] > 0).sum() >= 40 and assumed["rain"][wet].mean() < 0.6:
        yield "rain", wet, "too low"
    for name in ("humidity", "humidity_min", "humidity_max"):
        if name in assumed and np.nanmax(assumed[name]) <= 1.05:
            yield name, assumed[name] >= 0, "too low"
    if "vapour_pressure" in assumed and "tmin" in values:
        share = assumed["vapour_pressure"] / fao56.saturation_pressure(np.clip(values["tmin"], -90, 60))
        if (share < 0.16).sum() > 0.7 * counts["vapour_pressure"]:
            yield "vapour_pressure", share < 0.16, "too low"
    if "radiation" not in values:
        return
    radiation, count = values["radiation"], counts["radiation"]
    if latitude is not None:
        top = fao56.extraterrestrial_radiation(latitude, record.day_of_year)
        if (radiation > top + 1).sum() > max(2, 0.15 * count):
            yield "radiation", radiation > top + 1, f"more than the sun gives at latitude {latitude:g} (is that right?)"
        if (
            "radiation" in assumed
            and (top[radiation >= 0] > 5).sum() >= 30
            and not (radiation > 0.26 * top + 0.1).any()
        ):
            yield "radiation", radiation >= 0, "too low"
    elif "radiation" in assumed and count >= 300 and np.nanmax(radiation) < 10:
        yield "radiation", radiation >= 0, "too low"


def faults(record: Record) -> list[str]:
    """Return a message for the first row with each kind of impossible value, in the order of the file."""
    found = []
    for name in record.written:
        unit, low, high = QUANTITIES[name]
        values = record.values[name]
        found.append(((values < low) | (values > high), name, f"; expected {low:g} to {high:g} {unit}"))
    tmin, tmax = record.values["tmin"], record.values["tmax"]
    found.append((tmin > tmax, "", ""))
    messages = []
    for rows, name, expected in found:
        if rows.any():
            row = int(rows.argmax())
            what = (
                f"{name} is {record.values[name][row]:g}"
                if name
                else f"tmin ({tmin[row]:g}) is above tmax ({tmax[row]:g})"
            )
            more = f" ({rows.sum() - 1} more rows are like it)" if rows.sum() > 1 else ""
            messages.append((row, f"{record.table.place(row)}: {what} on {record.dates[row]}{expected}{more}"))
    return [message for _, message in sorted(messages, key=lambda message: message[0])]
