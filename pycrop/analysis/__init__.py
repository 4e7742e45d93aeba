"""Evaluation against observations, calibration, sensitivity analysis, plots and reports."""
