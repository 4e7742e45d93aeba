"""Every parameter, state and output, declared once in the TOML files of `tables/`."""

from pycrop.registry.schema import Registry

try:
    from pycrop.registry._tables import TABLES
except ModuleNotFoundError:
    raise ImportError(
        f"{__path__[0]} is in pycrop's source folder, which is not built and hides any installed pycrop; "
        "start Python in another folder, or run `make install` and use .venv"
    ) from None

REGISTRY = Registry(TABLES)
