"""A STICS XML workspace: finding its files, and reading each of them once."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from pycrop.errors import InputError, suggestion
from pycrop.files import StrPath, find_file
from pycrop.scenario.scenario import Scenario
from pycrop.stics import text_files, versions, xml_files
from pycrop.stics.chaining import scenario_of
from pycrop.stics.records import PlantInputs, Record, UsmInputs
from pycrop.weather.reading import read_stics_year
from pycrop.weather.series import Weather

_INSTALLATION_LEVELS = 3  # How far above a workspace its JavaSTICS folder may be
_LISTED_NAMES = 12


class Workspace:
    """A folder with usms.xml.

    Parameters
    ----------
    path
        The folder, or its file of USMs.
    plant_folder
        Where to look first for plant files.
    """

    def __init__(self, path: StrPath, plant_folder: StrPath | None = None) -> None:
        path = Path(path)
        self.folder = path if path.is_dir() else path.parent
        usms = find_file(path, "usms.xml") if path.is_dir() else path
        if usms is None:
            raise InputError(f"{path}: there is no usms.xml in it; expected a STICS workspace or a scenario file")
        if plant_folder is not None and not Path(plant_folder).is_dir():
            raise InputError(f"{plant_folder}: no such folder of plant files")
        self._plant_folder = plant_folder
        self._usms_name = usms.name
        root = xml_files.parse(usms, "usms")
        self._version = root.get("version", "").strip()
        self._usms = xml_files.by_name(root, "usm")
        self._soil_nodes: dict[str, list[Element]] | None = None
        self._soils: dict[str, Record] = {}
        self._records: dict[tuple[Path, str], Record] = {}
        self._initials: dict[Path, tuple[Record, list[Record]]] = {}
        self._weathers: dict[Path, Weather] = {}

    @property
    def usm_names(self) -> tuple[str, ...]:
        """The names of its USMs, in order."""
        return tuple(self._usms)

    def only_usm(self) -> str:
        """Return the name of its USM, for a caller who named none."""
        if len(names := self.usm_names) != 1:
            listed = ", ".join(names[:_LISTED_NAMES]) + (", ..." if len(names) > _LISTED_NAMES else "")
            advice = f"; choose with --usm (usm= in Python) among {listed}" if names else ""
            raise InputError(f"{self._usms_name}: it holds {len(names)} USMs{advice}")
        return names[0]

    def scenario(self, names: Sequence[str], weather: Weather | None = None) -> Scenario:
        """Return one USM, or several in succession; `weather` replaces their weather files."""
        usms = [self.inputs(name, weather) for name in names]
        notes = list(weather.notes if weather else ())
        written_for = {self._version.partition(".")[0], *(str(versions.version_of(usm)) for usm in usms)} - {"", "10"}
        notes += [versions.notice(self._usms_name, version) for version in sorted(written_for)]
        for record in (usms[0].general, usms[0].new_formalisms):
            if record is not None and record.source != Path(record.source).name:
                notes.append(f"general parameters are those of {record.source}")
        wanted = find_file(self.folder, "var.mod")
        outputs = text_files.read_output_names(wanted, notes) if wanted else None
        return scenario_of([versions.upgraded(usm) for usm in usms], outputs or None, notes)

    def inputs(self, name: str, weather: Weather | None = None) -> UsmInputs:
        """Read the files of one USM."""
        usm = _named(self._usms, name, self._usms_name, "USM")
        name = usm.get("nom", "").strip()
        header, plants = xml_files.usm_records(usm, f"{self._usms_name}, USM {name}")
        count = header.integer("nbplantes", 1, 2)
        initial_soil, initial_plants = self._initial(header)
        for source, held in ((header.source, plants), (initial_soil.source, initial_plants)):
            if len(held) < count:
                raise InputError(f"{source}: plant {len(held) + 1} is missing; nbplantes is {count} in USM {name}")
        forced = header.integer("codesimul", 0, 1) == 1
        files = (weather,) if weather else self._weather(header)
        return UsmInputs(
            name=name,
            header=header,
            years=_years(header) if weather else range(files[0].start.year, files[0].start.year + len(files)),
            weather=files,
            station=self._parameters(self._file(header, "fstation"), "fichiersta"),
            soil=self._soil(header),
            initial_soil=initial_soil,
            general=self._general("param_gen.xml", "fichierpar"),
            new_formalisms=self._general("param_newform.xml", "fichierparamgen"),
            plants=tuple(self._plant(plants[rank], initial_plants[rank], forced) for rank in range(count)),
        )

    def _file(self, record: Record, key: str) -> Path:
        return self._find(record.text(key), f"{record.source}: {key} names", [self.folder])

    def _find(self, name: str, asker: str, folders: list[Path]) -> Path:
        for folder in folders:
            if path := find_file(folder, name):
                return path
        near = suggestion(name, (entry.name for folder in folders if folder.is_dir() for entry in folder.iterdir()))
        # The files of other years are always near, and never meant.
        near = "" if Path(name).suffix[1:].isdigit() else near
        raise InputError(f"{asker} {name}, which is not in {' or '.join(map(str, folders))}{near}")

    def _above(self, name: str) -> list[Path]:
        """Return the folders of that name in a JavaSTICS installation that holds the workspace."""
        parents = self.folder.resolve().parents[:_INSTALLATION_LEVELS]
        return [folder for parent in parents if (folder := find_file(parent, name)) and folder.is_dir()]

    def _parameters(self, path: Path, root_tag: str, source: str = "") -> Record:
        if (path, root_tag) not in self._records:
            root = xml_files.parse(path, root_tag)
            self._records[path, root_tag] = xml_files.parameter_record(root, source or path.name)
        return self._records[path, root_tag]

    def _general(self, name: str, root_tag: str) -> Record | None:
        if path := find_file(self.folder, name):
            return self._parameters(path, root_tag)
        found = (find_file(folder, name) for folder in self._above("config"))
        return next((self._parameters(path, root_tag, str(path)) for path in found if path), None)

    def _initial(self, header: Record) -> tuple[Record, list[Record]]:
        path = self._file(header, "finit")
        if path not in self._initials:
            self._initials[path] = xml_files.initial_records(xml_files.parse(path, "initialisations"), path.name)
        return self._initials[path]

    def _soil(self, header: Record) -> Record:
        name = header.text("nomsol")
        if name not in self._soils:
            if self._soil_nodes is None:
                path = self._find("sols.xml", f"{header.source}: its soil must be in", [self.folder])
                self._soil_nodes = xml_files.by_name(xml_files.parse(path, "sols"), "sol")
            node = _named(self._soil_nodes, name, "sols.xml", "soil", f" (nomsol in {header.source})")
            self._soils[name] = xml_files.soil_record(node, f"sols.xml, soil {name}")
        return self._soils[name]

    def _weather(self, header: Record) -> tuple[Weather, ...]:
        first = header.text("fclim1")
        last = header.optional("fclim2") or first
        paths = [self._file(header, "fclim1")]
        if last.casefold() != first.casefold() and len(_years(header)) > 1:
            between = [f"{first.rpartition('.')[0]}.{year}" for year in _years(header)[1:-1]]
            paths += [self._find(name, f"{header.source}: fclim1 to fclim2 span", [self.folder]) for name in between]
            paths.append(self._file(header, "fclim2"))
        for path in paths:
            if path not in self._weathers:
                self._weathers[path] = read_stics_year(path)
        return tuple(self._weathers[path] for path in paths)

    def _plant(self, names: Record, initial: Record, forced: bool) -> PlantInputs:
        folders = [Path(self._plant_folder)] if self._plant_folder is not None else []
        folders += [find_file(self.folder, "plant") or self.folder / "plant", self.folder, *self._above("plant")]
        path = self._find(names.text("fplt"), f"{names.source}: fplt names", folders)
        return PlantInputs(
            name=re.sub(r"(?i)_plt$", "", Path(names.text("fplt").replace("\\", "/")).stem),
            plant=self._parameters(path, "fichierplt"),
            management=self._parameters(self._file(names, "ftec"), "fichiertec"),
            initial=initial,
            lai=text_files.read_lai_file(self._file(names, "flai")) if forced else None,
        )


def _named(nodes: dict[str, list[Element]], name: str, source: str, kind: str, asker: str = "") -> Element:
    """Return the USM or soil of that name: as spelt, or else in the one other letter case."""
    spellings = [name] if name in nodes else [known for known in nodes if known.casefold() == name.casefold()]
    if len(spellings) != 1:
        raise InputError(f"{source}: no {kind} is named {name!r}{asker}{suggestion(name, nodes)}")
    found = nodes[spellings[0]]
    if len(found) > 1 and len({b"".join(tostring(node).split()) for node in found}) > 1:
        raise InputError(f"{source}: {len(found)} different {kind}s are named {name!r}; rename all but one")
    return found[0]


def _years(header: Record) -> range:
    """Return the years that the names of a USM's weather files span."""
    names = {"fclim1": header.text("fclim1"), "fclim2": header.optional("fclim2") or header.text("fclim1")}
    for key, name in names.items():
        if not re.fullmatch(r".*\.[0-9]{1,4}", name):
            raise InputError(f"{header.source}: {key} is {name!r}; expected a name that ends in a dot and a year")
    first, last = (int(name.rpartition(".")[2]) for name in names.values())
    if last < first:
        raise InputError(f"{header.source}: fclim2 ({names['fclim2']}) comes before fclim1 ({names['fclim1']})")
    return range(first, last + 1)
