"""A phone uses osmo-sgsn, osmo-hlr and osmo-ggsn through the gateway."""

import random

from harness.per import u16
from harness.wire import ICMP, checksum, ipv4, packed
from rig import nas
from rig.osmocom import GGSN_TUNNEL_ADDRESS

ECHO_REPLY, ECHO_REQUEST = 0, 8


def echo(kind, body):
    return bytes([kind, 0]) + u16(checksum(bytes([kind, 0]) + body)) + body


def test_attached_phone_pings_through_its_pdp_context(site):
    sgsn = site.phone().attach().request_packet_service()

    sgsn.send(nas.activate_pdp_request(nsapi=5, apn="internet"))
    tunnel = sgsn.accept_rab()
    address = nas.pdp_address(sgsn.expect(nas.ACTIVATE_PDP_ACCEPT))

    for size in (8, 56, 1400):
        body = random.randbytes(size)
        tunnel.send(ipv4(address, GGSN_TUNNEL_ADDRESS, ICMP, echo(ECHO_REQUEST, body)))
        assert tunnel.expect()[12:] == packed(GGSN_TUNNEL_ADDRESS) + packed(address) + echo(ECHO_REPLY, body)
    site.gateway.expect_counters(ps_bearers=1, gtpu_uplink_packets=3, gtpu_downlink_packets=3)
