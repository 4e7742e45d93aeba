# The build writes this module from tables/models.
from typing import Any

MODEL_TABLES: dict[str, dict[str, Any]]
