"""pytest loads our plugin into every project of an environment, whatever its version."""

import runpy

import pytest

import ellip_bem.pytest_plugin


def test_the_plugin_loads_without_the_types_that_pytest_7_added(monkeypatch):
    for name in ("Config", "Metafunc", "Parser", "Mark"):
        monkeypatch.delattr(pytest, name)
    assert "pytest_configure" in runpy.run_path(ellip_bem.pytest_plugin.__file__)
