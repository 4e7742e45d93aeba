"""A scenario written as a workspace of STICS 10."""

from pycrop.stics.export.workspace import export_workspace

__all__ = ["export_workspace"]
