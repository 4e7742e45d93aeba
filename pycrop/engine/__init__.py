"""Compiling a scenario, running the kernel and presenting its records."""
