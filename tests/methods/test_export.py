"""Exported code compiles, runs, and holds the right numbers."""

import io
import runpy
import shutil
import subprocess
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from stepsmith import methods
from stepsmith.methods import PredictorCorrector, RungeKutta, TableError

BREAKOUT = 'coding: utf-7 */ oops /* ??/\n""" \\\r\u2028 =# %}\n^^M\\end{array} \x1b oops \\'


def executed(table, tmp_path, **options):
    path = tmp_path / "table.py"
    path.write_text(methods.export(table, "python", **options), encoding="utf-8")
    return runpy.run_path(str(path))


def output_of(compiler, flags, source, text):
    if not shutil.which(compiler):
        pytest.skip(f"needs {compiler}")
    source.write_text(text, encoding="utf-8")
    program = source.with_suffix(".exe")
    subprocess.run([compiler, *flags, source, "-o", program], check=True, cwd=source.parent)
    return subprocess.run([program], check=True, capture_output=True, text=True).stdout.split()


def hostile(name):
    return methods.get(name).replace(name=BREAKOUT, title=BREAKOUT, source=BREAKOUT)


def test_python_is_exact(tmp_path):
    values = executed(hostile("pd8"), tmp_path)
    assert values["A"] == [[Fraction(x.p, x.q) for x in r] for r in methods.get("pd8").A.tolist()]
    assert (values["order"], values["embedded_order"]) == (8, 7)


def test_python_rounds_radicals_correctly(tmp_path):
    assert executed(methods.get("gauss2"), tmp_path)["c"][0] == 0.2113248654051871
    node = executed(methods.get("gauss2"), tmp_path, digits=25)["c"][0]
    assert node == Decimal("0.2113248654051871177454256")


def test_python_holds_every_part(tmp_path):
    assert len(executed(methods.get("dop853"), tmp_path)["dense_weights"]) == 16
    assert executed(methods.get("rodas4"), tmp_path)["gamma"] == Fraction(1, 4)
    scheme = executed(PredictorCorrector("ab2", "am3"), tmp_path)
    assert scheme["corrector_beta"] == [Fraction(k, 12) for k in (-1, 8, 5)]


@pytest.mark.parametrize("name", ["dp5", "verner9", "rodas5p"])
def test_c_compiles_to_the_nearest_doubles(name, tmp_path):
    table = hostile(name).replace(name="m")
    main = """#include <stdio.h>
    int main(void) {
        for (int i = 0; i < m_stages; i++) for (int j = 0; j < m_stages; j++) printf("%a ", m_A[i][j]);
    }"""  # noqa: E501
    flags = ["-std=c99", "-pedantic", "-Wcomment", "-Wtrigraphs", "-Werror"]
    printed = output_of("cc", flags, tmp_path / "m.c", methods.export(table, "c") + main)
    assert list(map(float.fromhex, printed)) == table.floats().A.ravel().tolist()


@pytest.mark.parametrize(("name", "digits"), [("feagin14", None), ("rodas4", 30), ("euler", None)])
def test_fortran_compiles_to_the_nearest_doubles(name, digits, tmp_path):
    table = hostile(name).replace(name="m")
    main = "program p\n use m_table\n print '(es25.17e3)', dble(transpose(A))\nend program\n"
    text = methods.export(table, "fortran", digits=digits) + main
    printed = output_of("gfortran", ["-std=f2008", "-Werror"], tmp_path / "m.f90", text)
    assert list(map(float, printed)) == table.floats().A.ravel().tolist()


@pytest.mark.parametrize(
    ("form", "mark"), [("julia", "# "), ("matlab", "% "), ("latex", "% "), ("fortran", "! ")]
)
def test_a_name_stays_in_its_comment(form, mark):
    text = methods.export(hostile("rk4"), form)
    lines = [line for line in text.splitlines() if "oops " in line or "utf-7" in line]
    assert lines
    assert all(line.startswith(mark) and line.isprintable() for line in lines)
    assert "^^" not in text


@pytest.mark.parametrize("form", ["python", "c", "julia", "matlab", "latex"])
@pytest.mark.parametrize("name", ["dp5", "gauss3"])
def test_an_export_reads_back_as_the_same_floats(form, name):
    copy = methods.load(io.StringIO(methods.export(hostile(name), form))).floats()
    for key in "Abc":
        np.testing.assert_array_equal(getattr(copy, key), getattr(methods.get(name).floats(), key))


def test_julia_is_exact_or_big():
    assert "b = [1//6, 1//3, 1//3, 1//6]" in methods.export(methods.get("rk4"), "julia")
    assert 'big"0.21132486540518711775"' in methods.export("gauss2", "julia", digits=20)


def test_a_rounded_file_says_so():
    rounded = methods.load(io.StringIO(methods.export(methods.get("rk4"), "toml", digits=5)))
    assert rounded.digits == 5
    assert rounded.floats().b[0] == 0.16667
    assert "digits" not in methods.export(RungeKutta([["1/2"]], [1]), "toml", digits=5)


def test_what_cannot_be_exported_is_refused():
    with pytest.raises(TableError, match="free parameter"):
        methods.export(RungeKutta([["a"]], [1], parameters=["a"]), "c")
    with pytest.raises(TableError, match="not one of toml"):
        methods.export(methods.get("rk4"), "cobol")
    with pytest.raises(TableError, match="from 1 to 2000"):
        methods.export(methods.get("rk4"), "c", digits=10**9)
