# The build writes this module from the TOML tables.
from typing import Any

TABLES: dict[str, Any]
