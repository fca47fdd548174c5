"""`stepsmith export` and `stepsmith refine`, and how `verify` shows a file's reading."""

from command_line import run

from stepsmith import methods

ROUNDED = "a[2,1] = 0.33333333\na[3,2] = 0.66666667\nb[1] = 0.25\nb[3] = 0.75\n"


def test_export_prints_the_format_asked_for():
    outcome = run("export", "rk4", "--format", "matlab")
    assert (outcome.status, outcome.err) == (0, "")
    assert "b = [1/6, 1/3, 1/3, 1/6];" in outcome.out


def test_export_takes_the_format_from_the_suffix(tmp_path):
    assert run("export", "gauss2", "--digits", 5, "-o", tmp_path / "g.c").status == 0
    assert "gauss2_c[2] = {0.21132, 0.78868};" in (tmp_path / "g.c").read_text()


def test_a_refused_export_leaves_the_file(tmp_path):
    (path := tmp_path / "mine.c").write_text("old")
    outcome = run("export", "rk4", "--format", "cobol", "-o", path)
    assert (outcome.status, path.read_text()) == (2, "old")
    assert "cobol" in outcome.err


def test_refine_prints_a_table_and_says_how_far_it_moved(tmp_path):
    outcome = run("refine", "-", "--digits", 30, stdin=ROUNDED)
    assert outcome.status == 0
    assert "the largest change of an entry is 3.3e-9" in outcome.err
    (path := tmp_path / "sharp.toml").write_text(outcome.out)
    assert methods.load(path) == methods.get("heun3")


def test_refine_fails_for_an_order_that_the_table_lacks(tmp_path):
    path = tmp_path / "sharp.toml"
    outcome = run("refine", "-", "--digits", 30, "--order", 4, "-o", path, stdin=ROUNDED)
    assert (outcome.status, path.exists()) == (1, False)
    assert "the order is 3, not 4" in outcome.err


def test_verify_says_how_the_file_was_read():
    assert "indexed listing; indices from 1" in run("verify", "-", stdin=ROUNDED).out


def test_an_unreadable_line_is_one_sentence_with_file_and_line(tmp_path):
    (path := tmp_path / "paper.txt").write_text(ROUNDED + "c[2] = 0.333.33\n")
    outcome = run("verify", path)
    assert outcome.status == 2
    assert outcome.err.startswith(f"error: {path}, line 5: cannot read '0.333.33'")
    assert outcome.err.count("\n") == 1


def test_refined_source_code_keeps_the_new_digits(tmp_path):
    rounded = methods.export(methods.get("gauss2"), "toml", digits=10)
    done = run("refine", "-", "--digits", "30", "-o", tmp_path / "sharp.c", stdin=rounded)
    assert done.status == 0
    assert "0.538675134594812882254574390251L" in (tmp_path / "sharp.c").read_text()


def test_toml_is_not_written_under_the_name_of_another_format(tmp_path):
    done = run("export", "rk4", "-o", tmp_path / "rk4.csv")
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert "not written as .csv" in done.err
