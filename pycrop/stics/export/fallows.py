"""The fallows that STICS cannot run as bare soil.

STICS hands on, from crop to crop, that roots have begun to die, and a bare soil drops the record of their ages. A
crop with codedisrac = 1 then looks before the start of that record on the day that it emerges, and STICS crashes.
A crop that never emerges keeps the record, and leaves the soil as bare.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from pycrop import library
from pycrop.scenario.season import Crop, Season

_NEVER = 731


def _sown_on_last_day(fallow: Season) -> Season:
    bare = fallow.crops[0]
    sowing = {"sowing_day": fallow.day_of(fallow.end), "sowing_density": 1, "last_harvest_day": _NEVER}
    crop = Crop("never emerges", library.crop("sunflower").parameters, bare.management.replace(sowing))
    return dataclasses.replace(fallow, crops=(dataclasses.replace(crop, events=bare.events),))


def without_fatal_fallows(seasons: Sequence[Season], notes: list[str]) -> list[Season]:
    """Return the seasons, with a crop that never emerges in each fallow that would crash STICS."""
    changed = list(seasons)
    fallows: list[int] = []  # Those since the last crop
    roots_may_die = False
    for index, season in enumerate(seasons):
        roots_may_die &= season.link != "fresh"
        if season.crops[0].is_bare:
            fallows.append(index)
            continue
        rooted = [crop.parameters for crop in season.crops if crop.parameters["true_root_density"]]
        if roots_may_die and any(parameters["exponential_roots"] for parameters in rooted):
            for fallow in fallows:
                changed[fallow] = _sown_on_last_day(seasons[fallow])
                notes.append(
                    f"STICS crashes on {season.name} after a bare soil (codedisrac is 1), so the fallow before it "
                    "holds a crop that is sown on its last day, and never emerges"
                )
        fallows, roots_may_die = [], roots_may_die or bool(rooted)
    return changed
