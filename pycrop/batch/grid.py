"""Gridded weather, from NetCDF files or an xarray Dataset, one cell at a time."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycrop.errors import WeatherError, suggestion
from pycrop.extras import require
from pycrop.weather import fao56
from pycrop.weather.arguments import number
from pycrop.weather.days import Days
from pycrop.weather.derivation import Derivation
from pycrop.weather.headers import meaning_of, recognise
from pycrop.weather.series import COLUMNS, REQUIRED, Weather
from pycrop.weather.site import Site
from pycrop.weather.units import QUANTITIES, Unit, find_unit, unit_names

BLOCK_VALUES = 1_000_000  # Read at once, of each variable
RAIN_NOISE = 1e-3  # mm; models and packed files leave such traces below zero
_NEEDED = ("tmin", "tmax", "rain")
_STANDARD_NAMES = {
    "precipitation_flux": "rain",
    "precipitation_amount": "rain",
    "thickness_of_rainfall_amount": "rain",
    "surface_downwelling_shortwave_flux_in_air": "radiation",
    "wind_speed": "wind",
    "relative_humidity": "humidity",
}


class Grid:
    """Daily weather on a grid or at stations. Iterating gives the weather of each cell that is not masked.

    Parameters
    ----------
    source
        A NetCDF file, a list of files that hold one variable or more each, or an `xarray.Dataset`.
    variables
        The variables whose names are not recognised, as `{"radiation": "qq"}`; `""` leaves one out.
    units
        Units in place of the `units` attributes, as `{"rain": "m"}`.
    wind_height
        m; by default 10, as in nearly all gridded products.

    Attributes
    ----------
    latitudes, longitudes
        Of every cell, by its number: its position in the flattened grid, from 0.
    """

    def __init__(
        self,
        source: Any,
        *,
        variables: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
        wind_height: float = 10.0,
    ) -> None:
        xarray = require("xarray", "grid")
        if isinstance(source, xarray.Dataset):
            self._name, self._opened, datasets = "Dataset", [], [source]
        else:
            paths = [source] if isinstance(source, str | os.PathLike) else list(source)
            self._name = ", ".join(map(str, paths))
            self._opened = datasets = [_open(xarray, path) for path in paths]
        self._wind_height = number("wind_height (m)", wind_height, 0.2, 100)
        found = self._find(datasets, {meaning_of(key, "variables"): name for key, name in (variables or {}).items()})
        stated = {meaning_of(key, "units"): unit for key, unit in (units or {}).items()}
        self._units = {meaning: self._unit(meaning, array, stated.get(meaning)) for meaning, array in found.items()}
        first = found["tmin"]
        time = self._time_dimension(first)
        self._dimensions = [name for name in first.dims if name != time]
        try:
            aligned = xarray.align(*found.values(), join="exact", copy=False)
            self._arrays = dict(zip(found, (each.transpose(time, *self._dimensions) for each in aligned), strict=True))
        except ValueError:
            raise self._error(f"{', '.join(found)} must have the same days and the same cells") from None
        self._shape = self._arrays["tmin"].shape[1:]
        self._start, self._rows = self._calendar(first[time].to_numpy())
        self.latitudes = self._coordinate(datasets, "latitude", "lat")
        self.longitudes = self._coordinate(datasets, "longitude", "lon")
        self._block: tuple[tuple[int, ...], dict[str, NDArray[Any]]] | None = None

    def __iter__(self) -> Iterator[Weather]:
        return map(self.weather, np.flatnonzero(~self.masked()).tolist())

    def close(self) -> None:
        """Close the files."""
        for dataset in self._opened:
            dataset.close()

    def masked(self) -> NDArray[np.bool_]:
        """Tell for each cell whether a variable that every run needs has no value at all there, as at sea."""
        masked = np.zeros(len(self.latitudes), bool)
        step = max(1, BLOCK_VALUES // len(masked))
        for array in (array for meaning, array in self._arrays.items() if meaning in REQUIRED):
            empty = ~masked
            for day in range(0, len(array), step):
                if not empty.any():
                    break
                empty &= np.isnan(array[day : day + step].to_numpy()).all(axis=0).reshape(-1)
            masked |= empty
        return masked

    def weather(self, cell: int) -> Weather:
        """Return the series of a cell. What it lacks is derived as `read_weather` does."""
        days = int(self._rows[-1]) + 1
        values = {name: np.full(days, np.nan) for name in (*COLUMNS, *self._arrays)}
        for meaning, series in self._read(cell).items():
            values[meaning][self._rows] = self._units[meaning].convert(series.astype(np.float64))
        values["rain"][(values["rain"] < 0) & (values["rain"] > -RAIN_NOISE)] = 0
        notes = []
        if "wind" in self._arrays and self._wind_height != 2:
            values["wind"] = fao56.wind_at_2m(values["wind"], self._wind_height)
            notes.append(f"wind brought from {self._wind_height:g} m to 2 m (FAO-56 eq. 47)")
        latitude = number(f"{self._name}: the latitude", float(self.latitudes[cell]), -90, 90)
        derivation = Derivation(values, Days(self._start, days), Site(latitude), notes)
        with np.errstate(all="ignore"):  # An impossible value is reported if its day is simulated.
            derivation.from_measurements()
            derivation.from_temperature()
        return Weather(
            self._start,
            source=f"{self._name}, cell {cell} ({latitude:g}, {self.longitudes[cell]:g})",
            notes=tuple(notes),
            latitude=latitude,
            altitude=None,
            **{name: values[name] for name in COLUMNS},
        )

    def _read(self, cell: int) -> dict[str, NDArray[Any]]:
        """Read a cell with its neighbours along the last dimension: files are stored by day, so it costs no more."""
        if not self._shape:
            return {meaning: array.to_numpy() for meaning, array in self._arrays.items()}
        *leading, last = map(int, np.unravel_index(cell, self._shape))
        width = max(1, BLOCK_VALUES // len(self._rows))
        first = last - last % width
        if self._block is None or self._block[0] != (*leading, first):
            index = (slice(None), *leading, slice(first, first + width))
            self._block = (*leading, first), {name: array[index].to_numpy() for name, array in self._arrays.items()}
        return {meaning: block[:, last - first] for meaning, block in self._block[1].items()}

    def _error(self, message: str) -> WeatherError:
        return WeatherError(f"{self._name}: {message}")

    def _find(self, datasets: Sequence[Any], chosen: Mapping[str, str]) -> dict[str, Any]:
        arrays = [(str(name), array) for dataset in datasets for name, array in dataset.data_vars.items()]
        names = [name for name, _ in arrays]
        found: dict[str, Any] = {}
        for name, array in arrays:
            meaning = next((meaning for meaning, wanted in chosen.items() if wanted == name), None)
            if meaning is None:
                heading = recognise(name)
                meaning = heading.meaning if heading and heading.rank < 2 else None
                meaning = meaning or _STANDARD_NAMES.get(array.attrs.get("standard_name"))
                if meaning not in QUANTITIES or meaning in chosen:
                    continue
            if meaning in found:
                raise self._error(
                    f"both {found[meaning].name!r} and {name!r} could be {meaning}; choose one with `variables`, "
                    "or join files that split the period"
                )
            found[meaning] = array
        for meaning, name in chosen.items():
            if name and (name not in names or meaning not in QUANTITIES):
                raise self._error(f"there is no variable {name!r} to read {meaning} from{suggestion(name, names)}")
        if absent := [meaning for meaning in _NEEDED if meaning not in found]:
            raise self._error(f"none of {', '.join(names)} is known as {absent[0]}; name it with `variables`")
        return found

    def _unit(self, meaning: str, array: Any, stated: str | None) -> Unit:
        text = stated or array.attrs.get("units")
        if not text or (unit := find_unit(meaning, str(text))) is None:
            fault = f"the unit {text!r} of {array.name!r} is not known" if text else f"{array.name!r} has no units"
            raise self._error(f"{fault}; with `units`, give {meaning} one of {unit_names(meaning)}")
        return unit

    def _time_dimension(self, array: Any) -> str:
        for name in array.dims:
            if array[name].dtype.kind == "M" and array[name].size:
                return str(name)
            if (calendar := getattr(array.indexes.get(name), "calendar", None)) is not None:
                if calendar in ("standard", "proleptic_gregorian"):
                    return str(name)
                raise self._error(f"its calendar is {calendar}; convert it with xarray's convert_calendar")
        raise self._error(f"{array.name!r} has no dimension of dates")

    def _calendar(self, times: NDArray[Any]) -> tuple[Any, NDArray[np.int64]]:
        """Return the first day, and the row of each time from it."""
        days = (times if times.dtype.kind == "M" else np.array([t.isoformat()[:10] for t in times])).astype("M8[D]")
        steps = np.diff(days).astype(np.int64)
        if len(steps) and steps.min() != 1:
            worst = int(steps.argmin())
            raise self._error(f"{days[worst + 1]} follows {days[worst]}; expected one value a day, in order")
        return days[0].item(), (days - days[0]).astype(np.int64)

    def _coordinate(self, datasets: Sequence[Any], standard: str, short: str) -> NDArray[np.float64]:
        sizes = dict(zip(self._dimensions, self._shape, strict=True))
        for name, variable in (item for dataset in datasets for item in dataset.variables.items()):
            named = str(name).casefold() in (standard, short) or variable.attrs.get("standard_name") == standard
            if named and set(variable.dims) <= sizes.keys():
                return np.asarray(variable.to_base_variable().set_dims(sizes).to_numpy(), np.float64).reshape(-1)
        raise self._error(f"there is no coordinate named {standard} or {short}")


def _open(xarray: Any, path: Any) -> Any:
    require("netCDF4", "grid")
    if not os.path.isfile(path):  # noqa: PTH113
        raise WeatherError(f"{path}: no such file")
    try:
        return xarray.open_dataset(path, engine="netcdf4", cache=False, decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise WeatherError(f"{path}: this cannot be read as NetCDF: {error}") from None
