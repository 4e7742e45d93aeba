"""The other published models, run from the same scenarios. docs/models/index.md says how one is added."""
