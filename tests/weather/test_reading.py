import datetime as dt
import pickle
import random
import re
from pathlib import Path

import numpy as np
import pytest

from pycrop import PycropError, Weather, WeatherError, read_weather
from pycrop.weather import generate, write_csv
from pycrop.weather.reading import read_stics_year
from pycrop.weather.series import COLUMNS, REQUIRED

SAMPLES = Path(__file__).resolve().parents[3] / "shared" / "weather"
TRUTH = generate("oceanic", dt.date(2003, 11, 20), 2, seed=1)
FRAME = TRUTH.to_frame().iloc[:60].round(1).reset_index()
BASIC = FRAME[["date", *REQUIRED]]
CSV = BASIC.to_csv(index=False, lineterminator="\n")


def rows(template, frame=FRAME):
    fields = frame.assign(doy=frame["date"].dt.day_of_year, kj=frame["radiation"] * 1000, run=frame["wind"] * 86.4)
    fields = fields.assign(kpa=frame["vapour_pressure"] / 10, kwh=frame["radiation"] / 3.6)
    return "".join(template.format(**row) + "\n" for row in fields.to_dict("records"))


STICS_ROW = "St Pol {date:%Y %m %d} {doy} {tmin} {tmax} {radiation} -999.9 {rain} {wind} {vapour_pressure} 330"
FORMATS = {
    "plain.csv": "Latitude: 48°48' N, altitude 120 m\n" + FRAME.drop(columns=["pet", "co2"]).to_csv(index=False),
    "site.2003": rows(STICS_ROW),
    "SITE0301.WTH": "*WEATHER : test\n\n@ INSI      LAT     LONG  ELEV WNDHT\n  SITE   48.800    2.000   120 -99.0\n"
    "@DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND\n"
    + rows("{date:%y%j}{radiation:6}{tmax:6}{tmin:6}{rain:6}      {run:6.1f}   checked 2 times"),
    "site.met": "[weather.met.weather]\nlatitude = 48.8 (DECIMAL DEGREES) ! a remark\nelevation = 120\n"
    "year day radn maxt mint rain wind\n() () (MJ/m^2) (oC) (oC) (mm) (m/s)\n"
    + rows("{date:%Y} {doy} {radiation} {tmax} {tmin} {rain} {wind}"),
    "FR1.003": "* A station\n 2.0 48.8 120. -0.18 -0.55\n"
    + rows("1 {date:%Y} {doy} {kj:.0f}. {tmin} {tmax} {kpa} {wind} {rain}\n-999 {date:%Y} {doy} 1 1 1 1 1 1"),
    "power.csv": "-BEGIN HEADER-\nLocation: Latitude  48.8   Longitude 2\n"
    "Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 120 meters\n"
    "ALLSKY_SFC_SW_DWN  Irradiance (kW-hr/m^2/day)\n-END HEADER-\n"
    "YEAR,DOY,ALLSKY_SFC_SW_DWN,T2M,T2M_MAX,T2M_MIN,PRECTOTCORR,WS10M,WS2M\n"
    + rows("{date:%Y},{doy},{kwh},0,{tmax},{tmin},{rain},9,{wind}"),
    "pcse.csv": "Longitude = 2; Latitude = 48.8; Elevation = 120; HasSunshine = False\n"
    "DAY,IRRAD,TMIN,TMAX,VAP,WIND,RAIN\n" + rows("{date:%Y%m%d},{kj:.0f},{tmin},{tmax},{kpa},{wind},{rain}"),
}


@pytest.fixture
def read(tmp_path):
    def read(text, name="w.csv", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_weather(tmp_path / name, **options)

    return read


def assert_same(weather, columns=REQUIRED, tolerance=1e-9):
    assert (weather.start, len(weather)) == (TRUTH.start, len(FRAME))
    for name in columns:
        assert weather[name] == pytest.approx(FRAME[name].to_numpy(), abs=tolerance), name


def with_line(number, text):
    lines = CSV.splitlines()
    lines[number - 1] = text
    return "\n".join(lines)


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_values_and_the_site(read, name):
    weather = read(FORMATS[name], name)
    assert_same(weather)
    assert_same(weather, ["wind"], 0.001)
    if name == "site.2003":
        assert np.isnan(weather["pet"]).all()
        assert set(weather["co2"]) == {330}
    else:
        assert (weather.latitude, weather.altitude) == (pytest.approx(48.8), 120)
        assert weather["pet"].mean() == pytest.approx(FRAME["pet"].mean(), abs=0.1)
        assert np.isnan(weather["co2"]).all()


FRENCH = BASIC.set_axis(["Date", "T mini (°C)", "T maxi (°C)", "Rayonnement (MJ/m²)", "Précipitations"], axis=1)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (FRENCH.to_csv(index=False, sep=";", decimal=",", date_format="%d/%m/%Y", lineterminator="\r\n"), "cp1252"),
        (FRENCH.to_csv(index=False, sep="\t", date_format="%m/%d/%y"), "utf-16"),
        (FRENCH.to_csv(index=False, decimal=",").encode().decode("cp1252").replace("PrÃ©", "Pre"), "utf-8-sig"),
        (
            "Station 4: tmin, tmax, rain\n\n" + CSV.upper().replace("\n", "\n,,,,\n") + "Total,,,,99\nSource: us",
            "ascii",
        ),
        (BASIC.sample(frac=1, random_state=1).to_csv(date_format="%d.%m.%Y"), "ascii"),
        (BASIC.set_index("date").rename_axis(None).to_csv(), "ascii"),
        (BASIC.to_string(index=False), "ascii"),
        ("AN;MOIS;JOUR;TN;TX;RG;RR\n" + rows("{date:%Y;%m;%d};{tmin};{tmax};{radiation};{rain}"), "ascii"),
        ("date,tmin,tmax,rad,rain\n" + rows("{date},{tmin} °C,{tmax}°C,{kj} kJ/m2,{rain} mm"), "utf-8"),
        ("date,tmin,tmax,rad,rain\n,C,C,kJ m-2 d-1,mm\n" + rows("{date},{tmin},{tmax},{kj},{rain}"), "ascii"),
        (
            "Title\n"
            + rows(
                STICS_ROW.replace(" {", ";{").replace("%Y %m %d", "%Y;%m;%d").replace(" -", ";-").replace(" 3", ";3")
            ),
            "ascii",
        ),
    ],
    ids=range(11),
)
def test_a_file_reads_the_same_however_it_was_saved(read, text, encoding):
    assert_same(read(text, encoding=encoding))


def test_frames_and_workbooks(tmp_path):
    assert_same(read_weather(FRAME), COLUMNS)
    assert_same(read_weather(BASIC.set_index("date").rename_axis(None).tz_localize("Asia/Tokyo")))
    FRENCH.to_excel(tmp_path / "w.xlsx", index=False, startrow=2, startcol=1)
    assert_same(read_weather(tmp_path / "w.xlsx"))


@pytest.mark.parametrize(
    ("column", "header", "convert", "hint"),
    [
        ("tmax", "Tmax [K]", lambda x: x + 273.15, "kelvin"),
        ("tmax", "max_temp_F", lambda x: x * 1.8 + 32, None),
        ("tmax", "TX (0.1 °C)", lambda x: x * 10, "0.1 degC"),
        ("radiation", "Solar radiation W m-2", lambda x: x / 0.0864, "W/m2"),
        ("radiation", "rad_kJ_m2_day", lambda x: x * 1000, "kJ/m2"),
        ("radiation", "RG (J/cm²)", lambda x: x * 100, "J/cm2"),
        ("radiation", "srad (kWh/m2/day)", lambda x: x / 3.6, "too low"),
        ("rain", "Rain (in)", lambda x: x / 25.4, None),
        ("wind", "wind speed km/day", lambda x: x * 86.4, "km/d"),
        ("vapour_pressure", "ea (kPa)", lambda x: x / 10, "kPa"),
    ],
)
def test_a_unit_is_converted_if_stated_and_named_if_not(read, column, header, convert, hint):
    frame = FRAME.assign(**{column: convert(FRAME[column])})
    assert_same(read(frame.rename(columns={column: header}).to_csv(index=False), latitude=48.8), COLUMNS)
    if hint:
        with pytest.raises(WeatherError, match=rf"w\.csv, line \d+: {column} is .*{hint}"):
            read(frame.to_csv(index=False), latitude=48.8)


def test_the_user_names_columns_units_and_codes(read):
    text = "when,cold,hot,tmax,light (kJ/m2),wet,gust\n" + rows("{date},{tmin},{tmax},0,{kj},{rain},{run}")
    names = {"date": "when", "tmin": "Cold", "tmax": "hot", "radiation": "light", "rain": "wet", "wind": "gust"}
    weather = read(text, columns=names, units={"gust": "km/d"})
    assert_same(weather, [*REQUIRED, "wind"])
    assert "columns not read: tmax" in weather.notes
    assert np.isnan(read_weather(FRAME, columns={"pet": None})["pet"]).all()
    assert np.isnan(read(with_line(3, "2003-11-21,1,5,-1,x"), missing=[-1, "X"])["rain"][1])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (with_line(5, "2003-11-21,1,5,3,0"), {}, "line 5: 2003-11-21 is there twice, a duplicate of line 3"),
        (with_line(5, "2003-11-23,6,5,3,0"), {}, r"line 5: tmin \(6\) is above tmax \(5\) on 2003-11-23"),
        (with_line(5, "2003-11-23,1,5,3,-2"), {}, "line 5: rain is -2 on 2003-11-23"),
        (with_line(5, "2003-11-31,1,5,3,0"), {}, "line 5: '2003-11-31' is not a date"),
        (with_line(5, "2003-11-23,1,five,3,0"), {}, "line 5: tmax is 'five'"),
        (with_line(1, "date,tmin,tmax,radiation,water"), {}, "line 1: no column is recognised as rain"),
        (with_line(1, "date,tmin,tmax,light,rain"), {}, "no value of radiation.*latitude"),
        (with_line(1, "date,tmin,tmax,precip,rain"), {}, "both 'precip' and 'rain'"),
        (with_line(1, "date,tmin,tmax,radiation (lux),rain"), {}, "unit '.lux.'"),
        (BASIC.iloc[::10].to_csv(index=False), {}, "expected daily weather"),
        (CSV, {"columns": {"tmin": "tmni"}}, "did you mean 'tmin'"),
        (CSV, {"units": {"wind": "km/h"}}, "no such quantity"),
        (CSV, {"latitude": 95}, "latitude is 95"),
        (CSV, {"latitude": 75}, "more than the sun gives at latitude 75"),
        (FORMATS["site.2003"].replace(" 325 ", " 326 "), {}, "line 2: 2003-11-21 is day 325 of its year, not day 326"),
    ],
    ids=range(15),
)
def test_a_fault_is_named_with_its_place(read, text, options, message):
    with pytest.raises(WeatherError, match=message):
        read(text, **options)


@pytest.mark.parametrize("code", ["", "NA", "-99", "-999.9", "-9999", "9999", "999.9"])
def test_a_gap_is_noted_and_named_again_when_its_day_is_needed(read, code):
    weather = read(with_line(5, f"2003-11-23,1,5,3,{code}"))
    assert "gap: rain is missing on 1 day: 2003-11-23 (line 5)" in weather.notes
    weather._require(dt.date(2003, 11, 24), weather.end)
    with pytest.raises(WeatherError, match=r"w\.csv, line 5: .*rain is missing on 2003-11-23"):
        pickle.loads(pickle.dumps(weather))._require(weather.start, weather.end)


def test_nines_that_could_be_measurements_are_kept(read):
    weather = read("date,tmin (0.1 degC),tmax,radiation (kJ/m2),rain\n2004-01-01,-99,1,999,99.9")
    assert [weather[name][0] for name in REQUIRED] == [-9.9, 1, 0.999, 99.9]


def test_gaps_are_filled_on_request_and_reported(read):
    weather = read(with_line(5, ""), latitude=48.8, fill_gaps=True)
    weather._require(weather.start, weather.end)
    assert (weather["tmin"][3], weather["rain"][3]) == (pytest.approx(FRAME["tmin"][[2, 4]].mean()), 0)
    assert not np.isnan(weather["pet"]).any()
    assert "tmin interpolated on 1 day: 2003-11-23" in weather.notes
    frame = generate("oceanic", 2001, 2).to_frame()
    filled = read_weather(frame.drop(frame.loc["2002-05"].index), fill_gaps=True).to_frame()
    assert filled.loc["2002-05", "rain"].tolist() == frame.loc["2001-05", "rain"].tolist()
    with pytest.raises(WeatherError, match="after line 11: tmin cannot be filled on 10 days"):
        read(BASIC.drop(range(10, 20)).to_csv(index=False), fill_gaps=True)


def test_yearly_files_by_list_stem_or_folder(tmp_path):
    for year, days in FRAME.groupby(FRAME["date"].dt.year):
        (tmp_path / f"Site.{year}").write_text(rows(STICS_ROW, days))
    for source in ([tmp_path / "Site.2004", tmp_path / "Site.2003"], tmp_path / "site", str(tmp_path)):
        assert_same(read_weather(source))
    assert read_stics_year(tmp_path / "Site.2004") == read_weather(tmp_path / "Site.2004", derive=False)
    (tmp_path / "other.2004").write_text("")
    with pytest.raises(WeatherError, match="several stations"):
        read_weather(tmp_path)
    with pytest.raises(WeatherError, match="no such file"):
        read_weather(tmp_path / "third")


def test_csv_reads_back_to_the_same_bits(tmp_path):
    noise = np.random.default_rng(1).random(len(TRUTH))
    holed = {name: np.where(noise < 0.1, np.nan, TRUTH[name] + noise / 7) for name in ("rain", "pet", "wind")}
    holed["tmin"] = np.where(noise > 0.99, 55, TRUTH["tmin"])  # impossible, but perhaps never simulated
    for weather in (TRUTH, TRUTH.replace(vapour_pressure=np.nan, latitude=-1e-5, start=dt.date(9, 1, 1), **holed)):
        write_csv(weather, tmp_path / "w.csv")
        back = read_weather(tmp_path / "w.csv", derive=False)
        assert (back, back.latitude, back.altitude) == (weather, weather.latitude, weather.altitude)


TRIALS = 80
JUNK = [*'\n\t ,;"@*!#=-.([\x00\x1a°²٣', "9" * 30, "1e308", "-99", "nan", "@DATE", "\n@\n", "0000", "99", "lat 9"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*FORMATS, "book.xlsx"])
def test_fuzzing_ends_in_weather_or_a_clear_error(tmp_path, name):
    path, chance = tmp_path / name, random.Random(name)
    if name in FORMATS:
        path.write_text("\n".join(FORMATS[name].splitlines()[:16]), encoding="utf-8")
    else:
        BASIC.head(5).to_excel(path)
    sound, outcomes = path.read_bytes(), set()
    for _ in range(TRIALS):
        content = bytearray(sound)
        for _ in range(chance.choice((1, 1, 2, 6))):
            at = chance.randrange(len(content) + 1)
            insert = chance.choice((chance.choice(JUNK).encode(), chance.randbytes(1), content[at // 2 :][:20], b""))
            content[at : at + chance.choice((0, 1, len(insert), 40))] = insert
        path.write_bytes(content)
        try:
            options = {"latitude": chance.choice((None, 48.8)), "derive": chance.random() < 0.7}
            outcomes.add(type(read_weather(path, fill_gaps=chance.random() < 0.3, **options)))
        except PycropError as error:
            outcomes.add(name in str(error))
    assert outcomes == {Weather, True}


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the outside samples are absent")
def test_outside_samples_give_their_published_values():
    entries = re.findall(r"^\| (\S+\.\w+) \|[^|]+\|(.*)\|$", (SAMPLES / "README.md").read_text(), re.MULTILINE)
    assert entries
    for name, entry in entries:
        first, last, days, tmin, tmax, radiation, rain, missing = entry.replace("|", " ").split()
        weather = read_weather(SAMPLES / name)
        frame = weather.to_frame()[list(REQUIRED)].dropna(how="all")
        assert (str(weather.start), str(weather.end), len(frame)) == (first, last, int(days))
        assert [f"{frame[column].mean():.2f}" for column in REQUIRED[:3]] == [tmin, tmax, radiation]
        assert (f"{frame['rain'].sum():.1f}", frame.isna().sum().sum()) == (rain, int(missing))
