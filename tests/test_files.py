import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pycrop import InputError, PycropError, files
from pycrop.extras import require


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_reads_alike_however_it_was_saved(tmp_path, encoding, line_end):
    text = "blé;°C\n12 €;3\n"
    (tmp_path / "a").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert files.read_text(tmp_path / "a") == text


def test_what_cannot_be_read_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 50)
    (tmp_path / "archive").write_bytes(b"PK\x03\x04\x14\x00\x08\x08\xff\xfe")
    (tmp_path / "large").write_bytes(b"x" * 51)
    for name, cause in {
        "absent": "no such file",
        ".": "folder",
        "archive": "not a text file",
        "large": "larger",
    }.items():
        with pytest.raises(InputError, match=cause):
            files.read_text(tmp_path / name)


def test_files_are_found_in_any_letter_case(tmp_path):
    (tmp_path / "Plant").mkdir()
    (tmp_path / "Plant" / "WHEAT.XML").touch()
    assert files.find_file(tmp_path, "plant\\wheat.xml").samefile(tmp_path / "Plant" / "WHEAT.XML")
    assert files.find_file(tmp_path, "plant/maize.xml") is None


def write_then_fail(folder):
    with files.output_folder(folder) as scratch:
        (scratch / "a.csv").write_text("new")
        raise InputError("spoilt")


def test_output_appears_whole_or_not_at_all(tmp_path):
    folder = tmp_path / "new" / "out"
    with pytest.raises(InputError, match="spoilt"):
        write_then_fail(folder)
    assert list(tmp_path.iterdir()) == []
    with files.output_file(folder / "a.csv") as scratch:
        scratch.write_text("old")
    with pytest.raises(InputError, match="spoilt"):
        write_then_fail(folder)
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"a.csv": "old"}


def test_cells_that_look_like_formulas_stay_text():
    assert [files.safe_cell(text) for text in ("=1+1", " @A1", "wheat", "a=b")] == ["'=1+1", "' @A1", "wheat", "a=b"]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text('aé. /\\:*?"\0\n') | st.sampled_from(["..", "../a", "a\\b", "é" * 300, " ", "NUL"]))
def test_any_text_makes_one_file_in_its_folder(tmp_path_factory, text):
    folder = tmp_path_factory.mktemp("names")
    (folder / files.safe_filename(text)).touch()
    assert [path.is_file() for path in folder.iterdir()] == [True]


def test_a_missing_library_names_its_extra():
    with pytest.raises(PycropError, match=r"pycrop-sim\[plots\]"):
        require("no_such_library", "plots")
