"""The gateway finds its way back to a core that has crashed, and the HNBs stay registered meanwhile."""

from harness.iuh import NETWORK_RELEASE
from rig import nas


def test_service_returns_after_the_stp_restarts(site, osmocom):
    phone = site.phone().update_location()
    msc = phone.request_service(nas.CALL_SERVICE)

    osmocom.kill("stp")
    assert msc.rua.expect_disconnect() == NETWORK_RELEASE
    site.expect_nodes_up()

    osmocom.start("stp")
    site.expect_nodes_up("msc0", "sgsn0")
    phone.update_location().attach()


def test_service_returns_after_the_msc_restarts(site, osmocom):
    phone = site.phone().update_location()
    msc = phone.request_service(nas.CALL_SERVICE)

    osmocom.kill("msc")
    assert msc.rua.expect_disconnect() == NETWORK_RELEASE
    site.expect_nodes_up("sgsn0")

    osmocom.start("msc")
    site.expect_nodes_up("msc0", "sgsn0")
    phone.update_location()
