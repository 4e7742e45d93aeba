"""Describe a field in Python: a weather table, a soil analysis and a cropping plan."""

import pycrop
from pycrop.weather import generate

# A stand-in for your own record: pandas.read_csv(...), or simply the path of the file.
record = generate("southwest", 2010, years=6, seed=3).to_frame()[["tmin", "tmax", "radiation", "rain"]]

scenario = pycrop.build_scenario(
    name="South field",
    start="2010-10-01",
    years=5,
    site={"latitude": 43.5},
    weather=record,
    soil={
        "ph": 7.6,
        "horizons": [
            {"thickness": 30, "sand": 25, "clay": 27, "organic_matter": 1.7, "initial_nitrate": 35},
            {"thickness": 70, "texture": "clay_loam", "initial_nitrate": 20},
        ],
    },
    rotation=[
        {
            "crop": "wheat",
            "sowing": "10-28",
            "harvest": "07-25",
            "events": [
                {"type": "tillage", "date": "10-15", "depth": 15},
                {"type": "fertilisation", "date": "02-20", "nitrogen": 60},
                {"type": "fertilisation", "stage": "juvenile_end", "nitrogen": 110},
            ],
        },
        {
            "crop": "sunflower",
            "sowing": "04-15",
            "harvest": "09-30",
            "events": [{"type": "fertilisation", "date": "05-15", "nitrogen": 50}],
        },
    ],
)
print(*scenario.warnings, sep="\n")  # What was derived or assumed

seasons = pycrop.simulate(scenario).seasons
crops = seasons[seasons["crop"] != "bare soil"]
print(crops[["crop", "harvest", "yield", "max_lai", "leaching"]].to_string(index=False, float_format="%.1f"))
