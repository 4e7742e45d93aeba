"""The quantities that a weather file may hold, and their units."""

from __future__ import annotations

import re
from dataclasses import dataclass

from pycrop.tabular import words
from pycrop.weather.fao56 import Array
from pycrop.weather.series import COLUMNS

# Those of a Weather, and those from which they can be derived: unit, lowest and highest possible value.
QUANTITIES = COLUMNS | {
    "sunshine": ("h", 0.0, 24.0),
    "humidity": ("%", 0.0, 105.0),  # sensors overshoot in fog
    "humidity_min": ("%", 0.0, 105.0),
    "humidity_max": ("%", 0.0, 105.0),
    "dew_point": ("degC", -90.0, 45.0),
}


@dataclass(frozen=True)
class Unit:
    """A unit, the pattern of its spellings (lower case, without punctuation), and its worth in pycrop's own."""

    name: str
    pattern: str
    times: float = 1.0
    over: float = 1.0  # a division keeps 3888 kJ equal to 3.888 MJ to the last bit
    zero: float = 0.0

    def convert(self, values: Array) -> Array:
        """Return values of this unit in pycrop's own."""
        return (values - self.zero) * self.times / self.over


_DAILY = "(?:(?:per|par)?(?:d|day|j|jour|tag|dia)1?)?"
_AREA = "(?:(?:per)?(?:m2|mm|sqm))?"
_DEGREES = "(?:o|deg|degs|degrees?|degres?|grad)?"
_TENTHS = "(?:01|110|tenths?(?:of)?)"
_TEMPERATURE = (
    Unit("degC", f"{_DEGREES}(?:c|celsius|celcius|centigrade)|deg|degrees?"),
    Unit("K", f"{_DEGREES}(?:k|kelvin)", zero=273.15),
    Unit("degF", f"{_DEGREES}(?:f|fahrenheit)", 5, 9, 32),
    Unit("0.1 degC", f"{_TENTHS}{_DEGREES}c", over=10),
)
_WATER = (
    Unit("mm", f"(?:mm|millimet(?:er|re)s?|kgm2|lm2){_DAILY}"),
    Unit("cm", f"cm{_DAILY}", 10),
    Unit("m", f"m{_DAILY}", 1000),
    Unit("inch", f"(?:in|inch|inches){_DAILY}", 25.4),
    Unit("0.1 mm", f"{_TENTHS}mm{_DAILY}", over=10),
    Unit("kg/m2/s", "(?:kgm2|mm)s1?", 86400),
)
_HUMIDITY = (Unit("%", "%|pct|percent|pc"), Unit("fraction", "fraction|frac|01", 100))
UNITS = {
    "tmin": _TEMPERATURE,
    "tmax": _TEMPERATURE,
    "dew_point": _TEMPERATURE,
    "rain": _WATER,
    "pet": _WATER,
    "humidity": _HUMIDITY,
    "humidity_min": _HUMIDITY,
    "humidity_max": _HUMIDITY,
    "radiation": (
        Unit("MJ/m2", f"mj{_AREA}{_DAILY}|mj{_DAILY}m2"),
        Unit("kJ/m2", f"kj{_AREA}{_DAILY}(?:orhours)?", over=1000),
        Unit("J/cm2", f"j(?:oules?)?(?:per)?cm2{_DAILY}", over=100),
        Unit("J/m2", f"j(?:per)?m2{_DAILY}", over=1e6),
        Unit("W/m2", f"w(?:atts?)?{_AREA}", 0.0864),
        Unit("kWh/m2", f"kwhr?{_AREA}{_DAILY}", 3.6),
        Unit("Wh/m2", f"whr?{_AREA}{_DAILY}", 3.6, 1000),
        Unit("cal/cm2", f"(?:calcm2|ly|langleys?){_DAILY}", 0.04184),
    ),
    "wind": (
        Unit("m/s", "m(?:per|p)?(?:s|sec)1?"),
        Unit("km/h", "km(?:per|p)?(?:h|hr|hour)1?|kph", over=3.6),
        Unit("km/d", f"km{_DAILY}", over=86.4),
        Unit("mph", "mph|mih", 0.44704),
        Unit("knots", "knots?|kts?|kn", 1852, 3600),
        Unit("0.1 m/s", f"{_TENTHS}ms1?", over=10),
    ),
    "vapour_pressure": (Unit("hPa", "hpa|mbar|mb|millibars?"), Unit("kPa", "kpa", 10), Unit("Pa", "pa", over=100)),
    "co2": (Unit("ppm", "ppmv?|vpm|[uμ]molmol1?"),),
    "sunshine": (
        Unit("h", f"(?:h|hrs?|hours?|heures?){_DAILY}"),
        Unit("min", f"(?:min|mn|minutes?){_DAILY}", over=60),
        Unit("s", "s|sec|seconds?", over=3600),
        Unit("0.1 h", f"{_TENTHS}h(?:ours?)?", over=10),
    ),
}


def find_unit(quantity: str, text: str) -> Unit | None:
    """Return the unit of a quantity that a text spells, if it spells one."""
    # A wrong code page puts a stray letter before ° and ², or in their place.
    spelt = re.sub(r"[^a-z0-9%μ]", "", "".join(words(text.replace("Â", ""))))
    return next((unit for unit in UNITS[quantity] if re.fullmatch(f"(?:in|en)?(?:{unit.pattern})", spelt)), None)


def unit_names(quantity: str) -> str:
    """Return a quantity's units, for a message."""
    return ", ".join(unit.name for unit in UNITS[quantity])
