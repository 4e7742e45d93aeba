"""The measuring tools work; no speed is asserted."""

import pytest
from click.testing import CliRunner

main = pytest.importorskip("benchmarks.__main__", reason="run `python -m pytest` in the source folder").main
count_samples = pytest.importorskip("benchmarks.processes").count_samples
medians = pytest.importorskip("benchmarks.timing").medians


def test_trials_alternate_and_the_warm_up_is_dropped():
    clock = iter([900, 900, 1, 10, 50, 30, 2, 20])
    assert medians({"a": lambda: [next(clock)], "b": lambda: [next(clock)]}, 3) == {"a": [2], "b": [20]}


def test_samples_are_grouped_by_source_file():
    report = """
        30  _kernel_v3.cpython-311-x86_64-linux-gnu.so  [.] __pycrop_heat_MOD_conduct
         5  _kernel_v3.cpython-311-x86_64-linux-gnu.so  [.] __pycrop_heat_MOD_other.lto_priv.0
         7  libm.so.6                                   [.] exp
        90  python3.11                                  [.] _PyEval_EvalFrameDefault
    """
    assert count_samples(report) == {"soil/heat": 35, "maths library (exp, log, pow...)": 7}


def test_sections_print_their_tables_without_outside_data(tmp_path):
    arguments = ["depth", "calibration", "models", "--quick", "--rounds", "1", "--workspace", str(tmp_path / "none")]
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.output.count("| --- |") == 3
    assert "| sunflo | sunflower |" in result.output
