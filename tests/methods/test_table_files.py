"""Round trips, arbitrary input, limits, objects of other libraries, and safe writing."""

import io
import os
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stepsmith import methods
from stepsmith.methods import Multistep, PredictorCorrector, Rosenbrock, RungeKutta, TableError

NUMBERS = st.one_of(
    st.fractions(-99, 99, max_denominator=10**12),
    st.floats(-1e6, 1e6).filter(lambda x: x == 0 or abs(x) > 1e-20),
    st.sampled_from([0, "1/2 - sqrt(3)/6", "cos(pi/18)/3", "2^(1/3)"]),
)
TEXTS = st.none() | st.text(max_size=20)


@st.composite
def tables(draw, kinds=("runge-kutta", "multistep", "rosenbrock", "predictor-corrector")):
    kind, s = draw(st.sampled_from(kinds)), draw(st.integers(1, 4))

    def row(length):
        return draw(st.lists(NUMBERS, min_size=length, max_size=length))

    def multistep(newest):
        return Multistep([*row(s), draw(st.integers(1, 9))], [*row(s), newest])

    if kind == "multistep":
        table = multistep(draw(NUMBERS))
    elif kind == "predictor-corrector":
        table = PredictorCorrector(multistep(0), multistep(1), s, draw(st.booleans()))
    elif kind == "rosenbrock":
        table = Rosenbrock([row(i) for i in range(s)], row(s), Gamma=[row(i + 1) for i in range(s)])
    else:
        A = [row(draw(st.integers(0, s))) for _ in range(s)]
        table = RungeKutta(A, row(s), draw(st.just(row(s)) | st.none()), row(s) if s % 2 else None)
    return table.replace(name=draw(TEXTS), source=draw(TEXTS))


@settings(max_examples=50)
@given(tables(), st.none() | st.integers(0, 9), st.sampled_from(["toml", "json"]))
def test_writing_and_reading_back_changes_nothing(table, order, form):
    table = table.replace(order=order)
    text = methods.export(table, form)
    copy = methods.load(io.StringIO(text))
    assert (copy, copy.name, copy.source) == (table, table.name, table.source)
    assert methods.export(copy, form) == text


@given(tables(kinds=["runge-kutta", "multistep"]))
def test_latex_reads_back_with_the_same_numbers(table):
    if table.kind == "runge-kutta":  # as in every tableau, the weights tell where they stand
        table = table.replace(b=[*[0] * (table.stages - 1), 1], b_hat=None)
    assert methods.load(io.StringIO(methods.export(table, "latex"))) == table


@pytest.mark.parametrize("name", ["dp5", "bdf3", "gauss3", "pd8", "euler", "backward-euler"])
def test_a_printed_table_reads_back(name):
    table = methods.get(name)
    copy = methods.load(io.StringIO(str(table)))
    keys = ("alpha", "beta") if table.kind == "multistep" else ("A", "b", "b_hat", "c")
    for key in keys:
        np.testing.assert_allclose(
            getattr(copy.floats(), key, 0) if getattr(table, key) is not None else 0,
            getattr(table.floats(), key) if getattr(table, key) is not None else 0,
            rtol=1e-15,
        )


PIECES = [
    *("a[2,1]", "b[1]", "b*[2]", "c", "A", "alpha", "=", ":=", "[", "]", "{", "}", "(", ")", '"'),
    *("0", "1", "1/2", "-.5e1", "sqrt", "^", ",", ";", "|", "&", "---", " ", "\t", "\n", "\n"),
    *("\\\\", "\\frac", "\\hline", "\\begin{array}", "\\end{array}", "k a[k]", "²", "√", "#"),
]


def read_or_refuse(data):
    try:
        with warnings.catch_warnings(action="ignore"):
            return methods.load(io.BytesIO(data))
    except TableError as error:
        return str(error)


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join) | st.text() | st.binary())
def test_arbitrary_input_raises_only_our_error(text):
    outcome = read_or_refuse(text if isinstance(text, bytes) else text.encode())
    assert isinstance(outcome, methods.Table) or outcome.isprintable()


@settings(max_examples=200)
@given(st.sampled_from(["toml", "json", "latex", "matlab"]), st.sampled_from(PIECES), st.data())
def test_a_damaged_file_raises_only_our_error(form, piece, data):
    text = methods.export(methods.get("bs3"), form)
    start = data.draw(st.integers(0, len(text)))
    damaged = text[:start] + piece + text[start + data.draw(st.integers(0, 9)) :]
    outcome = read_or_refuse(damaged.encode())
    assert isinstance(outcome, methods.Table) or outcome.isprintable()


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        pytest.param("1 " * 2_100_000, "at most 4 MB", id="size"),
        pytest.param("1\n" * 300_000, "at most 100000 lines", id="lines"),
        pytest.param("a[99999999,1] = 1\nb[1] = 1", "at most 400 stages", id="index"),
        pytest.param("1 | 1\n" * 500, "at most 400 stages", id="rows"),
        pytest.param('{"A": ' + "[" * 9999 + "]" * 9999 + "}", "nested", id="JSON"),
        pytest.param('kind = "rk"\nA = ' + "[" * 9999 + "]" * 9999, "nested", id="TOML"),
        pytest.param("0 & " + "{" * 9999 + r"\\ & 1", "nested", id="LaTeX"),
        pytest.param('{"A": [[' + "9" * 9999 + ']], "b": [1]}', "4000 digits", id="digits"),
        pytest.param('{"A": [[1e999999999]], "b": [1]}', "exponent", id="exponent"),
        pytest.param("a[2,1] = 9**9**9**9\nb[2] = 1", "4000 digits", id="tower"),
        pytest.param("\0\1\2PK" * 9, "not a text file", id="binary"),
    ],
)
def test_past_a_limit_the_refusal_names_it(text, limit):
    assert limit in read_or_refuse(text.encode())


def test_a_whole_butcher_array_is_read():
    array = np.array([[0, 0, 0], [0.5, 0.5, 0], [0, 0, 1]])
    assert methods.load(array) == RungeKutta([[], ["1/2"]], [0, 1])


def test_nodepy_methods_are_read():
    from nodepy import lm, rk

    pair = methods.load(rk.loadRKM("DP5"))
    assert (pair.A, pair.b_hat) == (methods.get("dp5").A, methods.get("dp5").b_hat)
    assert methods.load(lm.Adams_Bashforth(3)).beta == methods.get("ab3").beta


def test_the_error_row_of_scipy_adds_the_last_stage():
    from scipy.integrate import RK23

    table = methods.load({key: getattr(RK23, key).tolist() for key in "ABCE"})
    np.testing.assert_allclose(table.floats().A, methods.get("bs3").floats().A)
    assert table.floats().b_hat @ table.floats().c == pytest.approx(0.5)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "mine.toml"
    path.write_text("old")

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"mine\.toml"):
        methods.save(methods.get("rk4"), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("mine.toml", "old")]
