import dataclasses

import pytest

import pycrop
from pycrop.stics.climate_file import read_climate
from pycrop.weather.reading import read_stics_year


def test_text_inputs_give_the_results_of_the_workspace(folder, wheat):
    assert folder.daily() == folder.expected(wheat)
    assert folder.out.startswith(" The execution was successful.\n Duration = ")


def test_pairs_go_by_name_or_else_by_position(folder, wheat):
    folder.edit("station.txt", "zr\n2.5\nNH3ref\n0\n", "NH3ref\n0\n\nzr\n2.5d0  the rest is ignored\n")
    for name in ("ficplt1.txt", "fictec1.txt", "tempopar.sti", "new_travail.usm"):
        folder.write(name, *(f"opp1\r\n{value}\r" for value in folder.read(name).splitlines()[1::2]))
    assert folder.daily() == folder.expected(wheat)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("station.txt", "latitude\n47\n", "", "station.txt: latitude is"),
        ("station.txt", "latitude\n47\n", "47\n", "station.txt, line 7: it holds 47; expected a name"),
        ("station.txt", "zr\n2.5", "zr\n2,5", "station.txt, line 2: 2,5 has a comma"),
        ("fictec1.txt", "280 0 20", "280 0", "it has 2 columns; expected jultrav"),
        ("param.sol", "1 30 24 10", "1 30 24 24 10", "param.sol, line 4: it has 9 values"),
        ("ficini.txt", "snu\n0\n", "snu\n", "ficini.txt, line 8: expected the label code_acti_reserve"),
        ("climat.txt", "2001 3 1 60 ", "2001 3 1 60 9", "climat.txt, line 426: tmin is 9"),
        ("new_travail.usm", "codoptim\n0", "codoptim\n1", "param.sti: no such file"),
        ("new_travail.usm", "codesuite\n0", "codesuite\n1", "recup.tmp: no such file"),
        ("rap.mod", "2\nrec", "two\nrec", "rap.mod, line 4: it holds 'two'"),
    ],
)
def test_bad_input_is_refused_with_status_9(folder, file, old, new, message):
    folder.edit(file, old, new)
    assert folder.run() == 9
    assert folder.out.startswith("ERROR: ")
    assert message in folder.out
    assert message in folder.read("stics_errors.log")
    assert [path.name for path in folder.path.glob("mod*")] == ["modhistory.sti"]


@pytest.mark.parametrize("ending", [" 2.5 9.0 -999.9\n", " 99.9 9.0 370.0\n", " 2.5 -99 370.0\n"])
def test_the_quick_weather_reader_agrees_with_the_full_one(folder, ending):
    folder.edit("climat.txt", " 2.5 9.0 370.0\n", ending)
    assert read_climate(folder.path / "climat.txt") == read_stics_year(folder.path / "climat.txt")


def test_forced_values_replace_those_of_the_files(folder, wheat):
    changes = {"stlevamf": 300, "hccf(2)": 25, "Norg": 0.2, "NO3initf(1)": 60, "GMIN1": 0.001, "codeinnact": 2}
    folder.force(*changes.items(), ("plt", 1), ("iplt0", 300.7))
    assert folder.daily() == folder.expected(wheat.with_parameters(changes, iplt0=300))
    assert folder.err == ""


def test_cells_of_tables_are_forced(folder, wheat):
    folder.force(("doseN(2)", 15), ("julapN(2)", 480), ("engrais(2)", 1), ("ifwater", 609))
    (season,), dose = wheat.seasons, pycrop.Fertilisation(date="2001-04-24", nitrogen=15)
    crop = dataclasses.replace(season.crops[0], events=(*season.crops[0].events[:-1], dose))
    changed = dataclasses.replace(wheat, seasons=[dataclasses.replace(season, crops=(crop,))])
    assert folder.daily() == folder.expected(changed)


def test_a_variety_parameter_goes_to_the_variety_in_use(folder, wheat):
    text = folder.read("ficplt1.txt")
    folder.write("ficplt1.txt", text + text[text.index("codevar") :].replace("stlevamf\n235", "stlevamf\n400"))
    folder.force(("stamflax", 100), ("variete", 2), ("stlevdrp", 750))
    assert folder.daily() == folder.expected(wheat.with_parameters(stlevamf=400, stlevdrp=750))
    assert "stamflax is ignored: it went to variety 1" in folder.err


def test_pairs_without_effect_are_reported(folder, wheat):
    names = ("stlevanf", "hccf", "hccf(6)", "doseN(3)", "fracN(1)", "stoprac", "CsurNsol0")
    folder.force(*((name, 12) for name in names))
    assert folder.daily() == folder.expected(wheat)
    for name in names:
        assert f"param.sti: {name} is ignored" in folder.err
        assert f"param.sti: {name} is ignored" in folder.read("stics_errors.log")
    assert "did you mean 'stlevamf'" in folder.err


def test_version_9_is_read_with_a_notice(folder, wheat):
    later = {"codedisrac": 2, "code_rootdeposition": 2, "irazomax": 1, "code_auto_profres": 2}
    absent = dict.fromkeys(("codedisrac", "code_rootdeposition", "irazomax", "rayon"), "ficplt1.txt")
    for name, file in (absent | {"code_auto_profres": "fictec1.txt", "concrr": "station.txt"}).items():
        lines = folder.read(file).splitlines()
        folder.write(file, *lines[: lines.index(name)], *lines[lines.index(name) + 2 :])
    folder.edit("tempopar.sti", "kdesat\n", "FMIN1\n0.0006\nFINERT\n0.5\nconcrr\n0.05\nrayon\n0.03\nk_desat\n")
    folder.edit("param.sol", " 0.65 ", " ")
    folder.edit("fictec1.txt", "430 60 1", "430 60")
    folder.edit("fictec1.txt", "concirr", "engrais\n1\nconcirr")
    plant = [":plante:", "snu", *[0] * 6, ":densinitial:", "0 0 0 0 0"]
    profiles = [":hinit:", "0 0 0 0 0", ":NO3init:", "25 15 0 0 0", ":NH4init:", "0 0 0 0 0"]
    folder.write("ficini.txt", ":nbplantes:", 1, *plant, *[""] * len(plant), *profiles)
    assert folder.daily() == folder.expected(wheat.with_parameters(later, finert=0.5, concrr=0.05, rayon=0.03))
    assert "it is of STICS 9; pycrop gives the results of STICS 10.5" in folder.err


def test_version_11_is_read_with_a_notice(folder, wheat):
    folder.edit("tempopar.sti", "coefb\n", "par_to_net\n0.83\ncoefb\n")
    assert folder.daily() == folder.expected(wheat)
    assert "it is of STICS 11" in folder.err
    assert "does not read them there: par_to_net" in folder.read("stics_errors.log")
