"""mod_profil_<name>.sti: one variable by centimetre of soil, on chosen days."""

from __future__ import annotations

import numpy as np

from pycrop.engine.run import Run
from pycrop.scenario.season import Season
from pycrop.standin.wishes import ProfileWishes

_FEWEST_DATES = 22


def _days(wishes: ProfileWishes, season: Season) -> list[int]:
    """Return the days of the columns, counted from 1 January of the season's first year."""
    if not wishes.step:
        return [season.day_of(date) for date in wishes.dates]
    first = max(wishes.dates[0].timetuple().tm_yday, season.day_of(season.start))
    if (count := (season.days - 1) // wishes.step + 1) >= _FEWEST_DATES:
        return [first + rank * wishes.step for rank in range(count)]
    return [first + rank * (season.days - 1) // (_FEWEST_DATES - 1) for rank in range(_FEWEST_DATES)]


def profile_text(run: Run, wishes: ProfileWishes, name: str, plant: int) -> str:
    """Return one table for each season. A day that the season does not reach holds zeros."""
    request, first = run.request, run.scenario.spin_up_seasons
    column = len(request.outputs) + wishes.names.index(name) * request.depth
    lines = []
    for season, end in zip(run.scenario.seasons[first:], run.plan.season_ends[first:], strict=True):
        layers = run.daily[end - season.days - run.spin_up_days :, plant, column : column + request.depth]
        days = _days(wishes, season)
        rows = np.array(days, int) - season.day_of(season.start)
        reached = (rows >= 0) & (rows < season.days)
        table = np.zeros((request.depth, len(days)))
        table[:, reached] += layers[rows[reached]].T
        lines += [f" {name}", " cm  " + "".join(f"{day:11d}" for day in days)]
        row_format = "%5d" + "%11.5f" * len(days)
        lines += [row_format % (depth, *values) for depth, values in enumerate(table.tolist(), 1)]
    return "\n".join(lines) + "\n"
