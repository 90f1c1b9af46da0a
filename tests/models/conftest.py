"""Fixtures for the finite pools' tests."""

import pytest

from lib.numerics import convolution


@pytest.fixture
def no_convolution(monkeypatch):
    """An error stands in for a long computation."""

    def stop(*_):
        raise RuntimeError("the work has started")

    monkeypatch.setattr(convolution, "jumps", stop)
    monkeypatch.setattr(convolution, "binomial", stop)
