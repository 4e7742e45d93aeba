"""Every parameter, state and output, declared once in the TOML files of `tables/`."""

from pycrop.registry._tables import TABLES
from pycrop.registry.schema import Registry

REGISTRY = Registry(TABLES)
