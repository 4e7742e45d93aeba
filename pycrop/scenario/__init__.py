"""Frozen inputs and their validation."""
