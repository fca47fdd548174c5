import pytest
from command_line import run

STARTS = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


@pytest.mark.parametrize(
    ("arguments", "suffix"),
    [
        (["stability-region", "rk4", "ab2", "--jacobian", "[[0,1],[-4,-1]]", "--h", 0.5], "png"),
        (["order-star", "gauss2", "--view", -5, 5, -5, 5], "pdf"),
        (["roots", "bdf7"], "svg"),
        (["trees", 4], "svg"),
        (["solution", "pendulum", "--components", "theta'"], "svg"),
        (["phase-portrait", "pendulum", "--set", "damping=0.3"], "svg"),
        (["step-sizes", "pendulum", "--method", "dop853"], "svg"),
    ],
)
def test_each_picture_is_written(tmp_path, arguments, suffix):
    path = tmp_path / f"picture.{suffix}"
    outcome = run("plot", *arguments, "-o", path)
    assert (outcome.status, outcome.err) == (0, "")
    assert path.read_bytes().startswith(STARTS[suffix])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["stability-region", "rk4", "--jacobian", "[[1,2]]"], "square matrix"),
        (["stability-region", "rk4", "--jacobian", "eye(2)"], "matrix of numbers"),
        (["stability-region", "rk4", "--view", 1, 0, 0, 1], "left < right"),
        (["roots", "rk4"], "only multistep"),
        (["trees", 15], "at most"),
        (["phase-portrait", "prothero-robinson"], "two components"),
        (["solution", "kepler", "--components", "w"], "no component 'w'"),
        (["convergence", __file__], "not the results.json"),
    ],
)
def test_unusable_input_leaves_the_old_picture(tmp_path, arguments, message):
    path = tmp_path / "picture.png"
    path.write_text("old")
    outcome = run("plot", *arguments, "-o", path)
    assert (outcome.status, path.read_text()) == (2, "old")
    assert message in outcome.err
