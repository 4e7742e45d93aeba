import dataclasses
import datetime as dt
import subprocess
import sys

import numpy as np
import pytest

from pycrop import InputError, WeatherError
from pycrop.weather import CLIMATES, Climate, apply_deltas, fao56, generate, with_co2
from pycrop.weather.days import Days


@pytest.mark.parametrize("name", CLIMATES)
def test_a_long_series_has_the_normals_and_no_impossible_day(name):
    climate, weather = CLIMATES[name], generate(name, 1701, 500, seed=3)
    frame = weather.to_frame()
    assert frame.notna().all().all()
    weather._require(weather.start, weather.end)
    months = frame.groupby(frame.index.month)
    for column, tolerance in {"tmin": 0.4, "tmax": 0.4, "radiation": 0.2, "wind": 0.1}.items():
        assert months[column].mean().to_numpy() == pytest.approx(getattr(climate, column), abs=tolerance)
    assert months["rain"].sum().to_numpy() / 500 == pytest.approx(climate.rain, rel=0.1, abs=1.5)
    assert frame["rain"].sum() / 500 == pytest.approx(sum(climate.rain), rel=0.025)
    assert frame["radiation"][frame["rain"] > 0].mean() < frame["radiation"][frame["rain"] == 0].mean()


def test_the_seed_fixes_the_series_whatever_its_length():
    start = dt.date(2000, 10, 5)
    short, long = generate("oceanic", start, 3, 7), generate("oceanic", start, 40, 7)
    assert (short.start, short.end) == (start, dt.date(2002, 12, 31))
    assert short.to_frame().equals(long.to_frame().iloc[: len(short)])
    assert short == generate("Oceanic", start, 3, 7) != generate("oceanic", start, 3, 8)


def test_a_fit_recovers_the_climate():
    climate = CLIMATES["southwest"]
    fitted = Climate.fit(generate(climate, 1801, 400, 1))
    for name in ("tmin", "tmax", "radiation", "wind", "temperature_sd", "dew_point_depression"):
        assert getattr(fitted, name) == pytest.approx(getattr(climate, name), abs=0.3)
    assert fitted.wet_days == pytest.approx(climate.wet_days, abs=0.8)
    for name in ("temperature_persistence", "rain_persistence", "rain_shape", "wet_day_dimming", "range_variation"):
        assert getattr(fitted, name) == pytest.approx(getattr(climate, name), abs=0.04)
    assert (fitted.latitude, fitted.altitude, fitted.co2) == (43.5, 150, 400)


def test_a_polar_desert_is_generated_and_fitted():
    light = (0, 0, 3, 14, 24, 28, 22, 12, 4, 0, 0, 0)
    weather = generate(Climate(latitude=82, tmin=-20, tmax=-15, rain=0, wet_days=0, radiation=light), 2001, 3)
    weather._require(weather.start, weather.end)
    assert Climate.fit(weather).rain == (0,) * 12


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: generate("oceanik", 2000, 1), "did you mean 'oceanic'"),
        (lambda: generate("oceanic", 2000, 8001), "years is 8001"),
        (lambda: generate("oceanic", 2000, 1, -1), "seed is -1"),
        (lambda: dataclasses.replace(CLIMATES["oceanic"], tmin=10), "tmin is above tmax in January"),
        (lambda: dataclasses.replace(CLIMATES["oceanic"], rain=(1, 2)), "twelve"),
        (lambda: Climate.fit(generate("oceanic", dt.date(2000, 2, 1), 1)), "January has 0 complete days"),
        (lambda: apply_deltas(generate("oceanic", 2000, 1), rain=-10), "factor on rain"),
        (lambda: apply_deltas(generate("oceanic", 2000, 1).replace(latitude=None), tmax=1), "give a latitude"),
        (lambda: with_co2(generate("oceanic", 2000, 1), {2000: float("nan")}), "co2 of 2000"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(WeatherError, match=message):
        call()


def test_deltas_keep_relative_humidity_and_move_pet():
    old = generate("southwest", 2001, 2, 1)
    assert apply_deltas(old) == old
    new = apply_deltas(old, tmin=2, tmax=range(2, 14), rain=0.8, radiation=1.05)
    days = Days(old.start, len(old))
    assert new["tmax"] - old["tmax"] == pytest.approx(old.to_frame().index.month + 1)
    assert new["rain"].sum() == pytest.approx(0.8 * old["rain"].sum())
    humidity = [w["vapour_pressure"] / fao56.mean_saturation_pressure(w["tmin"], w["tmax"]) for w in (old, new)]
    assert humidity[0] == pytest.approx(humidity[1])
    drivers = (new[name] for name in ("tmin", "tmax", "radiation", "vapour_pressure", "wind"))
    expected = fao56.penman_monteith(*drivers, fao56.extraterrestrial_radiation(43.5, days.day_of_year), 150)
    assert new["pet"] == pytest.approx(expected, abs=0.03)
    crossed = apply_deltas(old, tmin=8)
    assert (crossed["tmin"] <= crossed["tmax"]).all()
    assert "set to their mean" in crossed.notes[-1]


def test_co2_is_interpolated_between_years_and_constant_beyond():
    weather = with_co2(generate("oceanic", 2000, 7), {2005: 440, 2001: 400})
    assert weather.to_frame()["co2"].resample("YS").mean().tolist() == [400, 400, 410, 420, 430, 440, 440]
    assert np.all(with_co2(weather, 550)["co2"] == 550)


def test_generating_does_not_import_pandas():
    code = "import sys, pycrop.weather as w; assert 'numpy' not in sys.modules; w.generate('oceanic', 2000, 1);"
    subprocess.run([sys.executable, "-c", code + "assert 'pandas' not in sys.modules"], check=True)


def test_the_start_may_be_written_as_text():
    assert generate("oceanic", "2001-10-05", 1).start == dt.date(2001, 10, 5)
    with pytest.raises(InputError, match="start is '05/10/2001'; expected YYYY-MM-DD"):
        generate("oceanic", "05/10/2001", 1)
