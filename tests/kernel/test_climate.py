import numpy as np
import pytest
from fields import daily, generated, line, run, season, steady

SLOPE_AT_15, SATURATION_AT_15 = 1.10, 17.05  # hPa/degC and hPa: FAO-56, tables 2.4 and 2.3
STEFAN_BOLTZMANN = 4.903e-9  # MJ/m2/K4/d


@pytest.mark.parametrize("latitude", [-45, -20, 0, 30, 55])
def test_the_photoperiod_runs_from_civil_dawn_to_dusk(latitude):
    days = daily("photoperiod", days=(1, 365), latitude=latitude)
    declination = 0.409 * np.sin(2 * np.pi * days.index.to_numpy() / 365 - 1.39)  # FAO-56, equation 24
    phi = np.radians(latitude)
    cosine = (np.sin(np.radians(-6)) - np.sin(phi) * np.sin(declination)) / (np.cos(phi) * np.cos(declination))
    assert days["photoperiod"].to_numpy() == pytest.approx(24 / np.pi * np.arccos(cosine), abs=0.35)


def test_the_pole_has_a_night_and_a_day_of_24_hours():
    hours = daily("photoperiod", days=(1, 365), latitude=90)["photoperiod"]
    assert (hours[1], hours[172]) == (0, 24)


def test_extraterrestrial_radiation_is_that_of_fao_56():
    # Its example 8 finds 32.2 MJ/m2 at 20 S on 3 September. Half of it makes a diffuse share of 0.60 (Spitters).
    rows = {"row_geometry": True, "row_spacing": 0.5, "row_planting": True}
    days = daily("diffuse_fraction", "pea", (200, 260), steady(radiation=16.1), latitude=-20, **rows)
    assert days["diffuse_fraction"][246] == pytest.approx(1.33 - 1.46 * 0.5, abs=0.015)


def test_priestley_taylor_follows_the_equilibrium_evaporation():
    pet = daily("pet", weather=steady(), pet_method="priestley_taylor", priestley_taylor_coefficient=1.4)["pet"]
    net = 0.576 * 15 - 0.95
    assert pet.to_numpy() == pytest.approx(1.4 * SLOPE_AT_15 / (SLOPE_AT_15 + 0.65) * net / 2.5, rel=0.002)


def test_penman_adds_the_drying_power_of_the_wind():
    calm, windy = (daily("pet", weather=steady(wind=wind), pet_method="penman")["pet"][10] for wind in (1, 5))
    power = 0.26 * 0.54 * (5 - 1) * (SATURATION_AT_15 - 12)
    assert windy - calm == pytest.approx(0.65 / (SLOPE_AT_15 + 0.65) * power, rel=0.005)


def test_a_missing_pet_is_penmans_and_a_missing_humidity_follows_the_night():
    days = daily("pet penman_pet vapour_pressure", weather=steady(pet={5: np.nan}, vapour_pressure={6: np.nan}))
    assert days["pet"][5] == days["penman_pet"][5] != days["pet"][4] == 2
    assert days["vapour_pressure"][6] == pytest.approx(11.48, rel=0.002)  # Saturation at 9 degC, FAO-56


def test_wind_is_brought_to_two_metres_along_a_logarithmic_profile():
    assert daily("wind", weather=steady(wind=4), reference_height=10)["wind"][1] == pytest.approx(4 * 0.748, rel=0.03)


@pytest.mark.parametrize(
    ("radiation", "shaded", "tmin", "tmax"),
    [
        (1, False, 10 - 0.5 * 10, 20 - 0.55 * 10),
        (1, True, 10 - 0.5 * 10, 20 - 0.55 * 10 - 1.4),
        (15, False, 10 + 1.3 * 3 - 0.5 * 7, 20 - 0.55 * 10),  # A clear night, with an inversion up to 500 m
    ],
)
def test_temperatures_follow_the_lapse_rates(radiation, shaded, tmin, tmax):
    site = {"altitude_correction": True, "station_altitude": 200, "field_altitude": 1200, "shaded_slope": shaded}
    days = daily("tmin tmax", weather=steady(radiation=radiation), **site)
    assert days.loc[3].tolist() == pytest.approx([tmin, tmax])


def test_net_radiation_follows_brunt():
    days = daily("net_radiation albedo crop_temperature", weather=steady(radiation=20), brutsaert_radiation=False)
    net, albedo, temperature = days.loc[20]
    long_wave = STEFAN_BOLTZMANN * (temperature + 273.15) ** 4 * (0.56 - 0.08 * 12**0.5)
    assert net == pytest.approx((1 - albedo) * 20 - long_wave, rel=0.01)


def test_a_clear_sky_radiates_as_brutsaert_says():
    sky = daily("sky_radiation", weather=steady(radiation=20))["sky_radiation"][3]
    assert sky == pytest.approx(1.24 * (12 / 288.15) ** (1 / 7) * STEFAN_BOLTZMANN * 288.15**4, rel=0.002)


def test_the_soil_settles_at_the_temperature_of_its_surface():
    cold = {range(1, 4): 0}
    result = run("", season(None, (1, 200), steady(tmin=cold, tmax=cold, radiation=0.1)), profiles=["temperature"])
    temperature = result.profile("temperature")
    assert temperature.iloc[2].to_numpy() == pytest.approx(0, abs=1e-9)
    assert temperature.iloc[13, -1] == pytest.approx(15 * (1 - 0.9**10), rel=1e-3)
    assert temperature.iloc[-1].to_numpy() == pytest.approx(15, abs=1e-6)


def test_snow_stores_the_rain_insulates_and_melts_by_degree_days():
    winter = range(1, 21)
    weather = steady(tmin={winter: -15}, tmax={winter: -5}, rain={range(1, 6): 10})
    days = daily("rain snow_depth tmin", weather=weather, snow=True, snow_settling=0, melt_rate_amplitude=0)
    assert days["snow_depth"][20] == pytest.approx(0.5)  # 50 mm at 100 kg/m3
    assert days["tmin"][20] == -0.5
    assert days["rain"].loc[:20].sum() == pytest.approx(0, abs=1e-4)
    ice = 50 - 2 * (15 - 0.5)
    assert days["rain"][21] == pytest.approx(50 - 1.1 * ice, rel=1e-4)  # The ice keeps a tenth of its mass as water.
    assert days["rain"].sum() == pytest.approx(50, rel=1e-5)


def test_snow_on_the_first_day_melts_into_the_soil():
    pack = {"initial_snow_depth": 0.2, "initial_snow_ice": 40, "initial_snow_density": 200}
    assert line(run("", season(weather=steady(), snow=True, **pack)), "water", "stored_as_snow") == pytest.approx([-40])


def test_a_shelter_keeps_out_rain_and_light_and_cools_when_its_vents_open():
    vents = {"vent_opening_1": 0, "vent_day_2": 100, "vent_opening_2": 0.2, "vent_day_3": 120, "vent_opening_3": 1}
    days = daily("rain radiation tmean outdoor_tmean", "tomato", (80, 130), steady(rain=5), sheltered=True, **vents)
    assert days.loc[90, ["rain", "radiation", "outdoor_tmean"]].tolist() == pytest.approx([0, 0.7 * 15, 15])
    assert days["tmean"][90] > days["tmean"][110] > days["tmean"][125] > 15


def test_the_resistance_of_the_air_over_a_bare_soil_is_logarithmic():
    days = daily(
        "air_resistance soil_air_resistance", weather=steady(), resistive_water_demand=True, reference_height=2
    )
    assert days.loc[5].sum() == pytest.approx(np.log(2 / 0.01) ** 2 / (0.41**2 * 2))


def test_the_energy_balance_cools_the_night_and_warms_a_thirsty_crop():
    options = {"resistive_water_demand": True, "energy_balance": True}
    wet, dry = (daily("crop_tmin crop_tmax", "wheat", (80, 200), steady(rain=mm), **options).loc[195] for mm in (4, 0))
    assert wet["crop_tmin"] < 10
    assert dry["crop_tmax"] > wet["crop_tmax"] + 1


@pytest.mark.parametrize("sine_dew_point", [False, True])
def test_leaves_are_wet_for_longer_on_rainy_days(sine_dew_point):
    options = {"resistive_water_demand": True, "leaf_wetness": True, "sine_dew_point": sine_dew_point}
    days = daily("wet_leaf_hours canopy_humidity rain", "pea", (80, 200), generated(), **options)
    hours = days["wet_leaf_hours"].groupby(days["rain"] > 0).mean()
    assert 0 <= hours[False] < hours[True] <= 24
    assert days["canopy_humidity"].between(0.05, 1).all()
