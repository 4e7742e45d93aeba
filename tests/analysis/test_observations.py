import datetime as dt

import pandas as pd
import pytest

import pycrop
from pycrop.analysis.units import conversion

EXPECTED = [("2001-05-03", "lai", 1.5), ("2001-06-20", "lai", 4.25), ("2001-06-20", "biomass", 7.0)]
FORMS = {
    "plain": "date,lai,biomass\n2001-05-03,1.5,\n2001-06-20,4.25,7\n",
    "french": "Essai 2001\n\nDate;lai;biomass\n03/05/2001;1,5;NA\n20/06/2001;4,25;7\n",
    "stics": "ian;mo;jo;jul;lai;biomass\n2001;  5;  3;123;  1.5;-999.99\n2001;6;20;171;4.25;7\n",
    "day of year": "year\tdoy\tlai\tbiomass\n2001\t123\t1.5\t-99\n2001\t171\t4.25\t7\n",
    "long": "date,variable,value\n2001-05-03,lai,1.5\n2001-06-20,lai,4.25\n2001-06-20,biomass,7\n",
    "units and total": "date,lai,biomass\n,m2/m2,t/ha\n2001-05-03,1.5,\n2001-06-20,4.25,7\nMean,2.9,7\n",
    "remarks": "date,lai,who,biomass\n2001-05-03,1.5,Ann,\n2001-06-20,4.25,Bob,7\n",
}


def values(observations):
    table = observations.table
    return list(zip(table["date"].dt.strftime("%Y-%m-%d"), table["variable"], table["value"], strict=True))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_values(tmp_path, form, encoding):
    (tmp_path / "seen.csv").write_text(FORMS[form], encoding=encoding)
    assert values(pycrop.read_observations(tmp_path / "seen.csv")) == EXPECTED


def test_workbooks_and_frames(tmp_path):
    frame = pd.DataFrame({"lai": [1.5, 4.25], "biomass": [None, 7]}, [dt.date(2001, 5, 3), dt.date(2001, 6, 20)])
    frame.rename_axis("Date").to_excel(tmp_path / "seen.xlsx")
    assert values(pycrop.read_observations(frame)) == EXPECTED
    assert values(pycrop.read_observations(tmp_path / "seen.xlsx")) == EXPECTED


def test_the_brackets_of_a_name_are_not_a_unit():
    frame = pd.DataFrame({"DATE": ["2001-05-03"], "LAI(N)": 1.0, "HR (2) [%]": 20.0, "zrac\uff08m\uff09": 0.5})
    table = pycrop.read_observations(frame).table
    assert table[["variable", "unit"]].to_numpy().tolist() == [["LAI(N)", ""], ["HR(2)", "%"], ["zrac", "m"]]


def test_columns_can_be_renamed_and_keep_their_unit(tmp_path):
    (tmp_path / "seen.csv").write_text("When,Plot,DM (g/m2),HR(2),lai\n01/06/2001,'=1+1,700,x,3\n")
    names = {"when": "date", "Plot": "situation", "DM (g/m2)": "biomass", "lai": None}
    table = pycrop.read_observations(tmp_path / "seen.csv", columns=names, dayfirst=True, missing=["x"]).table
    assert table[["situation", "variable", "unit", "value"]].to_numpy().tolist() == [["=1+1", "biomass", "g/m2", 700]]
    assert table["date"][0] == pd.Timestamp("2001-06-01")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,lai\n2001-05-03,1.5\n2001-05-04,high\n", "line 3: lai is 'high'"),
        ("date,lai\n01/02/2001,1\n", "could be 2001-02-01"),
        ("date,lai\n2001-02-30,1\n", "line 2: '2001-02-30' is not a date"),
        ("date,lai\n2001-05-03,1\n,2\n2001-05-05,3\n", "line 3"),
        ("date,lai\n2001-05-03,1\n,2\n", "line 3"),
        ("lai,biomass\n1,2\n", "no column is recognised as the date"),
        ("date,lai\n", "no observations"),
        ("site,date,lai\nA,2001-05-03,1\n,2001-05-04,2\n", "line 3: site is empty"),
        ("date,plant,lai\n2001-05-03,7,1\n", "line 2: plant is not 1 or 2"),
    ],
)
def test_bad_files_name_the_place(tmp_path, text, message):
    (tmp_path / "seen.csv").write_text(text)
    with pytest.raises(pycrop.InputError, match=rf"seen\.csv.*{message}"):
        pycrop.read_observations(tmp_path / "seen.csv")


@pytest.mark.parametrize(
    ("stated", "wanted", "factor"),
    [
        ("g/m²", "t/ha", 0.01),
        ("kg DM ha-1", "t/ha", 0.001),
        ("kgN/ha", "kg/ha/d", 1),
        ("g N2O-N ha-1 d-1", "kg/ha/d", 0.001),
        ("Mg ha⁻¹", "kg/ha", 1000),
        ("m", "cm", 100),
        ("m2 m-2", "m2/m2", 1),
        ("°C", "degC", 1),
        ("mg/ha", "t/ha", None),
        ("kg NO3/ha", "kg/ha", None),
        ("kg N2O/ha", "kg/ha", None),
        ("m3/m3", "%", None),
    ],
)
def test_units(stated, wanted, factor):
    assert conversion(stated, wanted) == pytest.approx(factor)
