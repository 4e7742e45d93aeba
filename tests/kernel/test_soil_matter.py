import numpy as np
import pytest
from fields import daily, day, line, run, season, steady

from pycrop import Amendment, Fertilisation, Irrigation, Tillage

DOSE = [Fertilisation(date=day(2), nitrogen=100)]


def incubated(outputs, temperature=15, days=100, **values):
    """Return the days of a bare soil kept at one temperature and one moisture."""
    weather = steady(tmin=temperature, tmax=temperature, radiation=0.1)
    return daily(outputs, None, (1, days), weather, incubation=True, **values)


def humus_rate(clay=15, ph=7, carbonate=0, cn_ratio=1 / 0.105):
    """Return the daily rate of Clivot et al. (2017)."""
    chemistry = np.exp(-0.112 * (ph - 8.5) ** 2) * (0.2 + 0.8 * np.exp(-0.06 * (cn_ratio - 11) ** 2))
    return 7e-4 * np.exp(-0.02519 * clay) / (1 + 0.015 * carbonate) * chemistry


@pytest.mark.parametrize("soil", [{}, {"clay": 40}, {"ph": 5.5}, {"carbonate": 30}])
def test_active_humus_decays_at_first_order(soil):
    days = incubated("active_humus_nitrogen soil_nitrate", days=365, **soil)
    start = 0.35 * 0.001 * 1.25 * 30 * 1e5
    left = start * (1 - humus_rate(**soil)) ** days.index.to_numpy()
    assert days["active_humus_nitrogen"].to_numpy() == pytest.approx(left, rel=1e-8)
    assert days["soil_nitrate"].to_numpy() == pytest.approx(110 + start - left, rel=1e-6)


@pytest.mark.parametrize(
    ("temperature", "water", "factor"),
    [(25, 24, 25 / (1 + 24 * np.exp(-1.2))), (-2, 24, 0), (15, 12, (0.5 - 0.25) / (0.9 - 0.25))],
)
def test_mineralisation_follows_warmth_and_moisture(temperature, water, factor):
    days = incubated("humus_normalised_days", temperature, initial_water=water)
    assert days["humus_normalised_days"][100] == pytest.approx(100 * factor)


def buried(cn_ratio, **values):
    events = [Amendment(date=day(1), amount=5, cn_ratio=cn_ratio), Tillage(date=day(1), depth=20)]
    outputs = "buried_residue_carbon microbial_carbon total_residue_mineralisation total_primed_carbon humus_cn_ratio"
    return incubated(outputs, events=events, automatic_burial_depth=False, **values)


def test_residues_feed_microbes_as_in_the_model_of_nicolardot():
    days = buried(20)
    rate, death, t = 0.098 + 0.76 / 20, 0.0076, days.index.to_numpy()
    assert days["buried_residue_carbon"].to_numpy() == pytest.approx(2100 * (1 - rate) ** t, rel=1e-6)
    microbes = 0.62 * 2100 * rate / (rate - death) * ((1 - death) ** t - (1 - rate) ** t)
    assert days["microbial_carbon"].to_numpy() == pytest.approx(microbes, rel=1e-6)


def test_poor_residues_immobilise_nitrogen_and_rich_ones_release_it():
    assert buried(90)["total_residue_mineralisation"][30] < 0 < buried(9)["total_residue_mineralisation"][30]


@pytest.mark.parametrize(
    "lack",
    [
        {"initial_nitrate": 0},
        {
            "initial_nitrate": 400,
            "limited_nitrogen_access": True,
            "min_nitrogen_access": 0.001,
            "nitrogen_access_slope": 0,
        },
    ],
)
def test_a_lack_of_nitrogen_slows_the_decay_of_straw(lack):
    fed = buried(100, initial_nitrate=400)["buried_residue_carbon"][10]
    assert buried(100, **lack)["buried_residue_carbon"][10] > 1.05 * fed


def test_the_cn_ratio_of_the_humus_moves_only_if_it_may():
    fixed, free = (incubated("humus_cn_ratio", events=DOSE, evolving_humus_cn=on).iloc[-1, 0] for on in (False, True))
    immobilised = 46 * 0.25 * (2 - 0.25)
    assert fixed == pytest.approx(1 / 0.105)
    assert free == pytest.approx(fixed * 3750 / (3750 + immobilised), rel=1e-3)


def test_tillage_mixes_the_soil_down_to_its_depth():
    events = [Fertilisation(date=day(2), nitrogen=100), Tillage(date=day(3), depth=20)]
    nitrate = run("", season(weather=steady(pet=0), events=events, min_mineralisation_temperature=60)).profile(
        "nitrate"
    )
    assert nitrate.iloc[2, :20].to_numpy() == pytest.approx(nitrate.iloc[1, :20].mean())
    assert nitrate.iloc[2, 20:].tolist() == nitrate.iloc[1, 20:].tolist()


def test_a_compost_brings_part_of_its_carbon_as_humus():
    compost = [Amendment(date=day(2), amount=10, residue_type="compost", carbon=30, cn_ratio=16)]
    values = {"decomposable_code(4)": 0.402, "min_mineralisation_temperature": 60}  # 40 % free and 20 % inert
    gain = incubated("inert_carbon active_humus_carbon", events=compost, **values).diff().loc[2]
    assert gain.tolist() == pytest.approx([0.2 * 3000, 0.4 * 3000])


@pytest.mark.parametrize(
    ("options", "share"),
    [
        ({}, 0.8 * np.exp(-(((15 - 32.5) / 16) ** 2))),
        ({"gaussian_nitrification": False}, 0.8 * (15 - 5) / (30 - 5)),
        ({"gaussian_nitrification": False, "ph": 5.6}, 0.8 * (15 - 5) / (30 - 5) / 2),
    ],
)
def test_ammonium_nitrifies_at_first_order(options, share):
    soil = {"gradual_nitrification": True, "initial_ammonium": [50], "fixed_ammonium": 0, "ph": 7.5} | options
    days = incubated("soil_ammonium", days=20, min_mineralisation_temperature=60, **soil)
    assert days["soil_ammonium"].to_numpy() == pytest.approx(50 * (1 - share) ** days.index.to_numpy(), rel=1e-6)


def test_saturated_nitrification_runs_at_its_highest_rate():
    soil = {"gradual_nitrification": True, "saturating_nitrification": True, "max_nitrification": 1, "ph": 7.5}
    soil |= {"initial_ammonium": [1000], "nitrification_half_saturation": 0.001, "variable_nitrification_n2o": False}
    nitrified, n2o = incubated("nitrification nitrification_n2o", 32.5, days=3, **soil).loc[2]
    assert nitrified + n2o == pytest.approx(3.75, rel=1e-4)  # 1 mg/kg in 3750 t of soil
    assert n2o == pytest.approx(0.0016 * 3.75, rel=1e-4)


def test_denitrification_follows_nitrate_water_and_warmth():
    soil = {"denitrifying": True, "field_capacity": 36, "initial_nitrate": [300], "min_mineralisation_temperature": 60}
    lost, n2o = incubated("denitrification denitrification_n2o", variable_denitrification_n2o=False, **soil).loc[1]
    filled, concentration = 0.45 / (1 - 1.25 / 2.66), 10 / 4.5 * 100
    responses = (
        np.exp(-(((15 - 47) / 25) ** 2)) * ((filled - 0.62) / 0.38) ** 1.74 * concentration / (concentration + 148)
    )
    assert lost == pytest.approx(2 / 0.2604 * responses)
    assert n2o == pytest.approx(0.2 * lost)


def test_denitrification_needs_a_wet_soil_and_gives_more_n2o_in_an_acid_one():
    def gases(weather, **values):
        return daily(
            "total_denitrification total_denitrification_n2o", None, None, weather, denitrifying=True, **values
        ).loc[30]

    showers = steady(rain={range(1, 30, 3): 8})
    acid, alkaline, rich = gases(showers, ph=6), gases(showers, ph=8), gases(showers, denitrification_from_carbon=True)
    assert gases(steady()).iloc[0] == gases(showers, hourly_denitrification=False).iloc[0] == 0
    assert 1 >= acid.iloc[1] / acid.iloc[0] > alkaline.iloc[1] / alkaline.iloc[0] > 0
    assert rich.iloc[0] == pytest.approx(gases(showers).iloc[0] * (1.25 / 10) / (2 / 20), rel=0.01)


@pytest.mark.parametrize(
    ("fertiliser", "values", "volatilised"),
    [
        ("urea", {"ph": 8.5}, 35),
        ("urea", {"ph": 7}, 35 / 2),
        ("urea", {"ph": 7, "placed_fertiliser": True, "fertiliser_depth": 8}, 0),
        ("calcium_nitrate", {"ph": 8.5}, 0),
        ("fixed_efficiency", {"ph": 5}, 5),
    ],
)
def test_a_fertiliser_loses_ammonia_by_its_type_and_the_ph(fertiliser, values, volatilised):
    events = [Fertilisation(date=day(2), nitrogen=100, fertiliser=fertiliser)]
    assert line(run("", season(events=events, **values)), "nitrogen", "volatilisation") == pytest.approx([volatilised])


def test_slurry_loses_less_ammonia_on_a_tilled_or_an_acid_soil():
    def lost(ph, *before):
        slurry = Amendment(date=day(5), amount=30, residue_type="manure", water=92, mineral_nitrogen=0.3)
        fallow = season(None, (1, 6), steady(), events=[*before, slurry], ph=ph, gradual_nitrification=True)
        return line(run("", fallow), "nitrogen", "volatilisation")[0]

    assert 90 > lost(8) > lost(8, Tillage(date=day(3), depth=10)) > lost(5.5) > 0


def test_rain_and_irrigation_bring_their_nitrogen():
    events = [Irrigation(date=day(3), water=40)]
    result = run("", season(weather=steady(rain={5: 50}), events=events, irrigation_nitrate=0.25))
    assert [*line(result, "nitrogen", "rain"), *line(result, "nitrogen", "irrigation")] == pytest.approx([1, 10])
