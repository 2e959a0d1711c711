"""One guest serves all tests, in one network namespace. Each test has a gateway of its own."""

import tempfile
from pathlib import Path

import pytest
from scenario.conftest import ROOT, enter_network_namespace
from scenario.conftest import build, judge, pytest_addoption, pytest_configure, pytest_unconfigure, record  # noqa: F401

pytest.register_assert_rewrite("rig")

from rig.server import Server  # noqa: E402
from rig.site import Site  # noqa: E402


@pytest.fixture(scope="session")
def server():
    enter_network_namespace()
    # pytest's own folder has too long a name for the monitor's socket.
    with tempfile.TemporaryDirectory(prefix="hnbgw-") as directory:
        server = Server(ROOT / "build-nics", Path(directory))
        try:
            server.prepare()
            yield server
        finally:
            server.stop()


@pytest.fixture
def site(server, build, record):  # noqa: F811
    site = Site(server, build, Path(tempfile.mkdtemp(dir=server.directory)), record)
    try:
        yield site
        if site.gateway.process.returncode is None:
            site.check_and_stop()
    finally:
        site.remove()
        print(site.gateway and site.gateway.log, server.console.read(), sep="\n")
