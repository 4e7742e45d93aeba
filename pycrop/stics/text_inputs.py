"""A folder of the text inputs that the STICS executable reads, as one USM."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path

from pycrop.errors import InputError
from pycrop.files import find_file, read_text
from pycrop.registry import REGISTRY
from pycrop.stics import layouts, pair_files, versions
from pycrop.stics.climate_file import read_climate
from pycrop.stics.pair_files import VARIETY_NAME, fields
from pycrop.stics.records import PlantInputs, Record, UsmInputs, Values, number
from pycrop.stics.text_files import read_lai_file

USM_FILE = "new_travail.usm"
_HORIZONS = REGISTRY.sizes["max_horizons"]
_INITIAL_PLANT_9 = ("stade0", "lai0", "masec0", "QNplante0", "magrain0", "zrac0", "resperenne0")


def required_file(folder: Path, name: str) -> Path:
    """Return a file of the folder, which must be there."""
    if (path := find_file(folder, name)) is None:
        raise InputError(f"{name}: no such file in {folder.resolve()}")
    return path


def read_usm(folder: Path, notes: list[str]) -> UsmInputs:
    """Read the inputs of a folder, of any version from 9 to 11. Its header also holds the switches of the run."""
    header = _header(required_file(folder, USM_FILE))
    count = header.integer("nbplantes", 1, 2)
    general = _parameters(required_file(folder, "tempopar.sti"), layouts.GENERAL)
    if "code_vnit" not in general.values and "FMIN1" in general.values:
        raise InputError("tempopar.sti: it is of STICS 8 or older; expected the inputs of STICS 9, 10 or 11")
    is_old = "FMIN1" in general.values
    initial_soil, initial_plants = _initial(_input(folder, header, "finit", "ficini.txt"), count, is_old=is_old)
    soil_name = header.optional("nomsol")
    weather = read_climate(required_file(folder, "climat.txt"))
    usm = UsmInputs(
        name=header.text("nom"),
        header=header,
        years=range(weather.start.year, weather.start.year + header.integer("nbans", 1, 10_000)),
        weather=(weather,),
        station=_parameters(_input(folder, header, "fstation", "station.txt"), layouts.STATION),
        soil=_soil(required_file(folder, soil_name if ".sol" in soil_name else "param.sol"), header, is_old=is_old),
        initial_soil=initial_soil,
        general=general,
        new_formalisms=_parameters(required_file(folder, "tempoparv6.sti"), layouts.NEW_FORMALISMS),
        plants=tuple(_plant(folder, header, rank, initial) for rank, initial in enumerate(initial_plants, 1)),
    )
    if (version := versions.version_of(usm)) != 10:
        notes.append(versions.notice(general.source, str(version)))
    return versions.upgraded(usm)


def _header(path: Path) -> Record:
    pairs, layout = pair_files.read_pairs(path), layouts.entries(layouts.USM)
    pairs = pair_files.named(pairs, layout if len(pairs) == len(layout) else layout[:-3])
    header = Record(path.name, {name.replace("codeoptim", "codoptim"): [text] for name, text, _ in pairs})
    if header.text("codesimul") not in ("culture", "feuille"):
        raise InputError(f"{path.name}: codesimul is {header.text('codesimul')!r}; expected culture or feuille")
    return header


def _input(folder: Path, header: Record, key: str, standard_name: str) -> Path:
    """Return the file that an entry of the header stands for: the standard one, if it names an XML file."""
    name = header.text(key)
    return required_file(folder, standard_name if ".xml" in name.casefold() else name)


def _parameters(path: Path, layout: dict[str, str], repeated: Sequence[str] = ()) -> Record:
    pairs = pair_files.named(pair_files.read_pairs(path), layouts.in_order(layout), repeated)
    return pair_files.parameter_record(pairs, path.name)


def _plant(folder: Path, header: Record, rank: int, initial: Record) -> PlantInputs:
    variety = [VARIETY_NAME, *(entry.name for entry in layouts.in_order(layouts.VARIETY))]
    forced = header.text("codesimul") == "feuille"
    return PlantInputs(
        name=re.sub(r"(?i)_plt$", "", Path(header.text(f"fplt{rank}").replace("\\", "/")).stem),
        plant=_parameters(_input(folder, header, f"fplt{rank}", f"ficplt{rank}.txt"), layouts.SPECIES, variety),
        management=_parameters(_input(folder, header, f"ftec{rank}", f"fictec{rank}.txt"), layouts.MANAGEMENT),
        initial=initial,
        lai=read_lai_file(required_file(folder, header.text(f"flai{rank}"))) if forced else None,
    )


def _soil(path: Path, header: Record, *, is_old: bool) -> Record:
    """Return the soil whose lines start with the USM's `numsol`."""
    wanted = header.integer("numsol", 0, 1_000_000)
    places = ((f"{path.name}, line {rank}", line) for rank, line in enumerate(read_text(path).split("\n"), 1))
    rows = [(place, cells[1:]) for place, line in places if (cells := fields(line, place)) and cells[0] == str(wanted)]
    first, *others = layouts.soil_lines()
    first = ["name", *(name for name in first if not (is_old and name == "finert"))]
    layout = [first, *others, *[list(layouts.HORIZON)] * _HORIZONS]
    if len(rows) != len(layout):
        raise InputError(f"{path.name}: {len(rows)} lines start with {wanted} (numsol); expected {len(layout)}")
    values: Values = {}
    for names, (place, cells) in zip(layout, rows, strict=True):
        # These lines hold no names, so that one number too many would shift the others unseen.
        if len(cells) < len(names) or not all(math.isnan(number(cell)) for cell in cells[len(names) :][:1]):
            raise InputError(
                f"{place}: it has {len(cells)} values after the soil's number; expected {', '.join(names)}"
            )
        for name, cell in zip(names, cells, strict=False):
            values.setdefault(name, []).append(cell)
    del values["name"]
    return Record(path.name, values)


class _Lines:
    """The lines of ficini.txt, which are known by their position alone."""

    def __init__(self, path: Path) -> None:
        self._source = path.name
        self._lines = read_text(path).strip().split("\n")
        self._taken = 0

    @property
    def ended(self) -> bool:
        return self._taken >= len(self._lines)

    def _next(self, name: str) -> tuple[str, list[str]]:
        if self.ended:
            raise InputError(f"{self._source}: it ends before {name}")
        self._taken += 1
        place = f"{self._source}, line {self._taken}"
        return place, fields(self._lines[self._taken - 1], place)

    def label(self, name: str) -> None:
        place, cells = self._next(name)
        if not cells or not math.isnan(number(cells[0])):
            raise InputError(f"{place}: expected the label {name}. A line above it is missing or extra")

    def values(self, *names: str) -> Values:
        return {name: self._next(name)[1][:1] or [""] for name in names}

    def labelled(self, name: str, count: int = 1) -> Values:
        self.label(name)
        return {name: self._next(name)[1][:count] or [""]}


def _initial(path: Path, count: int, *, is_old: bool) -> tuple[Record, list[Record]]:
    """Return the initial state of the soil and the snow, and that of each plant."""
    lines = _Lines(path)
    if (given := Record(path.name, lines.labelled("nbplantes")).integer("nbplantes", 1, 2)) != count:
        raise InputError(f"{path.name}: nbplantes is {given}; expected {count}, as in {USM_FILE}")
    plants = []
    for rank in (1, 2):
        names = _INITIAL_PLANT_9 if is_old else layouts.INITIAL_PLANT
        reserves = () if is_old else ("its option", "code_acti_reserve", *sum(layouts.INITIAL_RESERVES, ()))
        if rank > count:  # Its lines may be blank, labels included.
            lines.values("plante", *names, *reserves, "its roots", "densinitial")
            continue
        lines.label("plante")
        values = lines.values(*names)
        if reserves:
            values |= lines.labelled(reserves[1]) | lines.values(*reserves[2:])
        source = path.name if rank == 1 else f"{path.name}, plant {rank}"
        plants.append(Record(source, values | lines.labelled("densinitial", _HORIZONS)))
    soil: Values = {}
    for name in layouts.INITIAL_PROFILES:
        soil |= lines.labelled(name, _HORIZONS)
    if not lines.ended:
        lines.label("snow")
        for name in layouts.INITIAL_SNOW:
            soil |= lines.labelled(name)
    return Record(path.name, soil), plants
