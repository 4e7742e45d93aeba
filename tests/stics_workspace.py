"""A small STICS workspace, written from the built-in wheat and made-up weather."""

import datetime as dt
import math
import xml.etree.ElementTree as ET

from pycrop import library
from pycrop.registry.parameters import GROUPS, to_stics
from pycrop.scenario.parameters import Parameters
from pycrop.stics.parameter_sets import NEW_FORMALISMS

CUT = "hautcoupe lairesiduel msresiduel anitcoupe engraiscoupe tauxexportfauche restit mscoupemini"
TABLES = {
    "residues": "julres coderes qres Crespc CsurNres Nminres eaures",
    "tillage": "jultrav profres proftrav",
    "irrigation": "julapI_or_sum_upvt amount",
    "fertiliser": "julapN_or_sum_upvt absolute_value/% engrais",
    "cuts": f"julfauche {CUT}",
    "thermal_cuts": f"tempfauche {CUT}",
    "thinning": "juleclair nbinfloecl",
}
HORIZONS = {
    "epc": [30, 50, 0, 0, 0],
    "HCCF": [24, 22, 0, 0, 0],
    "HMINF": [10, 11, 0, 0, 0],
    "DAF": [1.3, 1.45, 0, 0, 0],
}
ABSENT = object()


def stics_values(parameters, changes):
    """Return every parameter of a group as STICS spells it, with some changed or left out."""
    values = {}
    for name, field in GROUPS[parameters.group].fields.items():
        value = parameters[name]
        values[field.stics] = [to_stics(field, item) for item in value] if field.shape else to_stics(field, value)
    values.pop("", None)  # What STICS has no name for
    return {name: value for name, value in (values | changes).items() if value is not ABSENT}


def add(parent, tag, text=None, **attributes):
    node = ET.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
    node.text = None if text is None else str(text)
    return node


def add_parameters(parent, values):
    for name, value in values.items():
        if name.startswith("cod") and isinstance(value, int):
            add(parent, "option", nomParam=name, choix=value)
        else:
            for item in value if isinstance(value, list) else [value]:
                add(parent, "param", item, nom=name)
    return parent


def add_plain(parent, values):
    for name, value in values.items():
        node = add(parent, name, None if isinstance(value, list) else value)
        for rank, item in enumerate(value if isinstance(value, list) else [], 1):
            add(node, "horizon", item, nh=rank)
    return parent


def weather_rows(year):
    for day in range(1, (dt.date(year + 1, 1, 1) - dt.date(year, 1, 1)).days + 1):
        date, warmth = dt.date(year, 1, 1) + dt.timedelta(day - 1), -math.cos(2 * math.pi * (day - 15) / 365)
        values = (6 + 6 * warmth, 15 + 9 * warmth, 12 + 9 * warmth, 2.2 + 2 * warmth, 9 * (day % 4 == 0), 2.5, 9, 370)
        yield f"town {year} {date.month} {date.day} {day} " + " ".join(f"{value:.1f}" for value in values)


class WorkspaceFiles:
    """The USMs wheat (2000-10-01 to 2001-08-31) and fallow (to 2001-12-31). Each method rewrites one file."""

    def __init__(self, folder):
        self.folder = folder
        self.usms, self.soils = {}, {}
        (folder / "plant").mkdir(parents=True)
        for year in range(2000, 2004):
            (folder / f"town.{year}").write_text("\n".join(weather_rows(year)) + "\n")
        self.soil()
        self.station()
        self.initial()
        self.plant()
        self.plant("bare_plt.xml", codeplante="snu")
        self.management()
        self.management("fallow_tec.xml", iplt0=999, tillage=[], fertiliser=[])
        self.usm("wheat")
        fallow = {"datedebut": 244, "datefin": 365, "fclim1": "town.2001", "culturean": 1}
        self.usm("fallow", plants=[("bare_plt.xml", "fallow_tec.xml")], **fallow)

    def __fspath__(self):
        return str(self.folder)

    def edit(self, name, old, new):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    def _save(self, name, root):
        root.set("version", "10.0")
        ET.indent(root)
        ET.ElementTree(root).write(self.folder / name, encoding="UTF-8", xml_declaration=True)

    def usm(self, name, plants=(("wheat_plt.xml", "wheat_tec.xml"),), flai="null", **changes):
        values = {"datedebut": 275, "datefin": 609, "finit": "field_ini.xml", "nomsol": "loam", "culturean": 2}
        values |= {"fstation": "town_sta.xml", "fclim1": "town.2000", "fclim2": "town.2001", "codesimul": 0}
        usm = self.usms[name] = add_plain(ET.Element("usm", nom=name), values | {"nbplantes": len(plants)} | changes)
        for rank, (plant, management) in enumerate([*plants, ("null", "null")][:2], 1):
            add_plain(add(usm, "plante", dominance=rank), {"fplt": plant, "ftec": management, "flai": flai})
        root = ET.Element("usms")
        root.extend(self.usms.values())
        self._save("usms.xml", root)

    def soil(self, name="loam", **changes):
        values = stics_values(Parameters("soil", {"argi": 20, "norg": 0.12} | HORIZONS), changes)
        single = {key: value for key, value in values.items() if not isinstance(value, list)}
        soil = self.soils[name] = add_parameters(ET.Element("sol", nom=name), single)
        for horizon in range(5):
            table = add(soil, "tableau")
            for key in [key for key in values if key not in single]:
                add(table, "colonne", values[key][horizon], nom=key)
        root = ET.Element("sols")
        root.extend(self.soils.values())
        self._save("sols.xml", root)

    def station(self, **changes):
        values = stics_values(Parameters("site", {"latitude": 47}), changes)
        self._save("town_sta.xml", add_parameters(ET.Element("fichiersta"), values))

    def general(self, **changes):
        values = stics_values(Parameters("general"), changes)
        for name, tag, new in (("param_gen.xml", "fichierpar", False), ("param_newform.xml", "fichierparamgen", True)):
            own = {key: value for key, value in values.items() if (key in NEW_FORMALISMS) == new}
            self._save(name, add_parameters(ET.Element(tag), own))

    def initial(self, reserves=None, **changes):
        root = ET.Element("initialisations")
        reserves = reserves or 2 - library.crop("wheat").parameters["perennial_reserves"]
        for rank in (1, 2):
            plant = add_plain(add(root, "plante", dominance=rank), stics_values(Parameters("initial_crop"), changes))
            add(plant, "option", nomParam="code_acti_reserve", choix=reserves)
        add_plain(add(root, "sol"), {"Hinitf": [0] * 5, "NO3initf": [25, 15, 0, 0, 0], "NH4initf": [0] * 5})
        self._save("field_ini.xml", root)

    def plant(self, name="wheat_plt.xml", **changes):
        values = stics_values(library.crop("wheat").parameters, {"stlevamf": ABSENT} | changes)
        root = add_parameters(ET.Element("fichierplt"), values)
        varieties = add(root, "tv")
        for variety, juvenile_time in (("early", 235), ("late", 310)):
            add_parameters(add(varieties, "variete", nom=variety), {"stlevamf": juvenile_time})
        self._save(f"plant/{name}", root)

    def management(self, name="wheat_tec.xml", **changes):
        changes = {"tillage": [[280, 0, 20]], "fertiliser": [[430, 60, 1], [470, 80, 3]]} | changes
        tables = {table: changes.pop(table, []) for table in TABLES}
        switches = {"codedateappH2O": 2, "codedateappN": 2, "codefracappN": 1}
        given = Parameters("management", {"iplt0": 294, "densitesem": 300, "irecbutoir": 600})
        root = add_parameters(ET.Element("fichiertec"), stics_values(given, switches | changes))
        for table, rows in tables.items():
            node, columns = add(root, "ta", nb_interventions=len(rows)), TABLES[table].split()
            header = add(node, "ta_entete")
            for column in columns:
                add(header, "colonne", nom=column)
            for row in rows:
                intervention = add(node, "intervention")
                for column, value in zip(columns, row, strict=True):
                    add(intervention, "colonne", value, nom=column)
        self._save(name, root)
