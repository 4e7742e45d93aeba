import datetime as dt

import pytest

from pycrop import Amendment, Cut, Fertilisation, InputError, Irrigation, Tillage


def test_dates_and_names_are_taken_as_people_write_them():
    assert Irrigation(date="2004-04-01", water=1).date == dt.date(2004, 4, 1)
    assert Irrigation(date=dt.datetime(2004, 4, 1, 12), water=1).date == dt.date(2004, 4, 1)
    assert Irrigation(stage="FLO", water=1).stage == "flowering"
    assert Fertilisation(nitrogen=1, fertiliser="Calcium nitrate") == Fertilisation(nitrogen=1, fertiliser=7)
    assert Amendment(amount=1, residue_type=13).residue_type == "manure"


@pytest.mark.parametrize(
    ("kind", "values", "message"),
    [
        (
            Irrigation,
            {"water": -1, "date": "2004-04-01"},
            "irrigation on 2004-04-01: water is -1; expected a number from 0",
        ),
        (Irrigation, {"water": float("nan")}, "water is nan"),
        (Irrigation, {"water": "30"}, "water is '30'"),
        (Irrigation, {"water": 1, "date": "1 April"}, "expected YYYY-MM-DD"),
        (Irrigation, {"water": 1, "date": "2004-04-01", "stage": "flowering"}, "only one of"),
        (Tillage, {"depth": 1, "stage": "flowring"}, "did you mean 'flowering'"),
        (Tillage, {"depth": 1, "stage": "dormant"}, "not a stage that a crop reaches"),
        (Tillage, {"depth": 1, "days_after": 2}, "days_after needs a stage"),
        (Fertilisation, {}, "either nitrogen"),
        (Fertilisation, {"nitrogen": 1, "share": 1}, "either nitrogen"),
        (Amendment, {"amount": 1, "water": 100}, "water is 100"),
        (Cut, {"stage": "flowering"}, "a cut is given by date or thermal_time"),
    ],
)
def test_an_impossible_operation_is_refused(kind, values, message):
    with pytest.raises(InputError, match=message):
        kind(**values)
