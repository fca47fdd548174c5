import csv
import io
from math import exp

import pytest
from command_line import run


@pytest.fixture
def problem(tmp_path):
    def write(rhs):
        path = tmp_path / "p.toml"
        path.write_text(f'equations = ["u\' = {rhs}"]\nt_span = [0, 2]\ninitial = {{ u = 1 }}\n')
        return path

    return write


def rows(text):
    return list(csv.reader(io.StringIO(text)))


def test_csv_goes_to_standard_output(problem):
    outcome = run("solve", problem("-u"), "--points", 3, "--set", "u=2")
    header, *table = rows(outcome.out)
    assert (outcome.status, header) == (0, ["t", "u"])
    assert [float(u) for _, u in table] == pytest.approx([2, 2 * exp(-1), 2 * exp(-2)])


def test_fixed_steps_to_a_file_with_a_picture(problem, tmp_path):
    files = "-o", tmp_path / "u.csv", "--plot", tmp_path / "u.svg"
    assert run("solve", problem("-u"), "--method", "euler", "--steps", 4, *files).status == 0
    assert rows((tmp_path / "u.csv").read_text())[-1] == ["2.0", "0.0625"]
    assert "<svg" in (tmp_path / "u.svg").read_text()


def test_digits_are_written(problem):
    end = rows(run("solve", problem("-u"), "--digits", 30, "--points", 2).out)[-1][1]
    assert end.startswith("0.1353352832366126918939994")


def test_a_failed_run_keeps_the_solution_so_far(problem, tmp_path):
    outcome = run("solve", problem("u^2"), "-o", tmp_path / "u.csv")
    assert outcome.status == 1
    assert "solution so far" in outcome.err
    assert float(rows((tmp_path / "u.csv").read_text())[-1][0]) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing.toml"], "neither a file nor a built-in problem"),
        (["kepler", "--set", "e"], "NAME=VALUE"),
        (["kepler", "--set", "e=2"], "not a finite real number"),
        (["kepler", "--method", "ab2"], "steps"),
        (["kepler", "--plot", "orbit.jpg"], ".png, .svg or .pdf"),
        (["kepler", "-o", "orbit.png"], "use --plot"),
        (["kepler", "-o", "no/such/folder.csv"], "there is no folder"),
    ],
)
def test_unusable_input(arguments, message):
    outcome = run("solve", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_problem_file_is_never_overwritten(problem):
    path = problem("-u")
    assert run("solve", path, "-o", path).status == 2
    assert "equations" in path.read_text()


def test_nor_is_a_table_file(problem, tmp_path):
    (table := tmp_path / "euler.txt").write_text("A = [[0]]\nb = [1]")
    assert run("solve", problem("-u"), "--method", table, "-o", table).status == 2
    assert table.read_text().startswith("A =")
