"""The parameters that a scenario sets for the other models."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pycrop.errors import InputError
from pycrop.registry.models import MAIN_MODEL, find_model, model_name, model_tables

ByModel = Mapping[str, Mapping[str, Any]]


def split_changes(changes: dict[str, Any]) -> ByModel:
    """Take out of `changes` those that start with the name of another model, and return them by model."""
    by_model: dict[str, dict[str, Any]] = {}
    for key in [key for key in changes if "." in str(key)]:
        scope, _, name = str(key).partition(".")
        if (model := find_model(scope)) and model != MAIN_MODEL:
            by_model.setdefault(model, {})[name] = changes.pop(key)
    return by_model


def merged(old: ByModel, changes: ByModel) -> ByModel:
    """Return `old` with changes made, each checked on its own."""
    new = dict(old)
    for given, values in changes.items():
        if (model := model_name(given)) == MAIN_MODEL:
            raise InputError(f"models.{given}: the main model's parameters go under [parameters]")
        new[model] = {**new.get(model, {}), **model_tables(model).checked(values)}
    return new
