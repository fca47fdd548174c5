import doctest
import importlib
import pkgutil

import pytest

from stepsmith.derive import _design


@pytest.mark.parametrize("name", [module.name for module in pkgutil.iter_modules(_design.__path__)])
def test_the_examples_run(name):
    module = importlib.import_module(f"{_design.__name__}.{name}")
    assert doctest.testmod(module).failed == 0


@pytest.mark.parametrize("name", _design.__all__)
def test_each_public_function_has_an_example(name):
    assert ">>>" in getattr(_design, name).__doc__
