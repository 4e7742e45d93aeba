"""Soils by texture, after Saxton and Rawls (2006), Soil Sci. Soc. Am. J. 70:1569-1578."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from pycrop.errors import InputError

SOURCE = "Saxton and Rawls (2006), Soil Sci. Soc. Am. J. 70:1569-1578"
PARTICLE_DENSITY = 2.65  # g/cm3
# The samples behind the regressions stop here, in % by mass.
MOST_CLAY = 60.0
MOST_ORGANIC_MATTER = 8.0

# Sand and clay of the USDA classes, % by mass, as in the paper's table 3.
TEXTURES: Mapping[str, tuple[float, float]] = MappingProxyType(
    {
        "sand": (88, 5),
        "loamy_sand": (80, 5),
        "sandy_loam": (65, 10),
        "loam": (40, 20),
        "silt_loam": (20, 15),
        "silt": (10, 5),
        "sandy_clay_loam": (60, 25),
        "clay_loam": (30, 35),
        "silty_clay_loam": (10, 35),
        "silty_clay": (10, 45),
        "sandy_clay": (50, 40),
        "clay": (25, 50),
    }
)


class Hydraulics(NamedTuple):
    """A horizon's water at -33 and -1500 kPa, in % of its dry mass, and its bulk density in g/cm3."""

    field_capacity: float
    wilting_point: float
    bulk_density: float


def pedotransfer(sand: float, clay: float, organic_matter: float, bulk_density: float | None = None) -> Hydraulics:
    """Estimate a horizon's hydraulic properties from its sand, clay and organic matter, in % by mass.

    A measured `bulk_density` (g/cm3) replaces the estimated one, and corrects the field capacity for compaction.
    """
    if not (sand >= 0 and clay >= 0 and sand + clay <= 100):
        raise InputError(f"sand is {sand:g} % and clay {clay:g} %; expected shares that add up to 100 at most")
    if not 0 <= organic_matter <= 100:
        raise InputError(f"organic_matter is {organic_matter:g}; expected 0 to 100 %")
    if bulk_density is not None and not 0.1 <= bulk_density < PARTICLE_DENSITY:
        raise InputError(f"bulk_density is {bulk_density:g}; expected 0.1 to {PARTICLE_DENSITY} g/cm3")
    s, c, om = sand / 100, clay / 100, organic_matter
    # Equations 1 to 3 give volume fractions, each as a first estimate and its correction.
    dry = -0.024 * s + 0.487 * c + 0.006 * om + 0.005 * s * om - 0.013 * c * om + 0.068 * s * c + 0.031
    dry += 0.14 * dry - 0.02
    wet = -0.251 * s + 0.195 * c + 0.011 * om + 0.006 * s * om - 0.027 * c * om + 0.452 * s * c + 0.299
    wet += 1.283 * wet**2 - 0.374 * wet - 0.015
    air = 0.278 * s + 0.034 * c + 0.022 * om - 0.018 * s * om - 0.027 * c * om - 0.584 * s * c + 0.078
    air += 0.636 * air - 0.107
    saturation = wet + air - 0.097 * s + 0.043
    density = (1 - saturation) * PARTICLE_DENSITY if bulk_density is None else bulk_density
    porosity = 1 - density / PARTICLE_DENSITY
    wet -= 0.2 * (saturation - porosity)
    if not 0 < dry < wet < porosity < 1:
        raise InputError(
            f"the pedotransfer function does not hold for {sand:g} % sand, {clay:g} % clay and {om:g} % organic "
            f"matter at {density:.2f} g/cm3; give field_capacity, wilting_point and bulk_density"
        )
    return Hydraulics(100 * wet / density, 100 * dry / density, density)
