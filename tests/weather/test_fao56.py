"""The worked examples of FAO Irrigation and Drainage Paper 56 (Allen et al., 1998)."""

import numpy as np
import pandas as pd
import pytest

from pycrop import read_weather
from pycrop.weather import fao56


def one_day(date, latitude, altitude=None, **columns):
    frame = pd.DataFrame([{"date": date, "rain": 0} | columns])
    return read_weather(frame, latitude=latitude, altitude=altitude)


def test_examples_8_and_9_the_sun_at_20_south_on_3_september():
    assert fao56.extraterrestrial_radiation(-20, np.array(246)) == pytest.approx(32.2, abs=0.05)
    assert fao56.day_length(-20, np.array(246)) == pytest.approx(11.7, abs=0.05)


def test_example_5_vapour_pressure_from_relative_humidity():
    extremes = one_day("2001-06-01", 45, tmin=18, tmax=25, RHmax=82, RHmin=54)
    assert extremes["vapour_pressure"] == pytest.approx(17.0, abs=0.05)
    assert one_day("2001-06-01", 45, tmin=18, tmax=25, RH=68)["vapour_pressure"] == pytest.approx(17.8, abs=0.05)


def test_examples_10_to_12_radiation_in_rio_de_janeiro():
    day = one_day("2001-05-15", -22.9, tmin=19.1, tmax=25.1, sunshine=7.1)
    assert day["radiation"] == pytest.approx(14.5, abs=0.05)
    net = fao56.net_radiation(*map(np.array, (19.1, 25.1, 14.5, 21.0, 25.1)), altitude=0)
    assert net == pytest.approx(7.6, abs=0.05)


def test_example_15_radiation_from_temperature_in_lyon():
    assert one_day("2001-07-15", 45.72, tmin=14.8, tmax=26.6)["radiation"] == pytest.approx(22.3, abs=0.05)


def test_example_18_penman_monteith_in_brussels():
    measured = {"RHmax": 84, "RHmin": 63, "wind at 10 m (km/h)": 10, "sunshine": 9.25}
    day = one_day("2001-07-06", 50.8, 100, tmin=12.3, tmax=21.5, **measured)
    assert day["wind"] == pytest.approx(2.078, abs=0.001)
    assert day["vapour_pressure"] == pytest.approx(14.09, abs=0.01)
    assert day["radiation"] == pytest.approx(22.07, abs=0.01)
    assert day["pet"] == pytest.approx(3.88, abs=0.01)


def test_example_20_missing_data_in_lyon():
    bare = one_day("2001-07-15", 45.72, 200, tmin=14.8, tmax=26.6)
    assert bare["pet"] == pytest.approx(5.0, abs=0.05)
    assert any("Hargreaves" in note for note in bare.notes)
    with_radiation = one_day("2001-07-15", 45.72, 200, tmin=14.8, tmax=26.6, radiation=22.29)
    assert with_radiation["pet"] == pytest.approx(4.56, abs=0.01)
