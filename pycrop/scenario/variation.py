"""What the copies of one scenario have in common if they set the same keys, as in a calibration."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pycrop.registry.parameters import LARGEST, UNSET
from pycrop.registry.schema import Field
from pycrop.scenario.overrides import Overrides
from pycrop.scenario.season import Season
from pycrop.scenario.validation import Recheck, Remarks
from pycrop.scenario.validation.values import QUIET_RANGES

_WHOLE = (int, np.int64)
_REAL = (float, *_WHOLE, np.float64)


def _plain(field: Field) -> tuple[tuple[type, ...], float, float]:
    """Return the types and the range of the values that a parameter takes as they are, and without a remark."""
    low, high = QUIET_RANGES[field.name]
    kinds = () if field.shape else _WHOLE if field.type == "integer" else _REAL
    return kinds, max(low, UNSET + 1), min(high, LARGEST)


class Variation:
    """Some keys, resolved once for the seasons of a sound scenario.

    Attributes
    ----------
    overrides, recheck
        They make and check the seasons for any values.
    compiled
        What the engine derives that holds for any values.
    """

    def __init__(self, seasons: tuple[Season, ...], keys: Sequence[str], before: Remarks, *, compatible: bool) -> None:
        self.overrides = Overrides(seasons, keys)
        self.recheck = Recheck(self.overrides.changed, before, compatible=compatible)
        self.compiled: Any = None
        self._limits = [_plain(each.field) for each in self.overrides.changed] if self.recheck.stand_alone else None

    def is_plain(self, values: Sequence[Any]) -> bool:
        """Tell whether these are numbers that need neither a conversion nor any further check."""
        if self._limits is None or self.recheck.quiet_remarks is None:
            return False
        for value, (kinds, low, high) in zip(values, self._limits):  # noqa: B905
            if type(value) not in kinds or not low <= value <= high:
                return False
        return True
