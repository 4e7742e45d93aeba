"""Forms of option that several commands share."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from pycrop.errors import InputError

PATH = click.Path(path_type=Path)


class ListCommand(click.Command):
    """A command whose repeatable options also take several values at once, as in `--usm A B C`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Repeat the option before each of its values, which is what click expects."""
        lists = {name for option in self.params if option.multiple for name in option.opts}
        spread: list[str] = []
        current = ""
        for position, argument in enumerate(args):
            if argument == "--":
                spread += args[position:]
                break
            if argument.startswith("-") and spread[-1:] != [current]:
                name = argument.partition("=")[0]
                current = name if name in lists else ""
            elif current and spread[-1] != current:
                spread.append(current)
            spread.append(argument)
        return super().parse_args(ctx, spread)


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Return the changes that `--set NAME=VALUE` asks for. A list of values is written in brackets: [20, 22]."""
    changes: dict[str, Any] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not name or not value:
            raise InputError(f"--set {setting}: expected NAME=VALUE")
        listed = value.startswith("[") and value.endswith("]")
        changes[name] = [item.strip() for item in value[1:-1].split(",")] if listed else value
    return changes


def split_names(values: Iterable[str]) -> list[str]:
    """Return names that were given one by one, or joined by commas."""
    return [name for value in values for name in re.split(r"[,\s]+", value) if name]
