"""The code in the README, the docs and the docstrings runs, and the links lead somewhere."""

import ast
import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest
from command_line import run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
WITH_EXAMPLES = [
    ".".join(["stepsmith", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")
    for layer in ("methods", "derive", "solve", "plot")
    for path in sorted((ROOT / layer).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.fixture
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_code_of_a_page_runs(page, scratch_folder):
    namespace = {"__name__": "__main__"}
    for block in BLOCK.findall(page.read_text(encoding="utf-8")):
        exec(compile(block, page.name, "exec"), namespace)


def test_the_commands_of_the_command_line_page_run(scratch_folder):
    commands = re.findall(
        r"^stepsmith (.*)", (ROOT / "docs/command-line.md").read_text("utf-8"), re.M
    )
    assert len(commands) >= 8
    for command in commands:
        assert run(*shlex.split(command)).status == 0, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
        assert (page.parent / target).exists(), target
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_docstring_examples(name, scratch_folder):
    module = importlib.import_module(name)
    runner, kinds = doctest.DocTestRunner(), (ast.Module, ast.ClassDef, ast.FunctionDef)
    # From the source, since doctest's finder misses a class that is shown under a public module.
    for node in ast.walk(ast.parse(Path(module.__file__).read_text(encoding="utf-8"))):
        text = ast.get_docstring(node) if isinstance(node, kinds) else None
        runner.run(doctest.DocTestParser().get_doctest(text or "", vars(module), name, None, 0))
    assert runner.tries
    assert not runner.failures
