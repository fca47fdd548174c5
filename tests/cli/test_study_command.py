import json
import re

import pytest
from command_line import run
from markdown_it import MarkdownIt

NASTY = "../<b>*x*</b> [a](b) $\\frac$ | \u001b[31m"
STUDY = f"""\
title = {json.dumps(NASTY)}
methods = ["rk4"]
[[problems]]
name = {json.dumps(NASTY)}
equations = ["u' = u*(1 - u)"]
t_span = [0, 4]
initial = {{ u = 0.1 }}
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "s.toml"
    path.write_text(STUDY)
    return path


@pytest.fixture(scope="module")
def finished(study):
    return run("study", study, "--method", "RK4", "--method", "bs3", "-o", study.parent / "out")


def test_results_report_and_pictures(study, finished):
    folder = study.parent / "out"
    assert finished.status == 0
    assert "2 of 2 cases passed" in finished.out
    cases = json.loads((folder / "results.json").read_text())["cases"]
    assert [(case["method"], case["order"]) for case in cases] == [("rk4", 4), ("bs3", 3)]
    pictures = re.findall(r"!\[.*\]\((.*)\)", (folder / "report.md").read_text())
    assert len(pictures) == 3
    assert all((folder / name).read_bytes().startswith(b"\x89PNG") for name in pictures)


def test_names_stay_text(study, finished):
    assert "\x1b" not in finished.out
    html = MarkdownIt().enable("table").render((study.parent / "out" / "report.md").read_text())
    assert "<h1>../&lt;b&gt;*x*&lt;/b&gt; [a](b) $\\frac$ |" in html
    assert "<b>" not in html
    assert "<a " not in html


@pytest.mark.parametrize("picture", ["convergence", "work-precision"])
def test_saved_results_can_be_drawn(study, finished, picture, tmp_path):
    arguments = "plot", picture, study.parent / "out", "-o", tmp_path / "p.svg", "--method"
    assert run(*arguments, "bs3").status == 0
    drawn = (tmp_path / "p.svg").read_text()
    assert "bs3" in drawn
    assert "rk4" not in drawn
    assert "no method dp5" in run(*arguments, "dp5").err


def test_a_table_file_with_a_wrong_coefficient_fails(study, tmp_path):
    table = tmp_path / "heun.toml"
    table.write_text('A = [[], ["1/3"], [0, "2/3"]]\nb = ["1/4", 0, "3/4"]\n')
    assert run("study", study, "--method", table, "--order", 3).status == 0
    table.write_text(table.read_text().replace("1/3", "1/4"))
    outcome = run("study", study, "--method", table, "--order", 3)
    assert outcome.status == 1
    assert "heun failed: the coefficients have order 2" in outcome.out


def test_unusable_input_writes_nothing(study, tmp_path):
    for arguments in (["two-body"], [study, "--method", "rk44"], [study, "--order", 0]):
        assert run("study", *arguments, "-o", tmp_path / "out").status == 2
    assert not (tmp_path / "out").exists()
    assert run("study", study, "-o", study).status == 2
