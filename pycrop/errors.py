"""The errors and warnings that pycrop raises."""

from __future__ import annotations

from collections.abc import Iterable


class PycropError(Exception):
    """Base of every error that bad input can cause. Its message is meant for the user."""


class InputError(PycropError):
    """A file, a parameter or a name is missing or impossible."""


class WeatherError(InputError):
    """The weather is unreadable, incomplete or impossible."""


class SimulationError(PycropError):
    """The model could not go on; the message gives the day and the cause."""


class PycropWarning(UserWarning):
    """A result that no field could give."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return "; did you mean ...?" with the known name nearest to `name`, or nothing if none is near."""
    import difflib

    spelled = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold(), spelled, n=1, cutoff=0.6)
    return f"; did you mean {spelled[nearest[0]]!r}?" if nearest else ""
