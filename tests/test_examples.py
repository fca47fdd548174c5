"""Every script in examples/ runs, and every problem and study file there works."""

import runpy
import shutil
import tomllib
from pathlib import Path

import pytest
from command_line import run

EXAMPLES = Path(__file__).parent.parent / "examples"


def files_with(key):
    return [
        p.name
        for p in sorted(EXAMPLES.glob("*.toml"))
        if key in tomllib.loads(p.read_text("utf-8"))
    ]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_script(name, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [name])
    runpy.run_path(str(Path("examples", name).resolve()), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("name", files_with("equations"))
def test_problem_file(name):
    outcome = run("solve", f"examples/{name}")
    assert (outcome.status, outcome.err) == (0, "")
    assert len(outcome.out.splitlines()) > 2


@pytest.mark.parametrize("name", files_with("problems"))
def test_study_file(name):
    outcome = run("study", f"examples/{name}")
    assert (outcome.status, outcome.err) == (0, "")
