"""Each test has a network namespace with the gateway, strongSwan and FreeRADIUS, and one more for each HNB."""

import pytest
from scenario.conftest import build, judge, namespace, record, world  # noqa: F401
from scenario.conftest import pytest_addoption, pytest_configure, pytest_unconfigure  # noqa: F401

pytest.register_assert_rewrite("rig")

from rig.daemons import Daemons  # noqa: E402


@pytest.fixture
def daemons(world):  # noqa: F811
    daemons = Daemons(world)
    yield daemons
    daemons.stop()
