"""Numbers and dates in tables that people read."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd


def as_text(value: Any) -> str:
    """Return a cell for the eye: a date without its time, a number to about four figures."""
    if pd.isna(value):
        return "-"
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    if not isinstance(value, float):
        return str(value)
    if value == 0 or math.isinf(value) or not 1e-3 <= abs(value) < 1e9:
        return f"{value + 0.0:.2g}"
    return f"{value:.{min(max(3 - math.floor(math.log10(abs(value))), 0), 4)}f}"
