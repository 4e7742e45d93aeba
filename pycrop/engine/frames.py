"""DataFrames, built with as little of pandas as will do: its constructor takes longer than a season's run."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.tables import Columns, Spans, days_of, spans_of, species_days
from pycrop.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

Blocks = list[tuple[Any, NDArray[np.intp]]]  # Columns of one type, as rows or as one pandas array; their positions


@functools.cache
def _assembler() -> Callable[[Blocks, pd.Index[Any], pd.Index[str]], pd.DataFrame]:
    try:
        from pandas.api.internals import create_dataframe_from_blocks  # type: ignore[import-not-found, unused-ignore]
    except ImportError:
        return _assemble_in_pandas_2
    return create_dataframe_from_blocks  # type: ignore[no-any-return, unused-ignore]


def _assemble_in_pandas_2(blocks: Blocks, index: pd.Index[Any], columns: pd.Index[str]) -> pd.DataFrame:
    import pandas as pd

    parts = [pd.DataFrame(values.T, index, columns[places], copy=False) for values, places in blocks]
    return parts[0] if len(parts) == 1 else pd.concat(parts, axis=1)[columns]


@functools.lru_cache(maxsize=16)
def _name_index(names: tuple[str, ...]) -> pd.Index[str]:
    import pandas as pd

    return pd.Index(list(names))


@functools.lru_cache(maxsize=4)
def _date_index(spans: Spans) -> pd.DatetimeIndex:
    import pandas as pd

    return pd.DatetimeIndex(_to_seconds(days_of(spans)[0]), name="date")


def _dates(scenario: Scenario, days: int) -> pd.DatetimeIndex:
    """Return the first reported days. Indexes are kept, as building them costs a quarter of a season's run."""
    index = _date_index(spans_of(scenario))
    return index.view() if days == len(index) else index[:days]


def _to_seconds(values: Any) -> Any:
    return values.astype("datetime64[s]") if isinstance(values, np.ndarray) and values.dtype.kind == "M" else values


def frame(columns: Columns) -> pd.DataFrame:
    """Return columns as a DataFrame, with dates to the second so that any year fits. Lists and objects are text."""
    import pandas as pd

    names, rows = _name_index(tuple(columns)).view(), len(next(iter(columns.values())))
    if not rows:
        return pd.DataFrame({name: _to_seconds(values) for name, values in columns.items()})
    blocks: Blocks = []
    by_type: dict[np.dtype[Any], dict[int, Any]] = {}
    for place, values in enumerate(columns.values()):
        if isinstance(values, np.ndarray) and values.dtype != object:
            by_type.setdefault(values.dtype, {})[place] = values
        else:  # The names have the type that this version of pandas gives to text.
            text = np.array([values], object) if names.dtype == object else pd.array(values, names.dtype)
            blocks.append((text, np.array([place])))
    blocks += [(_to_seconds(np.array(list(same.values()))), np.array(list(same))) for same in by_type.values()]
    return _assembler()(blocks, pd.RangeIndex(rows), names)


def daily_frame(scenario: Scenario, daily: NDArray[np.float64], names: tuple[str, ...]) -> pd.DataFrame:
    """Return the daily outputs by date."""
    if daily.shape[1] == 1:
        block = daily[:, 0, : len(names)].T.copy(), np.arange(len(names))
        return _assembler()([block], _dates(scenario, len(daily)), _name_index(names).view())
    import pandas as pd

    days, plants, dates, seasons = species_days(scenario, daily)
    index = pd.DatetimeIndex(_to_seconds(dates), name="date")
    table = pd.DataFrame(daily[days, plants, : len(names)], index=index, columns=list(names))
    table.insert(0, "plant", plants + 1)
    table.insert(1, "crop", [scenario.seasons[s].crops[p].name for s, p in zip(seasons, plants, strict=True)])
    return table


def profile_frame(scenario: Scenario, layers: NDArray[np.float64]) -> pd.DataFrame:
    """Return a profile by date and depth."""
    import pandas as pd

    index = _dates(scenario, len(layers))
    return pd.DataFrame(layers, index=index, columns=pd.RangeIndex(1, layers.shape[1] + 1, name="depth_cm"), copy=True)
