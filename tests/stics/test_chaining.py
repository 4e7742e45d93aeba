"""Tables of operations, USMs of several years, and successions."""

import datetime as dt

import pytest
from stics_workspace import WorkspaceFiles

import pycrop
from pycrop import Amendment, Cut, Fertilisation, Irrigation, Tillage

STRAW = [1, 4, 42, 80, 0, 10]
SLURRY = [3, 30, 35, 12, 0.2, 92]


@pytest.fixture
def files(tmp_path):
    return WorkspaceFiles(tmp_path)


def events(season, kind):
    return [event for event in season.crops[0].events if isinstance(event, kind)]


def read(files, kind, **changes):
    files.management(**changes)
    return events(pycrop.load(files, usm="wheat").seasons[0], kind)


def succession(files, *names):
    return pycrop.load(files, usm=names or ["wheat", "fallow"], successive=True)


def test_days_run_on_into_the_second_year(files):
    assert read(files, Fertilisation) == [
        Fertilisation(date="2001-03-05", nitrogen=60, fertiliser="ammonium_nitrate"),
        Fertilisation(date="2001-04-14", nitrogen=80, fertiliser="urea"),
    ]


def test_rows_that_never_apply_are_dropped(files):
    rows = [[0, 0], [500, 30], [700, 25], [999, 999]]
    assert read(files, Irrigation, irrigation=rows) == [Irrigation(date="2001-05-14", water=30)]
    assert "row 3 of the irrigation table" in pycrop.load(files, usm="wheat").warnings[0]
    assert read(files, Irrigation, irrigation=rows, codecalirrig=1) == []
    assert read(files, Amendment, residues=[[100, *STRAW]]) == []
    files.general(codecalferti=1)
    assert read(files, Fertilisation) == []


def test_switches_say_what_the_columns_mean(files):
    doses = read(files, Fertilisation, fertiliser=[[400, 30, 2], [999, 999, 999]], codedateappN=1, codefracappN=2)
    assert doses == [Fertilisation(thermal_time=400, share=30, fertiliser=2)]
    assert read(files, Irrigation, irrigation=[[999, 20]], codedateappH2O=1) == [Irrigation(thermal_time=999, water=20)]


def test_only_the_chosen_table_of_cuts_applies(files):
    tables = {
        "cuts": [[500, 999, 0.2, 1.5, 40, 3, 0.9, 1, 0.5]],
        "thermal_cuts": [[700, 0.06, 999, 999, 0, 0, 1, 2, 0]],
    }
    files.plant(coefmshaut=25)
    assert read(files, Cut, **tables) == []
    assert read(files, Cut, codefauche=1, codemodfauche=3, **tables) == [Cut(thermal_time=700, height=0.06)]
    assert read(files, Cut, codefauche=1, codemodfauche=2, **tables) == [
        Cut(
            date="2001-05-14",
            lai=0.2,
            biomass=1.5,
            nitrogen=40,
            fertiliser="urea",
            exported_share=0.9,
            grazed=True,
            min_biomass=0.5,
        )
    ]


def test_an_input_with_ammonium_keeps_its_rank_and_so_does_the_tillage_above_it(files):
    tables = {"residues": [[0, *STRAW], [290, *SLURRY]], "tillage": [[0, 0, 20], [288, 0, 15]]}
    assert [event.amount for event in read(files, Amendment, **tables)] == [0, 30]
    assert [event.depth for event in read(files, Tillage, **tables)] == [0, 15]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"tillage": [[100, 0, 20]]},
            r"row 1 of the tillage table: jultrav is 100 \(2000-04-09\), before the first day",
        ),
        ({"tillage": [[280, 0, 45]]}, "tillage of 2000-10-06: proftrav is 45 cm; expected at most profhum = 30"),
        ({"fertiliser": [[430, 60, 9]]}, "engrais is 9; expected 1 to 8"),
        ({"irrigation": [[430, -5]]}, "row 1 of the irrigation table: amount is -5"),
        ({"irrigation": [[430, ""]]}, "amount is missing"),
        ({"irrigation": [[1e12, 5]]}, "expected a day from 1 to 731"),
        ({"residues": [[280, 22, 4, 42, 80, 0, 0]]}, "coderes is 22; expected 1 to 21"),
        ({"residues": [[280, 9, 4, 42, 80, 0, 0]]}, "residue type 9, whose decay is not described"),
    ],
)
def test_a_bad_row_is_named(files, tables, message):
    with pytest.raises(pycrop.InputError, match=f"^wheat_tec.xml.*{message}"):
        read(files, Tillage, **tables)


@pytest.mark.parametrize(("codeinitprec", "link", "later_inputs"), [(1, "reset_year", 3), (2, "linked_year", 1)])
def test_a_usm_of_several_years_has_a_season_a_year(files, codeinitprec, link, later_inputs):
    files.general(codeinitprec=codeinitprec)
    manure = [3, 20, 35, 15, 0, 70]
    files.management(residues=[[278, *STRAW], [278, *manure], [279, *manure]])
    files.usm("wheat", fclim2="town.2003")
    first, second, third = pycrop.load(files, usm="wheat").seasons
    assert (first.start, first.end) == (dt.date(2000, 10, 1), dt.date(2001, 10, 1))
    assert (second.start, third.end) == (dt.date(2001, 10, 2), dt.date(2003, 10, 1))
    assert (first.link, second.link, third.link) == ("fresh", link, link)
    assert events(second, Tillage)[0].date == dt.date(2001, 10, 7)
    assert (len(events(first, Amendment)), len(events(third, Amendment))) == (3, later_inputs)
    assert first.crops[0].management is third.crops[0].management
    assert first.weather is third.weather


def test_a_sown_forage_is_not_tilled_again(files):
    files.general(codeinitprec=2)
    files.plant(codeplante="fou", codeperenne=2)
    files.usm("wheat", fclim2="town.2002")
    assert [len(events(season, Tillage)) for season in pycrop.load(files, usm="wheat").seasons] == [1, 0]


@pytest.mark.parametrize(("left", "amounts"), [("straw+roots", [0, 4]), ("roots", [4, 4])])
def test_the_straw_of_the_crop_before_is_not_counted_twice(files, left, amounts):
    files.management(ressuite=left)
    files.management("fallow_tec.xml", residues=[[250, *STRAW], [260, *STRAW]], tillage=[], fertiliser=[])
    fallow = succession(files).seasons[1]
    assert (fallow.link, fallow.crops[0].is_bare, fallow.two_years) == ("continued", True, False)
    assert [event.amount for event in events(fallow, Amendment)] == amounts


def add_fallow(files, **changes):
    usm = {"datedebut": 244, "datefin": 365, "fclim1": "town.2001", "culturean": 1} | changes
    files.usm("fallow", plants=[("bare_plt.xml", "fallow_tec.xml")], **usm)


def test_a_succession_keeps_its_first_soil(files):
    files.soil("sand", argi=5, epc=[20, 20, 0, 0, 0])
    add_fallow(files, nomsol="sand")
    scenario = succession(files)
    assert scenario.seasons[1].soil is scenario.seasons[0].soil
    assert "soil sand is not used" in scenario.warnings[0]


def test_a_succession_follows_by_day_of_the_year(files):
    add_fallow(files, fclim1="town.2003", fclim2="town.2003")
    assert "starts on 2003-09-01, although wheat ends on 2001-08-31" in succession(files).warnings[0]
    add_fallow(files, datedebut=245)
    with pytest.raises(pycrop.InputError, match=r"USM fallow: it starts on 2001-09-02 \(day 245\); expected day 244"):
        succession(files)


def test_independent_years_continue_nothing(files):
    add_fallow(files, datedebut=1, fclim1="town.2002", fclim2="town.2003")
    scenario = succession(files)
    assert [season.link for season in scenario.seasons] == ["fresh", "fresh", "reset_year"]
    assert "starts afresh" in scenario.warnings[0]
    with pytest.raises(pycrop.InputError, match="codeinitprec cannot be changed"):
        scenario.with_parameters(codeinitprec=2)
