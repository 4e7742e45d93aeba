import shutil

import numpy as np
import pytest
from stics_workspace import WorkspaceFiles

import pycrop
from pycrop.standin.main import main


class Folder:
    """The text inputs of the USM wheat, in which the stand-in is run."""

    def __init__(self, path, exported, capsys):
        self.path, self.exported, self._capsys = path, exported, capsys
        self.use("s1_wheat")

    def use(self, usm):
        shutil.copytree(self.exported / "text" / usm, self.path, dirs_exist_ok=True)

    def read(self, name):
        return (self.path / name).read_text()

    def write(self, name, *lines):
        (self.path / name).write_text("".join(f"{line}\n" for line in lines))

    def edit(self, name, old, new):
        text = self.read(name)
        assert old in text
        (self.path / name).write_text(text.replace(old, new, 1))

    def force(self, *pairs):
        self.write("param.sti", len(pairs), *(f"{name}\n{value:.6f}" for name, value in pairs))
        (self.path / "new_travail.usm").write_text(self.read("new_travail.usm").replace("optim\n0", "optim\n1"))

    def run(self, *arguments):
        status = main([f"--input-path={self.path}", f"--output-path={self.path}", *arguments])
        self.out, self.err = self._capsys.readouterr()
        return status

    def daily(self, usm="s1_wheat"):
        """Run, and return the values of the daily file."""
        assert self.run() == 0, self.out
        rows = self.read(f"mod_s{usm}.sti").splitlines()[1:]
        return np.array([row.split(";")[5:] for row in rows], float)

    def expected(self, scenario):
        outputs = self.read("var.mod").split()
        return pytest.approx(pycrop.simulate(scenario, outputs).daily.to_numpy(), abs=6e-6)


@pytest.fixture(scope="package")
def exported(tmp_path_factory):
    """A workspace of wheat then fallow, with its text inputs."""
    folder = tmp_path_factory.mktemp("standin")
    scenario = pycrop.load(WorkspaceFiles(folder / "given"), usm=["wheat", "fallow"], successive=True)
    pycrop.export_workspace(scenario, folder / "exported", text=True)
    return folder / "exported"


@pytest.fixture(scope="package")
def wheat(exported):
    return pycrop.load(exported, usm="s1_wheat")


@pytest.fixture
def folder(tmp_path, exported, capsys):
    return Folder(tmp_path / "run", exported, capsys)
