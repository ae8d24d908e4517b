import signal

import pytest
from matplotlib import pyplot

pyplot.switch_backend("Agg")


@pytest.fixture(autouse=True, scope="session")
def interruptible():
    """Let tests send Ctrl-C: a background job starts with SIGINT ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def closed_figures():
    """Figures that tests leave open would add up to a warning in some later test."""
    yield
    pyplot.close("all")


@pytest.fixture
def offline(monkeypatch, tmp_path):
    def refuse(*_, **__):
        raise OSError("no network")

    monkeypatch.setattr("socket.getaddrinfo", refuse)
    monkeypatch.setattr("socket.socket.connect", refuse)
    monkeypatch.setattr(
        "aeon.datasets._data_loaders._get_data_home",
        lambda: str(tmp_path / "aeon"),
        raising=False,  # older aeon has no such folder
    )


@pytest.fixture(params=["one leaf", "many leaves"])
def leaves(request, monkeypatch):
    """Run a test with each of the kernel engine's two methods."""
    if request.param == "many leaves":
        monkeypatch.setattr("aeon_pf2._ridge.trees.LEAF_SIZE", 90)
