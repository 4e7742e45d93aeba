"""Everything that a run needs."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pycrop.scenario import overrides, validation
from pycrop.scenario.season import Season


@dataclass(frozen=True)
class Scenario:
    """A field through one season or many. It is checked when it is made, and never changes.

    Attributes
    ----------
    seasons
        The seasons, in order.
    stics_compatible
        Reproduce the faults of STICS that docs/stics-differences.md lists.
    outputs
        The daily outputs that `simulate` records unless told otherwise.
    spin_up_seasons
        Leading seasons that are run but not reported.
    notes
        What the reader of its files had to say.
    """

    seasons: tuple[Season, ...]
    name: str = "scenario"
    stics_compatible: bool = False
    outputs: tuple[str, ...] | None = None
    spin_up_seasons: int = 0
    notes: tuple[str, ...] = field(default=(), compare=False)
    _remarks: tuple[str, ...] = field(default=(), init=False, repr=False, compare=False)
    # The engine's compiled plan.
    _compiled: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "seasons", tuple(self.seasons))
        object.__setattr__(self, "_remarks", validation.check_seasons(self.seasons, self.spin_up_seasons))

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {len(self.seasons)} season(s), {self.start} to {self.end}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_compiled": {}}

    @property
    def start(self) -> dt.date:
        """The first day reported."""
        return self.seasons[self.spin_up_seasons].start

    @property
    def end(self) -> dt.date:
        """The last day."""
        return self.seasons[-1].end

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is unusual about the input, and what was derived from it."""
        return tuple(dict.fromkeys(self.notes + self._remarks))

    def with_parameters(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Scenario:
        """Return a copy with some parameters changed.

        A key is an English or a STICS name. It applies to every season and crop, unless the name of one comes
        first, with a dot. A number in brackets picks one horizon or type, from 1.

        Examples
        --------
        >>> scenario.with_parameters({"stlevamf": 300, "maize.sowing_density": 9, "HCCF(2)": 24})  # doctest: +SKIP
        """
        seasons, changed = overrides.apply(self.seasons, {**(changes or {}), **more})
        remarks = self._remarks + validation.check_changes(seasons, changed)
        # Going through the constructor would check every parameter again, which calibration cannot afford.
        return overrides.unchecked_copy(self, seasons=seasons, _remarks=remarks, _compiled={})
