import re

import numpy as np
import pytest

from pycrop import InputError
from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of, packer
from pycrop.registry.names import NameIndex
from pycrop.registry.outputs import find_output, output_index, profile_index
from pycrop.registry.parameters import GROUPS, expected_range, parameter_index, to_scalar, to_stics
from pycrop.registry.schema import read_tables
from pycrop.scenario.parameters import Parameters

PARAMETERS = [parameter.field for parameter in parameter_index()]


def test_every_parameter_and_output_is_documented_under_a_plain_name():
    entries = [*PARAMETERS, *(output for output in output_index() if output.scale == 1), *profile_index()]
    assert [
        entry.name for entry in entries if not entry.doc or not re.fullmatch(r"[a-z0-9_]+(\(\d+\))?", entry.name)
    ] == []


@pytest.mark.parametrize("group", GROUPS)
def test_defaults_are_possible_values(group):
    for name, value in Parameters(group).items():
        field = GROUPS[group].fields[name]
        assert field.when or not any(expected_range(field, item) for item in (value if field.shape else [value])), name


def test_conditions_name_switches_and_their_choices():
    for field in PARAMETERS:
        for condition in set(field.when) - {"sown", "cropped"}:
            name, _, choice = condition.replace("!", "").partition("=")
            switch = parameter_index()[name].field
            choices = REGISTRY.enums[switch.enum].members if switch.enum else switch.choices
            assert choice in choices if choice else switch.type == "flag", field.name


def test_every_option_survives_the_way_to_stics_and_back():
    for field in (field for field in PARAMETERS if field.stics):
        for value in (True, False) if field.type == "flag" else field.choices:
            assert to_scalar(field, to_stics(field, value), field.stics) == value


def test_outputs_lie_aligned_within_the_state():
    size = dtype_of("field_state").itemsize
    for output in (*output_index(), *profile_index()):
        assert output.offset % {"real": 8, "integer": 4, "flag": 1}[output.storage] == 0
        assert 0 <= output.offset + output.plant_stride + 2 * output.part_stride < size


def test_every_profile_starts_on_a_cache_line():
    assert [profile.name for profile in profile_index() if profile.offset % 64 or profile.plant_stride % 64] == []


def test_a_packed_structure_reads_back_through_its_dtype():
    fields = REGISTRY.structs["selector"].fields
    values = {name: True if field.type == "flag" else rank for rank, (name, field) in enumerate(fields.items(), 2)}
    record = np.frombuffer(packer("selector")(**values), dtype_of("selector"))[0]
    assert {name: record[name] for name in fields} == values


@pytest.mark.parametrize("name", list(REGISTRY.not_provided)[:3])
def test_a_stics_output_that_is_not_provided_says_so(name):
    with pytest.raises(InputError, match="a STICS output that pycrop does not provide"):
        find_output(name)


def test_letter_case_matters_only_where_two_names_differ_by_it():
    index = NameIndex("output")
    for name, entry in {"Qles": "leaching", "tustress": "one", "TUstress": "another"}.items():
        index.add(name, entry)
    assert (index["QLES "], index["TUstress"]) == ("leaching", "another")
    with pytest.raises(InputError, match="ambiguous: write tustress or TUstress"):
        index["TUSTRESS"]
    with pytest.raises(ValueError, match="two outputs are named Qles"):
        index.add("Qles", "drainage")


def test_an_entry_declared_twice_is_refused(tmp_path):
    for name in ("a", "b"):
        (tmp_path / f"{name}.toml").write_text("[sizes]\nlayers = 3\n")
    with pytest.raises(ValueError, match=r"b\.toml: layers is declared twice"):
        read_tables(tmp_path)
