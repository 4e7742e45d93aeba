"""A rotation with three years of lucerne, a wheat, and a mixture of pea and barley."""

import pycrop

lucerne = {
    "crop": "lucerne",
    "sowing": "04-01",
    "years": 3,
    "destruction": "09-20",
    "events": [
        {"type": "cut", "date": "05-20", "years": [2, 3]},
        {"type": "cut", "date": "07-10"},
        {"type": "cut", "date": "09-01"},
    ],
}
wheat = {
    "crop": "wheat",
    "sowing": "10-25",
    "harvest": "08-10",
    "events": [{"type": "tillage", "date": "10-10", "depth": 22}],
}
mixture = {
    "crop": "pea",
    "companion": {"crop": "barley", "sowing_density": 150},
    "sowing": "03-15",
    "harvest": "08-15",
}
scenario = pycrop.build_scenario(
    start="2001-01-01",
    years=5,
    weather={"climate": "oceanic", "seed": 1},
    soil="silt_loam",
    rotation=[lucerne, wheat, mixture],
)
result = pycrop.simulate(scenario)

# A ley has a row for each year, and its yield is the sum of its cuts. A mixture has a row for each species.
crops = result.seasons.query("crop != 'bare soil'")
print(crops[["crop", "start", "end", "yield", "nitrogen_fixation"]].to_string(index=False, float_format="%.1f"))
cuts = result.events.query("event == 'cut'")
print(cuts[["date", "amount", "unit"]].to_string(index=False, float_format="%.1f"))
