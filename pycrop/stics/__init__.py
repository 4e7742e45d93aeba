"""STICS files, in and out."""
