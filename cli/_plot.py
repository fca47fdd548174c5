"""stepsmith plot"""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ._console import FAILED, Failure
from ._method import Method, find_method
from ._solve import Atol, ProblemArgument, Rtol, Steps, Values, given, open_problem, solver_method

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..solve import Problem

plot = typer.Typer()

Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")
]
Methods = Annotated[
    list[str] | None,
    typer.Option("--method", metavar="METHOD", help="A name or a table file. May be repeated."),
]
View = Annotated[
    tuple[float, float, float, float] | None,
    typer.Option(metavar="LEFT RIGHT BOTTOM TOP", help="The part of the plane to show."),
]
Components = Annotated[
    str | None, typer.Option(metavar="NAMES", help="The components to draw, as in x,y.")
]
Results = Annotated[
    Path, typer.Argument(metavar="RESULTS", help="A study's results.json, or its folder.")
]
ProblemFilter = Annotated[
    str | None, typer.Option("--problem", metavar="NAME", help="By default, the study's first.")
]
MethodFilter = Annotated[
    list[str] | None, typer.Option("--method", metavar="NAME", help="Only this. May be repeated.")
]


@plot.callback(invoke_without_command=True)
def _pictures(context: typer.Context) -> None:
    """Draw a method, a run or a study as PNG, SVG or PDF."""
    if context.invoked_subcommand is None:
        print(context.get_help())


@plot.command("stability-region")
def stability_region(
    methods: Annotated[list[str], typer.Argument(metavar="METHOD...", help="Names or files.")],
    output: Output,
    jacobian: Annotated[
        str | None,
        typer.Option(
            metavar="MATRIX", help="Mark h times the eigenvalues of [[0,1],[-4,-1]], say."
        ),
    ] = None,
    h: Annotated[float, typer.Option("--h", metavar="H", help="The step size for that.")] = 1.0,
    view: View = None,
) -> None:
    """The stability regions of one or more methods."""
    from ..plot import stability_region

    if jacobian is None and h != 1:
        raise Failure("--h scales the eigenvalues of --jacobian, so it needs that option")
    try:
        matrix = None if jacobian is None else json.loads(jacobian)
    except (ValueError, RecursionError):
        raise Failure("--jacobian must be a matrix of numbers, such as [[0,1],[-4,-1]]") from None
    _draw(output, stability_region, *map(find_method, methods), jacobian=matrix, h=h, view=view)


@plot.command("order-star")
def order_star(method: Method, output: Output, view: View = None) -> None:
    """A method's order star."""
    from ..plot import order_star

    _draw(output, order_star, find_method(method), view=view)


@plot.command()
def roots(method: Method, output: Output) -> None:
    """The roots of a multistep method's rho, and the unit circle."""
    from ..plot import roots

    _draw(output, roots, find_method(method))


@plot.command()
def trees(order: Annotated[int, typer.Argument(min=1, metavar="ORDER")], output: Output) -> None:
    """The rooted trees of an order."""
    from ..plot import trees

    _draw(output, trees, order, size=(6.4, 4.8) if order < 6 else (11, 8))


@plot.command()
def solution(
    source: ProblemArgument,
    output: Output,
    method: Methods = None,
    components: Components = None,
    values: Values = None,
    steps: Steps = None,
    rtol: Rtol = None,
    atol: Atol = None,
) -> None:
    """A problem's solution against time."""
    from ..plot import solution

    if method and len(method) > 1:
        raise Failure("a solution is drawn for one method; plot phase-portrait compares several")
    problem = open_problem(source, values)
    chosen = _indices(problem, components.split(",")) if components else None
    runs = _runs(problem, method, output, steps=steps, rtol=rtol, atol=atol)
    _draw_runs(output, solution, problem, runs, components=chosen, names=problem.names)


@plot.command("phase-portrait")
def phase_portrait(
    source: ProblemArgument,
    output: Output,
    method: Methods = None,
    components: Components = None,
    values: Values = None,
    steps: Steps = None,
    rtol: Rtol = None,
    atol: Atol = None,
    view: View = None,
) -> None:
    """A phase portrait, over the direction field if the problem has two components."""
    from ..plot import phase_portrait

    problem = open_problem(source, values)
    axes = components.split(",") if components else problem._orbit or problem.names[:2]
    options: dict[str, Any] = {"components": _indices(problem, list(axes)), "view": view}
    if len(problem.names) == 2:
        options |= {"field": problem.system, "args": problem.args}
    runs = _runs(problem, method, output, steps=steps, rtol=rtol, atol=atol)
    _draw_runs(output, phase_portrait, problem, runs, names=problem.names, labels=method, **options)


@plot.command("step-sizes")
def step_sizes(
    source: ProblemArgument,
    output: Output,
    method: Methods = None,
    values: Values = None,
    rtol: Rtol = None,
    atol: Atol = None,
) -> None:
    """The step sizes of adaptive runs against time."""
    from ..plot import step_sizes

    problem = open_problem(source, values)
    runs = _runs(problem, method, output, rtol=rtol, atol=atol)
    _draw_runs(output, step_sizes, problem, runs, labels=method)


@plot.command()
def convergence(
    results: Results, output: Output, problem: ProblemFilter = None, method: MethodFilter = None
) -> None:
    """A study's errors against its step counts."""
    from ..plot import convergence
    from ..solve._study.saved import load_cases

    cases = load_cases(results, problem, method)
    _draw(output, convergence, cases, size=(8, 5.5), title=cases[0].problem)


@plot.command("work-precision")
def work_precision(
    results: Results, output: Output, problem: ProblemFilter = None, method: MethodFilter = None
) -> None:
    """A study's errors against CPU time."""
    from ..plot import work_precision
    from ..solve._study.saved import load_cases

    cases = load_cases(results, problem, method)
    _draw(output, work_precision, cases, size=(8, 5.5), title=cases[0].problem)


def _draw(
    output: Path,
    picture: Callable[..., Axes],
    *arguments: Any,
    size: tuple[float, float] = (6.4, 4.8),
    title: str | None = None,
    xlabel: str | None = None,
    **options: Any,
) -> None:
    from ..plot._canvas import blank_figure, picture_format, plain, save

    picture_format(output)
    figure = blank_figure(*size)
    ax = picture(*arguments, ax=figure.add_subplot(), **options)
    if title:
        ax.set_title(plain(title))
    if xlabel and ax.get_xlabel() == "$t$":
        ax.set_xlabel(plain(xlabel))
    save(figure, output)


def _runs(problem: Problem, methods: list[str] | None, output: Path, **options: Any) -> list[Any]:
    from ..plot._canvas import picture_format

    picture_format(output)
    settings = problem._statement.solver | given(options)
    smooth = not settings.keys() & {"steps", "digits"}
    return [
        problem.solve(solver_method(method), **given(options), t_eval=None, dense_output=smooth)
        for method in methods or [None]
    ]


def _draw_runs(
    output: Path, picture: Callable[..., Axes], problem: Problem, runs: list[Any], **options: Any
) -> None:
    """A run that failed is drawn as far as it came, and then reported."""
    failures = [run.message for run in runs if not run.success]
    if not failures or all(len(run.t) > 1 for run in runs):
        title, time = problem.title or problem.name, problem._statement.time
        _draw(output, picture, *runs, title=title, xlabel=time, **options)
    if failures:
        raise Failure(failures[0], FAILED)


def _indices(problem: Problem, names: list[str]) -> list[int]:
    for name in names:
        if name.strip() not in problem.names:
            raise Failure(f"there is no component {name!r}; choose from {', '.join(problem.names)}")
    return [problem.names.index(name.strip()) for name in names]
