"""Everything that a run needs."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

from pycrop.registry.models import MAIN_MODEL, model_name
from pycrop.scenario import overrides, validation
from pycrop.scenario.model_parameters import merged, split_changes
from pycrop.scenario.season import Season
from pycrop.scenario.variation import Variation

KEPT_VARIATIONS = 16


class _Deferred:
    """The seasons of a copy that `with_parameters` returned without them. A run does not need them."""

    def __get__(self, scenario: Scenario | None, owner: type) -> Any:
        if scenario is None or scenario._varied is None:
            raise AttributeError("seasons")  # So the field has no default.
        variation, values = scenario._varied
        return scenario.__dict__.setdefault("seasons", variation.overrides.apply(values or ()))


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
    model
        What simulates it: "stics", "sunflo", "lnas", "barros" or "apsim-phenology".
    model_parameters
        By model other than "stics", the values that replace its defaults.
    """

    seasons: tuple[Season, ...] = _Deferred()  # type: ignore[assignment]
    name: str = "scenario"
    _: KW_ONLY
    stics_compatible: bool = False
    outputs: tuple[str, ...] | None = None
    spin_up_seasons: int = 0
    notes: tuple[str, ...] = field(default=(), compare=False)
    model: str = MAIN_MODEL
    model_parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    _remarks: validation.Remarks = field(init=False, repr=False, compare=False)
    # The engine's compiled plan, and by their keys the variations last asked for.
    _compiled: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)
    # Of a copy with other numbers: its variation, and the numbers if they are plain.
    _varied: ClassVar[tuple[Variation, tuple[float, ...] | None] | None] = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seasons", tuple(self.seasons))
        object.__setattr__(self, "model", model_name(self.model))
        object.__setattr__(self, "model_parameters", merged({}, self.model_parameters))
        object.__setattr__(self, "_remarks", validation.check_seasons(self.seasons, self.spin_up_seasons))
        validation.check_mode(self.seasons, self.stics_compatible)

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {len(self.seasons)} season(s), {self.start} to {self.end}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"seasons": self.seasons, "_compiled": {}, "_varied": None}

    @property
    def start(self) -> dt.date:
        """The first day reported."""
        return self._outline[self.spin_up_seasons].start

    @property
    def end(self) -> dt.date:
        """The last day."""
        return self._outline[-1].end

    @property
    def _outline(self) -> tuple[Season, ...]:
        """Seasons with the right names, dates and crops, at no cost. Their numbers may be another scenario's."""
        return self.seasons if self._varied is None else self._varied[0].overrides.seasons

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is unusual about the input, and what was derived from it."""
        return tuple(dict.fromkeys((*self.notes, *self._remarks.unusual, *self._remarks.idle.values())))

    def with_model(self, model: str) -> Scenario:
        """Return a copy that another model simulates: "stics", "sunflo", "lnas", "barros" or "apsim-phenology"."""
        return overrides.unchecked_copy(self, model=model_name(model), _compiled={})

    def with_parameters(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Scenario:
        """Return a copy with some parameters changed.

        A key is an English or a STICS name. It applies to every season and crop, unless the name of one comes
        first, with a dot. A number in brackets picks one horizon or type, from 1. The parameters of another model
        come after its name: "sunflo.hi".

        Examples
        --------
        >>> scenario.with_parameters({"stlevamf": 300, "maize.sowing_density": 9, "HCCF(2)": 24})  # doctest: +SKIP
        """
        changes = {**(changes or {}), **more}
        keys, values = tuple(changes), tuple(changes.values())
        variation: Variation | None = self._compiled.get("variations", {}).get(keys)
        if variation is None:
            if of_models := split_changes(changes):
                by_model = merged(self.model_parameters, of_models)
                copy = overrides.unchecked_copy(self, model_parameters=by_model, _compiled={})
                return copy.with_parameters(changes) if changes else copy
            variation = Variation(self.seasons, keys, self._remarks, compatible=self.stics_compatible)
            kept = list(self._compiled.get("variations", {}).items())[1 - KEPT_VARIATIONS :]
            self._compiled["variations"] = dict([*kept, (keys, variation)])
        # Going through the constructor would check every parameter again, which calibration cannot afford.
        if variation.is_plain(values):
            remarks = variation.recheck.quiet_remarks
            copy = overrides.unchecked_copy(self, _remarks=remarks, _compiled={}, _varied=(variation, values))
            del copy.__dict__["seasons"]
            return copy
        seasons = variation.overrides.apply(values)
        remarks, varied = variation.recheck(seasons), None if variation.recheck.reshapes else (variation, None)
        return overrides.unchecked_copy(self, seasons=seasons, _remarks=remarks, _compiled={}, _varied=varied)
