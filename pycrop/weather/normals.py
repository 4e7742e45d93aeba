"""Built-in climates: rounded, illustrative normals typical of a region. None is the record of a station."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

from pycrop.errors import WeatherError, suggestion
from pycrop.weather.climate import Climate

_BUILT_IN = (
    Climate(  # like the Paris basin
        name="oceanic",
        latitude=48.8,
        altitude=120,
        tmin=(1.2, 1.1, 3.1, 4.9, 8.4, 11.4, 13.3, 13.1, 10.3, 7.8, 4.2, 1.8),
        tmax=(6.6, 7.9, 11.9, 15.3, 19.0, 22.4, 25.0, 24.9, 21.1, 16.1, 10.4, 7.0),
        rain=(54, 46, 49, 48, 63, 55, 57, 53, 50, 61, 56, 65),
        wet_days=(15, 13, 13, 12, 13, 11, 10, 10, 11, 13, 15, 16),
        radiation=(3.3, 6.1, 10.4, 15.7, 18.6, 20.8, 20.3, 17.5, 13.1, 7.7, 4.0, 2.7),
        wind=(3.0, 3.0, 2.9, 2.6, 2.4, 2.2, 2.2, 2.1, 2.2, 2.5, 2.6, 2.9),
        dew_point_depression=(-0.5, -0.3, 0, 0.3, 0.3, 0.5, 0.8, 0.8, 0, -0.6, -0.8, -0.6),
        temperature_sd=(3.8, 3.6, 3.0, 3.0, 3.0, 3.0, 2.8, 2.7, 2.6, 3.0, 3.3, 3.7),
    ),
    Climate(  # like Toulouse
        name="southwest",
        latitude=43.5,
        altitude=150,
        tmin=(2.4, 2.7, 4.9, 7.2, 10.9, 14.4, 16.5, 16.5, 13.2, 10.3, 5.8, 3.1),
        tmax=(9.5, 11.1, 14.8, 17.3, 21.2, 25.3, 28.0, 28.0, 24.5, 19.5, 13.2, 10.1),
        rain=(54, 43, 50, 68, 75, 62, 40, 47, 48, 56, 55, 53),
        wet_days=(13, 11, 12, 13, 13, 10, 7, 8, 9, 11, 13, 13),
        radiation=(4.9, 8.2, 12.7, 16.4, 19.4, 22.0, 22.5, 19.6, 15.6, 9.9, 5.7, 4.2),
        wind=(2.4, 2.6, 2.8, 2.8, 2.5, 2.4, 2.3, 2.1, 2.1, 2.3, 2.2, 2.3),
        dew_point_depression=(-0.5, 0, 0.3, 0.3, 0.3, 0.8, 1.5, 1.5, 0.8, 0, -0.6, -0.6),
        temperature_sd=(3.5, 3.4, 2.9, 2.8, 2.9, 3.0, 2.7, 2.7, 2.7, 3.0, 3.3, 3.5),
    ),
    Climate(  # like the coast of Languedoc
        name="mediterranean",
        latitude=43.6,
        altitude=30,
        tmin=(2.8, 3.2, 5.9, 8.7, 12.5, 16.1, 18.9, 18.6, 15.0, 11.9, 6.9, 3.7),
        tmax=(11.7, 12.9, 16.0, 18.4, 22.2, 26.7, 29.6, 29.2, 25.1, 20.5, 15.4, 12.3),
        rain=(56, 48, 38, 56, 44, 28, 16, 34, 80, 98, 70, 62),
        wet_days=(7, 6, 6, 8, 7, 5, 3, 5, 6, 9, 8, 7),
        radiation=(6.0, 9.3, 14.2, 18.6, 22.2, 25.3, 25.4, 21.6, 16.4, 10.4, 6.6, 5.1),
        wind=(2.8, 3.0, 3.2, 3.2, 2.8, 2.8, 2.8, 2.6, 2.6, 2.8, 2.7, 2.8),
        dew_point_depression=(0.8, 1.3, 1.8, 2, 1.8, 2.5, 3.5, 3, 1.8, 0.8, 0.6, 0.6),
        temperature_sd=(3.1, 3.0, 2.5, 2.2, 2.3, 2.4, 2.1, 2.1, 2.3, 2.7, 3.0, 3.2),
        rain_persistence=0.28,
        rain_shape=0.55,
        wet_day_dimming=0.38,
    ),
    Climate(  # like central Iowa
        name="continental",
        latitude=42.0,
        altitude=310,
        tmin=(-11.5, -9.0, -2.7, 3.5, 10.0, 15.5, 17.5, 16.3, 11.6, 4.7, -2.3, -8.8),
        tmax=(-1.5, 1.2, 8.7, 16.8, 22.7, 27.6, 29.1, 28.0, 24.8, 17.5, 8.6, 0.7),
        rain=(19, 24, 52, 94, 122, 126, 116, 118, 84, 66, 48, 29),
        wet_days=(6, 6, 8, 11, 13, 11, 9, 9, 9, 9, 7, 6),
        radiation=(7.0, 10.1, 13.4, 16.8, 19.8, 22.2, 22.2, 19.2, 15.6, 10.8, 7.1, 5.7),
        wind=(3.5, 3.5, 3.7, 3.9, 3.3, 2.7, 2.1, 1.9, 2.4, 2.9, 3.4, 3.4),
        dew_point_depression=(-1, -1, 0, 1, 1, 0, -0.5, -0.7, 0, 0.5, 0, -1),
        temperature_sd=(6.5, 6.3, 6.0, 5.0, 4.3, 3.3, 2.9, 2.9, 4.3, 4.9, 5.4, 6.0),
        temperature_persistence=0.68,
        rain_persistence=0.2,
        rain_shape=0.65,
    ),
    Climate(  # like the savanna of West Africa, with one rainy season
        name="tropical",
        latitude=11.2,
        altitude=430,
        tmin=(18.8, 21.6, 24.2, 25.0, 24.0, 22.2, 21.3, 21.0, 21.0, 21.7, 20.8, 19.0),
        tmax=(32.6, 35.1, 36.7, 36.6, 34.7, 31.9, 29.9, 29.2, 30.5, 33.2, 34.1, 32.6),
        rain=(1, 3, 17, 46, 100, 130, 195, 270, 175, 62, 8, 1),
        wet_days=(0.2, 0.5, 2, 5, 9, 11, 15, 19, 16, 8, 1, 0.2),
        radiation=(20.0, 21.7, 22.0, 22.0, 21.7, 20.4, 18.7, 17.7, 19.3, 20.6, 20.3, 19.3),
        wind=(2.1, 2.1, 2.1, 2.3, 2.5, 2.3, 2.1, 1.8, 1.5, 1.6, 1.6, 1.9),
        dew_point_depression=(16, 17, 14, 8, 3.5, 1, 0, -0.3, -0.5, 1, 7, 13),
        temperature_sd=(1.9, 1.8, 1.5, 1.6, 1.8, 1.5, 1.2, 1.1, 1.2, 1.2, 1.2, 1.6),
        temperature_persistence=0.55,
        rain_persistence=0.08,
        wet_day_dimming=0.18,
        range_variation=0.17,
    ),
)

CLIMATES: Mapping[str, Climate] = MappingProxyType({climate.name: climate for climate in _BUILT_IN})


def find_climate(name: str) -> Climate:
    """Return the built-in climate of that name, in any letter case."""
    key = str(name).strip().casefold()
    if key not in CLIMATES:
        hint = suggestion(key, CLIMATES) or f"; expected {', '.join(CLIMATES)}"
        raise WeatherError(f"there is no climate {name!r}{hint}")
    return CLIMATES[key]
