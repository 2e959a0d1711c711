"""One guest serves all tests, in one network namespace. Each test has a gateway and subscribers of its own."""

import pytest
from scenario.conftest import ROOT, enter_network_namespace
from scenario.conftest import build, judge, pytest_addoption, pytest_configure, pytest_unconfigure, record  # noqa: F401

pytest.register_assert_rewrite("rig")

from rig.guest import Guest  # noqa: E402
from rig.osmocom import Osmocom  # noqa: E402
from rig.site import Site  # noqa: E402


@pytest.fixture(scope="session")
def guest(tmp_path_factory):
    enter_network_namespace()
    guest = Guest(ROOT / "build-interop", tmp_path_factory.mktemp("guest"))
    try:
        guest.expect_success()
        yield guest
    finally:
        guest.stop()


@pytest.fixture(scope="session")
def osmocom(guest):
    return Osmocom(guest)


@pytest.fixture
def site(request, build, tmp_path, record, guest, osmocom):  # noqa: F811
    """A parameter gives further settings."""
    site = Site(build, tmp_path, record, osmocom, getattr(request, "param", {}))
    try:
        site.gateway.start()
        site.expect_nodes_up("msc0", "sgsn0")
        yield site
        site.check_and_stop()
    finally:
        site.remove()
        print(site.gateway.log, guest.console.read(), sep="\n")
