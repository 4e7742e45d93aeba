from pathlib import Path

import pytest

BASE = (Path(__file__).parents[1] / "fixtures/experiment-1/scenario.toml").read_text()


@pytest.fixture
def experiment(tmp_path):
    """Return a function that writes an experiment over a year of wheat."""

    def write(text, base=BASE, replace=("", "")):
        (tmp_path / "scenario.toml").write_text(base.replace(*replace))
        path = tmp_path / "experiment.toml"
        path.write_text(f'format = 1\nbase = "scenario.toml"\n{text}\n')
        return path

    return write


@pytest.fixture
def out(tmp_path):
    return tmp_path / "store"
