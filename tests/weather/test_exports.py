"""Two days in the layouts of weather services and other models."""

import numpy as np
import pytest

from pycrop import WeatherError, read_weather

EXPORTS = {
    "Open-Meteo": """latitude,longitude,elevation,utc_offset_seconds,timezone
-22.9,-43.2,12.0,0,GMT

time,temperature_2m_max (°C),temperature_2m_min (°C),precipitation_sum (mm),shortwave_radiation_sum (MJ/m²),\
wind_speed_10m_max (km/h),precipitation_hours (h)
2001-05-15,25,19,3,14.5,40,2
2001-05-16,26,18,0,14.5,30,0
""",
    "Météo-France": """NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR;TN;QTN;TX;QTX;TM;GLOT
1;RIO;-22.900;-43.2;12;20010515;3.0;1;19.0;1;25.0;1;22;1450
1;RIO;-22.900;-43.2;12;20010516;0.0;1;18.0;1;26.0;1;22;1450
""",
    "Daymet": """Latitude: -22.9  Longitude: -43.2
Elevation: 12 meters
year,yday,dayl (s),prcp (mm/day),srad (W/m^2),swe (kg/m^2),tmax (deg c),tmin (deg c),vp (Pa)
2001.0,135.0,40000,3,362.5,0,25,19,2100
2001.0,136.0,40000,0,362.5,0,26,18,2100
""",
    "SILO": """" Lat, Long: -22.90 -43.20 (DECIMAL DEGREES)"
" Elevation: 12m "
Date Day Date2 T.Max Smx T.Min Smn Rain Srn Evap Radn VP
(yyyymmdd) () (ddmmyyyy) (oC) () (oC) () (mm) () (mm) (MJ/m2) (hPa)
20010515 135 15-05-2001 25 25 19 25 3 25 4 14.5 21
20010516 136 16-05-2001 26 25 18 25 0 25 4 14.5 21
""",
    "R": """# Station at lat. 22°54'S, alt. 39 ft
"date" "tmin" "tmax" "rain" "sunshine"
"1" "2001-05-15" 19 25 3 7.1
"2" "2001-05-16" 18 26 T 7.15
""",
    "CABO with sunshine": """* Hours, as the coefficients are positive
-43.2 -22.9 12. 0.25 0.50
1 2001 135 7.1 19 25 2.1 -99 3
1 2001 136 7.15 18 26 2.1 -99 0
""",
    "PCSE with sunshine": """Latitude = -22.9; Elevation = 12; AngstromA = 0.25; AngstromB = 0.5; HasSunshine = True
DAY,IRRAD,TMIN,TMAX,VAP,WIND,RAIN
20010515,7.1,19,25,2.1,NaN,3
20010516,7.15,18,26,2.1,NaN,0
""",
    "DSSAT with long years and flags": """$WEATHER: Rio
@ INSI      LAT     LONG  ELEV
  RIOJ  -22.900  -43.200    12
@  DATE  SRAD  TMAX  TMIN  RAIN  DEWP  RHUM
2001135  14.5E 25.0  19.0   3.0        80.0
! a remark
2001136  14.5  26.0  18.0   0.0
\x1a
""",
    "DSSAT not aligned": """@INSI LAT LONG ELEV
RIOJ -22.9 -43.2 12
@DATE\tSRAD\tTMAX\tTMIN\tRAIN
1135\t14.5\t25\t19\t3
1136\t14.5\t26\t18\t0
""",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_without_options(tmp_path, name):
    (tmp_path / "w").write_text(EXPORTS[name], encoding="utf-8")
    weather = read_weather(tmp_path / "w")
    assert (str(weather.start), weather.latitude) == ("2001-05-15", pytest.approx(-22.9))
    assert weather.altitude == pytest.approx(12, abs=0.2)
    assert [weather[column].tolist() for column in ("tmin", "tmax", "rain")] == [[19, 18], [25, 26], [3, 0]]
    assert weather["radiation"] == pytest.approx([14.5, 14.5], abs=0.06)
    assert np.isnan(weather["wind"]).all()
    assert (weather["pet"] > 2).all()


def test_a_dssat_row_that_slipped_is_refused_or_read_in_order(tmp_path):
    head = "@DATE  SRAD  TMAX  TMIN  RAIN  WIND\n" + "".join(
        f"0100{k}   5.0  10.0   2.0   0.0  86.4\n" for k in (1, 2, 3)
    )
    for row in ("01004 6 11 3 1 172.8", "01004     6.0    11.0     3.0     1.0   172.8"):
        (tmp_path / "w").write_text(head + row)
        assert read_weather(tmp_path / "w").to_frame()[["tmin", "wind"]].iloc[-1].tolist() == [3, 2]
    (tmp_path / "w").write_text(head + "01004 6 11 3 1\n")
    with pytest.raises(WeatherError, match="line 5: the values are not under"):
        read_weather(tmp_path / "w")
