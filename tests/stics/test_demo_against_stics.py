"""The 30-year demo against a run of its export by STICS 10.5.0. docs/stand-in.md tells how to renew the figures."""

import dataclasses

import pandas as pd
import pytest

import pycrop
from pycrop.library import demo_scenario

# Sums over the weather that STICS was given.
WEATHER = {"rain": 20572.54, "tmax": 173249.79, "radiation": 127085.64}
FIRST_DAY_CARBON = 49680.5
# Over the USMs that end in each year: the sums of their highest mafruit (t/ha), last drat (mm) and last Qles
# (kg/ha), and the last SOC (kg/ha).
STICS = {
    1995: (0.000, 0.49, 0.029, 49567.2),
    1996: (7.719, 186.13, 18.384, 50596.1),
    1997: (11.148, 273.08, 2.629, 50931.3),
    1998: (3.517, 182.12, 7.787, 51887.9),
    1999: (6.775, 94.20, 4.851, 51558.2),
    2000: (3.926, 128.44, 14.014, 51670.7),
    2001: (7.383, 205.53, 31.123, 52007.8),
    2002: (11.609, 81.18, 0.329, 52455.9),
    2003: (5.126, 61.20, 2.054, 52290.6),
    2004: (6.708, 110.37, 8.032, 53125.8),
    2005: (4.250, 51.09, 13.923, 53763.2),
    2006: (9.530, 0.00, 0.000, 54161.6),
    2007: (12.359, 220.45, 1.055, 54557.7),
    2008: (5.736, 175.58, 8.350, 52842.6),
    2009: (9.741, 119.29, 5.865, 54092.9),
    2010: (3.909, 320.46, 93.843, 54325.5),
    2011: (9.534, 0.00, 0.000, 55249.3),
    2012: (11.844, 159.28, 5.220, 55002.9),
    2013: (5.051, 83.25, 6.886, 54593.1),
    2014: (7.184, 24.06, 1.391, 54853.9),
    2015: (4.349, 312.68, 107.127, 54787.6),
    2016: (9.534, 69.61, 15.064, 55261.5),
    2017: (10.874, 64.46, 1.028, 55679.9),
    2018: (3.885, 185.31, 19.003, 54519.6),
    2019: (8.114, 127.59, 9.133, 55836.1),
    2020: (5.026, 104.59, 22.175, 56041.7),
    2021: (9.086, 84.27, 38.082, 57179.9),
    2022: (12.520, 182.25, 1.268, 56864.0),
    2023: (4.509, 138.21, 5.170, 57397.7),
    2024: (7.606, 97.96, 5.079, 57167.8),
    2025: (4.961, 185.80, 62.938, 56029.1),
}
THEIRS = pd.DataFrame.from_dict(STICS, orient="index", columns=["mafruit", "drat", "Qles", "SOC"])


@pytest.fixture(scope="module")
def ours():
    demo = dataclasses.replace(demo_scenario(), stics_compatible=True)
    sums = {name: demo.seasons[0].weather[name].sum() for name in WEATHER}
    assert sums == pytest.approx(WEATHER, rel=1e-5), "the generated weather has changed: renew STICS's figures"
    daily = pycrop.simulate(demo, list(THEIRS)).daily
    assert daily["SOC"].iloc[0] == pytest.approx(FIRST_DAY_CARBON, abs=0.1)
    usms = daily.groupby([season.end for season in demo.seasons for _ in range(season.days)])
    by_usm = usms.last().assign(mafruit=usms["mafruit"].max())
    return by_usm.groupby(lambda end: end.year).agg({"mafruit": "sum", "drat": "sum", "Qles": "sum", "SOC": "last"})


@pytest.mark.parametrize("name", ["mafruit", "drat", "Qles"])
def test_mean_yield_and_total_losses_are_within_one_per_cent(ours, name):
    assert ours[name].sum() == pytest.approx(THEIRS[name].sum(), rel=0.01)


def test_the_change_of_soil_carbon_is_within_one_per_cent(ours):
    change = THEIRS["SOC"].iloc[-1] - FIRST_DAY_CARBON
    assert ours["SOC"].iloc[-1] - FIRST_DAY_CARBON == pytest.approx(change, rel=0.01)


@pytest.mark.parametrize("name", list(THEIRS))
def test_each_year_is_within_one_per_cent_of_the_highest(ours, name):
    assert ours[name].to_dict() == pytest.approx(THEIRS[name].to_dict(), abs=0.01 * THEIRS[name].max())
