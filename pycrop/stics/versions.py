"""Inputs of other versions of STICS, put in the terms of 10.5."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping

from pycrop.stics.records import PlantInputs, Record, UsmInputs, Values, number

_RENAMED = {
    "k_desat": "kdesat",
    "hinit": "Hinitf",
    "NO3init": "NO3initf",
    "NH4init": "NH4initf",
    "resperenne0": "restemp0",
    "P_codedate_irrigauto": "codedate_irrigauto",
}
_GONE = ("FMIN1", "FMIN2", "FMIN3", "codemineralOM", "option_thinning", "option_engrais_multiple")

# By group: what version 9 keeps in its two general files, or lacks, with the value that stands in if it is not there.
_GENERAL = {
    "tmin_mineralisation": "0", "GMIN1": "0.0007", "GMIN2": "0.02519", "GMIN3": "0.015", "GMIN4": "0.112",
    "GMIN5": "8.5", "GMIN6": "0.06", "GMIN7": "11", "codesnow": "2",
}  # fmt: skip
_NEW_FORMALISMS = {
    "code_CsurNsol_dynamic": "2", "humirac": "1", "code_ISOP": "2", "code_pct_legume": "2", "pct_legum": "0.5",
}  # fmt: skip
_STATION = {"concrr": "0.02"}
_PLANT = {
    "khaut": "0.7", "rayon": "0.02", "swfacmin": "0.1", "resplmax": "0.66", "codemontaison": "2",
    "codemortalracine": "1", "coefracoupe": "0.5", "codedyntalle": "2", "codetranspitalle": "2", "SurfApex": "",
    "SeuilMorTalle": "", "SigmaDisTalle": "", "VitReconsPeupl": "", "SeuilReconsPeupl": "", "MaxTalle": "",
    "SeuilLAIapex": "", "tigefeuilcoupe": "", "codephot_part": "2", "code_WangEngel": "2", "code_acti_reserve": "2",
    "codedisrac": "2", "code_stress_root": "2", "code_rootdeposition": "2", "code_diff_root": "2",
}  # fmt: skip
_MANAGEMENT = {
    "code_auto_profres": "2", "resk": "0.14", "resz": "5", "nbj_pr_apres_semis": "3", "eau_mini_decisemis": "10",
    "humirac_decisemis": "0.75", "codedate_irrigauto": "3", "datedeb_irrigauto": "0", "datefin_irrigauto": "0",
    "stage_start_irrigauto": "null", "stage_end_irrigauto": "null", "codetempfauche": "1", "code_autoressuite": "2",
    "Stubblevegratio": "0", "code_hautfauche_dyn": "2", "codejourdes": "2", "juldes": "999",
}  # fmt: skip
_INITIAL_PLANT = {"code_acti_reserve": "2", "maperenne0": "0", "QNperenne0": "0", "masecnp0": "0", "QNplantenp0": "0"}
_MOVED = {*_STATION, *_PLANT, *_MANAGEMENT, "FINERT", *_GONE}


def notice(source: str, version: str) -> str:
    """Return what to tell of inputs that were written for another version."""
    return f"{source}: it is of STICS {version}; pycrop gives the results of STICS 10.5, whose equations differ"


def version_of(usm: UsmInputs) -> int:
    """Return the major version that a USM's files were written for, as the names in them show."""
    general = usm.general.values if usm.general else {}
    if "FMIN1" in general or "hinit" in usm.initial_soil.values:
        return 9
    return 11 if "par_to_net" in general or "code_strip" in usm.plants[0].management.values else 10


def upgraded(usm: UsmInputs) -> UsmInputs:
    """Return a USM as STICS 10.5 would have it. What version 11 adds stays, to be reported as ignored."""
    if version_of(usm) == 9:
        return _from_version_9(usm)
    if usm.general and "k_desat" in usm.general.values:  # As 10.0 spells it
        return dataclasses.replace(usm, general=_completed(usm.general, {}, {}))
    return usm


def _renamed(values: Values) -> Values:
    return {_RENAMED.get(name, name): texts for name, texts in values.items()}


def _completed(record: Record, wanted: Mapping[str, str], shared: Values, without: Iterable[str] = ()) -> Record:
    """Return a record with the `wanted` names that it lacks, taken from `shared` if they are there."""
    dropped = set(without)
    kept = {name: texts for name, texts in _renamed(record.values).items() if name.partition("(")[0] not in dropped}
    return dataclasses.replace(record, values={name: shared.get(name, [text]) for name, text in wanted.items()} | kept)


def _from_version_9(usm: UsmInputs) -> UsmInputs:
    general, new = usm.general, usm.new_formalisms
    shared = _renamed((general.values if general else {}) | (new.values if new else {}))
    return dataclasses.replace(
        usm,
        general=general and _completed(general, _GENERAL, shared, _MOVED),
        new_formalisms=new and _completed(new, _NEW_FORMALISMS, {}, {*_MOVED, *_GENERAL}),
        station=_completed(usm.station, _STATION, shared),
        soil=_completed(usm.soil, {"finert": shared.get("FINERT", ["0.65"])[0]}, {}),
        initial_soil=_completed(usm.initial_soil, {}, {}),
        plants=tuple(_plant(plant, f"({rank})", shared) for rank, plant in enumerate(usm.plants, 1)),
    )


def _plant(plant: PlantInputs, suffix: str, shared: Values) -> PlantInputs:
    """Return one plant, whose own values in the general files end in `suffix`."""
    own = shared | {name.removesuffix(suffix): texts for name, texts in shared.items() if name.endswith(suffix)}
    own = {name: texts for name, texts in own.items() if not (name.startswith("stage_") and texts == ["0"])}
    return dataclasses.replace(
        plant,
        plant=_completed(plant.plant, _PLANT | {"irazomax": _nitrogen_index_ceiling(plant.plant)}, own),
        management=_completed(
            _with_columns(plant.management), _MANAGEMENT, own, ("engrais", "mscoupemini", "juleclair", "nbinfloecl")
        ),
        initial=_completed(plant.initial, _INITIAL_PLANT, {}),
    )


def _nitrogen_index_ceiling(plant: Record) -> str:
    """Return the nitrogen harvest index on the day that the harvest index reaches its own ceiling."""
    ceiling, carbon_rate, nitrogen_rate = (number(plant.optional(name)) for name in ("irmax", "vitircarb", "vitirazo"))
    if not (ceiling > 0 and carbon_rate > 0 and nitrogen_rate > 0):
        return "1"
    return f"{min(1.0, ceiling / carbon_rate * nitrogen_rate):.3f}"


def _with_columns(management: Record) -> Record:
    """Return a management file whose tables have the columns that version 9 holds as single parameters."""
    fertiliser = management.optional("engrais")
    absent = {"engrais": fertiliser, "engraiscoupe": fertiliser, "tauxexportfauche": "1", "restit": "2"}
    absent["mscoupemini"] = management.optional("mscoupemini")
    tables = {
        table: [{column: text or absent.get(column, "") for column, text in row.items()} for row in rows]
        for table, rows in management.tables.items()
    }
    tables.setdefault("thinning", [{column: management.optional(column) for column in ("juleclair", "nbinfloecl")}])
    return dataclasses.replace(management, tables=tables)
