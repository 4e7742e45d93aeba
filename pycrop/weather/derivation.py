"""Deriving the columns that a record lacks, by the methods of FAO-56."""

from __future__ import annotations

import numpy as np

from pycrop.weather import fao56
from pycrop.weather.days import Days
from pycrop.weather.fao56 import Array
from pycrop.weather.site import Site


class Derivation:
    """Fills columns in place where they are missing, and keeps a note of each method used."""

    def __init__(self, columns: dict[str, Array], days: Days, site: Site, notes: list[str]) -> None:
        self.columns, self.days, self.site, self.notes = columns, days, site, notes

    def _supply(self, name: str, estimate: Array, method: str) -> bool:
        wanted = np.isnan(self.columns[name]) & ~np.isnan(estimate)
        if wanted.any():
            self.columns[name][wanted] = estimate[wanted]
            self.notes.append(f"{name} derived {method} on {wanted.sum()} of {len(wanted)} days")
        return bool(wanted.any())

    def from_measurements(self) -> None:
        """Derive radiation and vapour pressure from other measurements of the same thing."""
        columns, latitude = self.columns, self.site.latitude
        if latitude is not None and "sunshine" in columns:
            angstrom = self.site.angstrom or fao56.ANGSTROM
            radiation = fao56.radiation_from_sunshine(columns["sunshine"], latitude, self.days.day_of_year, angstrom)
            self._supply("radiation", radiation, "from sunshine hours (Angstrom, a={:g}, b={:g})".format(*angstrom))
        at_tmin, at_tmax = (fao56.saturation_pressure(columns[name]) for name in ("tmin", "tmax"))
        share = {name: np.minimum(values, 100) / 100 for name, values in columns.items() if name.startswith("humidity")}
        if "dew_point" in columns:
            vapour = fao56.saturation_pressure(columns["dew_point"])
            self._supply("vapour_pressure", vapour, "from the dew point (FAO-56 eq. 14)")
        if "humidity_min" in share and "humidity_max" in share:
            vapour = (at_tmin * share["humidity_max"] + at_tmax * share["humidity_min"]) / 2
            self._supply("vapour_pressure", vapour, "from the extremes of relative humidity (FAO-56 eq. 17)")
        if "humidity" in share:
            vapour = share["humidity"] * (at_tmin + at_tmax) / 2
            self._supply("vapour_pressure", vapour, "from mean relative humidity (FAO-56 eq. 19)")
        if "humidity_max" in share:
            vapour = share["humidity_max"] * at_tmin
            self._supply("vapour_pressure", vapour, "from maximum relative humidity (FAO-56 eq. 18)")

    def from_temperature(self) -> None:
        """Estimate what is still missing, then PET. A radiation record with holes keeps them: those are gaps."""
        columns, site = self.columns, self.site
        tmin, tmax, radiation, wind = (columns[name] for name in ("tmin", "tmax", "radiation", "wind"))
        only_temperature = np.isnan(radiation) & np.isnan(columns["vapour_pressure"]) & np.isnan(wind)
        self._supply("vapour_pressure", fao56.saturation_pressure(tmin), "from tmin as the dew point (FAO-56 eq. 48)")
        if site.latitude is None:
            if np.isnan(columns["pet"]).all():
                self.notes.append("pet is missing, and deriving it needs a latitude")
            return
        top = fao56.extraterrestrial_radiation(site.latitude, self.days.day_of_year)
        from_range = fao56.radiation_from_temperature(tmin, tmax, top)
        if np.isnan(radiation).all():
            self._supply("radiation", from_range, "from the temperature range (FAO-56 eq. 50)")
        pet = np.where(only_temperature, fao56.hargreaves(tmin, tmax, top), np.nan)
        self._supply("pet", pet, "by Hargreaves (FAO-56 eq. 52)")
        pet = fao56.penman_monteith(
            tmin,
            tmax,
            np.where(np.isnan(radiation), from_range, radiation),
            columns["vapour_pressure"],
            np.where(np.isnan(wind), fao56.DEFAULT_WIND, wind),
            top,
            site.altitude or 0.0,
        )
        method = "by FAO-56 Penman-Monteith" + (" at sea level" if site.altitude is None else "")
        self._supply("pet", np.where(np.isnan(wind), np.nan, pet), method)
        self._supply("pet", pet, f"{method} with a wind of {fao56.DEFAULT_WIND:g} m/s")
