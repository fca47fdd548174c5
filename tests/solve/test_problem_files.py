from contextlib import suppress
from math import cos, exp, log, sin

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepsmith import solve
from stepsmith.solve._problems.scope import Scope
from stepsmith.solve._problems.sections import Formula

DECAY = """\
equations = ["u' = -k*u"]
t_span = [0, 1]
[parameters]
k = 2
[initial]
u = 1
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **values):
        path = tmp_path / "p.toml"
        path.write_bytes(text.encode(encoding))
        return solve.problem(path, **values)

    return read


def slope(problem, t=0.0):
    return list(problem.system(t, problem.y0, *problem.args))


def test_an_equation_as_a_book_prints_it(read):
    problem = read("""
        time = "x"
        equations = ["y″ + 6*y′ + 9*y = exp(−3*x)/(1 + x)"]
        t_span = [0, 1]
        initial = { y = 0, "y′" = 0 }
    """)
    assert problem.solve().y[0, -1] == pytest.approx((2 * log(2) - 1) * exp(-3), rel=1e-8)


def test_mixed_orders_and_definitions_in_any_order(read):
    problem = read("""
        equations = ["a''' = lambda", "E' = a'' + I"]
        t_span = [0, 1]
        definitions = { lambda = "2*I", I = "a*gamma + t" }
        parameters = { gamma = "beta^2", beta = 3 }
        initial = { a = 1, "a'" = 2, "a''" = 3, E = 4 }
    """)
    assert problem.names == ("a", "E", "a'", "a''")
    assert slope(problem, t=1.0) == [2, 13, 3, 20]


def test_equations_that_share_their_highest_derivatives(read):
    # Elimination would divide by sin(x), which is zero at the start.
    problem = read("""
        equations = ["sin(x)*x' + y' = 3", "x' + cos(x)*y' = 5"]
        t_span = [0, 1]
        initial = { x = 0, y = 0 }
    """)
    assert slope(problem) == pytest.approx([2, 3])


def test_values_change_parameters_and_initial_values_but_not_the_system(read):
    changed = read(DECAY, k="1/4", u=3)
    assert (changed.parameters, list(changed.y0)) == ({"k": 0.25}, [3])
    assert changed.system is read(DECAY).system
    with pytest.raises(ValueError, match="no parameter or initial value q"):
        read(DECAY, q=1)


def test_numbers_are_exact_at_any_precision(read):
    problem = read(DECAY.replace("k = 2", "k = 0.1").replace("u = 1", 'u = "sqrt(2)"'))
    end = problem.solve(digits=40).y[0, -1]
    with mpmath.workdps(50):
        assert abs(end - mpmath.sqrt(2) * mpmath.exp(-mpmath.mpf(1) / 10)) < 1e-35


def test_a_legacy_code_page_is_read_with_a_warning(read):
    with pytest.warns(UserWarning, match="not UTF-8"):
        assert read('title = "Décroissance"\n' + DECAY, "cp1252").title == "Décroissance"


def test_text_copied_from_a_web_page(read):
    assert slope(read("```toml\n" + DECAY.replace(" ", "\xa0") + "```\n")) == [-2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings_and_line_ends(read, encoding):
    problem = read(('title = "Décroissance"\n' + DECAY).replace("\n", "\r\n"), encoding)
    assert (problem.title, slope(problem)) == ("Décroissance", [-2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-k*u", "-kk*u", r"line 1: the name kk is not defined"),
        ("-k*u", "-2u", r"line 1: an operator such as \* is missing"),
        ("-k*u", "e^t", r"write exp\(x\)"),
        ("-k*u", "__import__(u)", "function '__import__' is not one of"),
        ("-k*u", "k(1 - u)", r"k is not a function; .* k\*"),
        ("-k*u", "arctan(u)", "did you mean atan"),
        ("-k*u", "1e200*1e200*u", "at most 1e308"),
        ("u' = -k*u", "du/dx = x", 'add the line time = "x"'),
        ("[0, 1]", "[1, 1]", "line 2: t_span must end at another time"),
        ("u = 1", 'u = 1\norbit = ["u", "u"]', "line 7: orbit must stand above"),
        ("-k*u", "u.real", "line 1"),
        ("u' = -k*u", "u = 1", "no derivative"),
        ("u' = -k*u", "u'", "one equals sign"),
        ("u' = -k*u", "u'^2 = u", "must be linear in u'"),
        ("u' = -k*u", "u' = u'", "do not determine u'"),
        ("u' = -k*u", "u' = v'", "1 equation.* for 2 variable"),
        ("u' = -k*u", "u'' = -u", r"\[initial\] lacks u'"),
        ("u = 1", "u = 1\nv = 2", r"line 7: \[initial\] takes no value for v"),
        ("u = 1", "u = 1\nu' = 2", "put a name with a prime in double quotes"),
        ("u = 1", 'u = "t"', "line 6: this value cannot depend on t"),
        ("u = 1", "u = true", "line 6: u must be a number or a formula"),
        ("u = 1", "u = nan", "line 6"),
        ("k = 2", "k = 8/3", "put formulas and names in double quotes"),
        ("k = 2", 'k = "k + 1"', "line 4: k is defined by itself"),
        ("k = 2", 'k = "sqrt(-1)"', "not a finite real number"),
        ("k = 2", 'k = "1/0"', "division by zero"),
        ("k = 2", 'k = "9**9**9**9"', "at most"),
        ("k = 2", 'k = "pi^pi^pi^pi^pi^pi"', "at most"),
        ("k = 2", 'k = "exp(exp(exp(100)))"', "at most"),
        ("k = 2", 'k = "exp(1e300*log(2))"', "at most"),
        ("k = 2", "k = 1e999999999", "at most"),
        ("k = 2", "k = 2\nu = 3", "line 5: u is both a variable and a parameter"),
        ("t_span", "tspan", "line 2: unknown key 'tspan'; did you mean t_span"),
        ("[0, 1]", "[0, 1, 2]", "line 2: t_span must have two entries"),
        ("t_span", "format = 2\nt_span", "reads format 1, not 2"),
        ("t_span", 'orbit = ["u", "w"]\nt_span', "orbit names 'w'"),
        ("u = 1", "u = 1\n[solver]\nrtol = -1", "line 8: rtol must be a positive number"),
        ("u = 1", "u = 1\n[solver]\nsteps = 2.5", "line 8: steps must be a whole number"),
        ("u = 1", 'u = 1\n[solver]\nmethod = "no.toml"', "there is no table file"),
    ],
)
def test_mistakes_are_named(read, old, new, message):
    with pytest.raises(ValueError, match=message) as raised:
        read(DECAY.replace(old, new))
    assert "p.toml" in str(raised.value)


def test_definitions_cannot_grow_without_bound(read):
    chain = "\n".join(f'd{k + 1} = "sin(d{k}) + cos(d{k})"' for k in range(60))
    with pytest.raises(ValueError, match="100,000 operations"):
        read(f'{DECAY}[definitions]\nd0 = "u"\n{chain}')


@given(st.lists(st.sampled_from([*"+-*/^(),'01 9", "pi", "exp(", "log(", "min(", "1e9"])))
def test_any_formula_is_a_real_number_or_a_value_error(pieces):
    with suppress(ValueError):
        assert np.isfinite(float(Scope({}).constant(Formula("".join(pieces), "here"))))


@pytest.mark.parametrize(
    ("name", "end"),
    [
        ("van-der-pol", [1.706167732170469, -0.8928097010248125e-3]),
        ("robertson", [0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050]),
        ("HIRES", [0.7371312573325668e-3, 0.1442485726316185e-3, 0.5888729740967575e-4]),
        ("prothero-robinson", [cos(2)]),
        ("kepler", [0.4]),
        ("orbit1", [0.994]),
        ("orbit2", [0.8799620112649819, -0.0001531305932921324]),
    ],
)
def test_built_in_problems_reach_their_known_end_values(name, end):
    assert solve.problem(name).solve().y[: len(end), -1] == pytest.approx(end, rel=1e-6, abs=0)


def test_the_other_built_in_problems():
    assert slope(solve.problem("lorenz")) == pytest.approx([0, 26, -5 / 3])
    assert slope(solve.problem("pendulum", theta=1)) == pytest.approx([0, -9.81 * sin(1)])


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(ValueError, match="did you mean lorenz"):
        solve.problem("lorentz")


@pytest.mark.parametrize("equation", ["d²x/dt² + 2*dx/dt = -µ²*x", "x''(t) = -μ^2*x - 2*x'(t)"])
def test_other_ways_to_write_derivatives_and_powers(read, equation):
    rest = 't_span = [0, 1]\nparameters = { "μ" = 3 }\ninitial = { x = 1, "x\'" = 5 }'
    assert slope(read(f'equations = """{equation}  # damped"""\n{rest}')) == [5, -19]


def test_the_default_tolerance_suits_a_tiny_state(read):
    assert read(DECAY, k=10, u=1e-20).solve().y[0, -1] == pytest.approx(1e-20 * exp(-10), abs=1e-27)


def test_a_short_pulse_is_not_stepped_over(read):
    pulse = read(DECAY.replace("-k*u", "1e6*step(t - k)*step(k + 1e-6 - t)"), k=0.7)
    assert pulse.solve().y[0, -1] == pytest.approx(2)
