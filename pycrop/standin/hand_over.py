"""recup.tmp: the field as one USM leaves it to the next.

After a first line that gives its format, the file is one zlib stream: a line of JSON, then the kernel's state and
root cohorts. It lives for one succession, so a state of another layout is refused rather than converted.
"""

from __future__ import annotations

import datetime as dt
import json
import math
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycrop._version import __version__
from pycrop.engine.plan import Layout, Plan, kernel_seasons
from pycrop.engine.run import Run
from pycrop.errors import InputError
from pycrop.files import find_file, read_bytes
from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Crop, Season
from pycrop.weather.series import Weather

FORMAT = 1
FILE = "recup.tmp"
_SIGNATURE = b"pycrop hand-over, format "
_AGAIN = "run the succession again from its first USM"


def _layout() -> int:
    """Return a checksum of all that gives the bytes of the state their meaning."""
    fields = [(f.name, f.type, f.shape) for struct in REGISTRY.structs.values() for f in struct.fields.values()]
    return zlib.crc32(repr((fields, REGISTRY.sizes, [list(e.members) for e in REGISTRY.enums.values()])).encode())


def _without_zeros(content: bytes) -> bytes:
    """Return one bit for each word, then the words that are not 0. Most are, and zlib is slow over them."""
    words = np.frombuffer(content, np.uint32)
    return b"".join((np.packbits(words != 0).tobytes(), words[words != 0].tobytes()))


def _with_zeros(packed: bytes, size: int) -> bytes:
    words = np.zeros(size // 4, np.uint32)
    bits = np.frombuffer(packed, np.uint8, -(-len(words) // 8))
    words[np.unpackbits(bits, count=len(words)) == 1] = np.frombuffer(packed, np.uint32, offset=len(bits))
    return words.tobytes()


def write(run: Run, folder: Path) -> None:
    """Write recup.tmp at the end of a run, and snow_variables.txt, which the R packages move with it."""
    season = run.scenario.seasons[-1]
    field: Any = run.field
    roots = run.root_history[:, :, : max(1, field["plants"]["roots"]["newest"].max())]
    facts = {
        "pycrop_version": __version__,
        "layout": _layout(),
        "usm": season.name,
        "end": season.end.isoformat(),
        "soil": dict(season.soil),
        "crop_residues": [crop.management["crop_residues"] for crop in season.crops],
        "root_shape": roots.shape,
    }
    content = b"".join([json.dumps(facts).encode(), b"\n", _without_zeros(run.state.tobytes() + roots.tobytes())])
    (folder / FILE).write_bytes(b"%s%d\n%s" % (_SIGNATURE, FORMAT, zlib.compress(content, 1)))
    snow = " ".join(str(float(field["snow"][name])) for name in ("depth", "ice", "water", "density"))
    (folder / "snow_variables.txt").write_text(f"{snow}\n", encoding="ascii")


def read(folder: Path) -> HandOver:
    """Read the recup.tmp of a folder."""
    if (path := find_file(folder, FILE)) is None:
        raise InputError(f"{FILE}: no such file, yet codesuite is 1; run the USM before this one first")
    first_line, _, stream = read_bytes(path).partition(b"\n")
    if not first_line.startswith(_SIGNATURE):
        raise InputError(f"{FILE}: pycrop did not write it, and cannot continue a run of STICS; {_AGAIN}")
    if first_line != b"%s%d" % (_SIGNATURE, FORMAT):
        raise InputError(f"{FILE}: it is not in format {FORMAT}, that of pycrop {__version__}; {_AGAIN}")
    try:
        line, _, packed = zlib.decompress(stream).partition(b"\n")
        facts = json.loads(line)
        if facts["layout"] != _layout():
            raise InputError(f"{FILE}: it is of another build of pycrop ({facts['pycrop_version']}); {_AGAIN}")
        state_bytes = dtype_of("field_state").itemsize
        arrays = _with_zeros(packed, state_bytes + 4 * math.prod(facts["root_shape"]))
        state = np.frombuffer(arrays, np.uint8, state_bytes)
        roots = np.frombuffer(arrays, np.float32, offset=state.size).reshape(facts["root_shape"])
        return HandOver(_last_day(facts), state, roots)
    except (zlib.error, ValueError, LookupError, TypeError):
        raise InputError(f"{FILE}: it is damaged; {_AGAIN}") from None


def _last_day(facts: dict[str, Any]) -> Season:
    """Return a season that holds what the next one must know of the last. It is never simulated."""
    day = dt.date.fromisoformat(facts["end"])
    return Season(
        name=facts["usm"],
        start=day,
        end=day,
        weather=Weather(day, tmin=[0], tmax=[0], radiation=[0], rain=[0], pet=[0]),
        site=Parameters("site", {"latitude": 0}),
        soil=Parameters("soil", facts["soil"], source=FILE),
        crops=tuple(
            Crop(management=Parameters("management", {"crop_residues": residues}))
            for residues in facts["crop_residues"]
        ),
        source=FILE,
    )


class _ContinuedLayout(Layout):
    """A layout with room for the root cohorts of the seasons before it."""

    def __init__(self, seasons: tuple[Season, ...], compatible: bool, carried: tuple[int, ...]) -> None:
        self._carried = carried
        super().__init__(seasons, compatible)

    def _root_shape(self, longest_season: int) -> tuple[int, int, int, int]:
        plants, classes, cohorts, layers = super()._root_shape(longest_season)
        _, old_classes, old_cohorts, old_layers = self._carried
        cohorts = min(cohorts + old_cohorts, REGISTRY.sizes["max_root_cohorts"])
        return plants, max(classes, old_classes), cohorts, max(layers, old_layers)


@dataclass(frozen=True)
class HandOver:
    """The last day of the USM before, and the kernel's state at its end."""

    season: Season
    state: NDArray[np.uint8]
    roots: NDArray[np.float32]

    def make_room(self, scenario: Scenario) -> None:
        """Compile a scenario that starts with `season`, so that its runs can hold the roots."""
        seasons = kernel_seasons(scenario)
        layout = _ContinuedLayout(seasons, scenario.stics_compatible, self.roots.shape)
        scenario._compiled["plan"] = Plan(layout, layout.filled(seasons))

    def restore(self, run: Run) -> None:
        """Put a new run of that scenario at the end of its first season."""
        run.state[:] = self.state
        run.field["season"] = 1
        run.field["days_done"] = run.days_done = self.season.days
        roots = self.roots[: run.plan.plants]
        run.root_history[tuple(map(slice, roots.shape))] = roots
