"""Rules that tie several parameters together, listed by the numbers that they read."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from pycrop.scenario.season import Crop, Season
from pycrop.scenario.validation.view import FIELDS, View

Rule = TypeVar("Rule", bound=Callable[..., None])


class RuleBook(Generic[Rule]):
    """Rules in the order in which they were declared."""

    def __init__(self) -> None:
        self.all: list[Rule] = []
        self._readers: dict[str, list[Rule]] = {}
        self._reads: dict[Rule, tuple[str, ...]] = {}

    def reading(self, *names: str) -> Callable[[Rule], Rule]:
        """Declare a rule that must run again when one of `names` changes. A changed switch runs every rule."""
        if unknown := set(names) - FIELDS.keys():
            raise KeyError(f"a rule reads unknown parameters: {unknown}")

        def declare(rule: Rule) -> Rule:
            self.all.append(rule)
            self._reads[rule] = names
            for name in names:
                self._readers.setdefault(name, []).append(rule)
            return rule

        return declare

    def concerned_by(self, names: Iterable[str]) -> list[Rule]:
        """Return the rules that read any of `names`."""
        return list(dict.fromkeys(rule for name in names for rule in self._readers.get(name, ())))

    def run(self, rules: Iterable[Rule], view: View, *more: Season | Crop) -> None:
        """Apply some of these rules, so that each remark is filed under what its rule reads."""
        for rule in rules:
            view.reading = self._reads[rule]
            rule(view, *more)


# A rule runs once for all the seasons that share what it reads: the soil, the site and the general parameters;
# those and the parameters of a crop; or the dates, operations and weather too.
GROUND_RULES: RuleBook[Callable[[View], None]] = RuleBook()
PARAMETER_RULES: RuleBook[Callable[[View], None]] = RuleBook()
SEASON_RULES: RuleBook[Callable[[View, Season, Crop], None]] = RuleBook()
