"""The DSCP, the ECN bits and the VLAN priority of relayed packets, and the next hop that they go to."""

import random

import pytest
from harness import dual_stack, rab
from harness.dual_stack import CORE, CORE_PEER, PAIRS, PORTS, hnb_in
from harness.rab import BACKGROUND, CONVERSATIONAL, INTERACTIVE, STREAMING, rtp
from harness.ranap import CS, PS

pytestmark = pytest.mark.ipv4
CONGESTION = 3
NEW_MAC = bytes([2, 0xCC, 0, 0, 0, 1])


def marks(bearer, dscp=10, ecn=0, size=47):
    """What becomes of a packet's DSCP and ECN, upwards and downwards."""
    world = bearer.world
    world.access.tos = world.core.tos = dscp << 2 | ecn
    bearer.send_up(rtp(1, size), mtu=9000)
    up = bearer.expect_up(rtp(1, size)).dscp, world.core.last_ecn
    bearer.send_down(rtp(2, size), mtu=9000)
    return up, (bearer.expect_down(rtp(2, size)).dscp, world.access.last_ecn)


def tunnels(world):
    return [world.bearer(hnb_in(world, hnb), PS, core=CORE_PEER[core]) for hnb, core in PAIRS]


def test_gtpu_keeps_its_ecn_and_gets_the_fixed_dscp(world):
    for tunnel in tunnels(world.start(ports=PORTS, dscp={"data": 8})):
        for ecn in range(4):
            assert marks(tunnel, ecn=ecn) == ((8, ecn), (8, ecn))
        assert marks(tunnel, ecn=CONGESTION, size=2000) == ((8, CONGESTION), (8, CONGESTION))
    assert marks(world.bearer(world.hnbs[0], CS), ecn=CONGESTION) == ((46, 0), (46, 0))


@pytest.mark.parametrize("kept", ["data_uplink", "data_downlink"])
def test_gtpu_may_keep_its_dscp_in_one_direction(world, kept):
    for tunnel in tunnels(world.start(ports=PORTS, dscp={"data": 8, kept: "keep"})):
        for dscp in 0, 21, 63:
            assert marks(tunnel, dscp, 1) == ((dscp, 1), (8, 1))[::1 if kept == "data_uplink" else -1]


def test_gtpu_may_be_marked_by_its_rabs_traffic_class(world):
    hnb = world.start(dscp={"data": 8, "data_uplink": "class", "data_downlink": "class", "background": 1}).hnb()
    for traffic_class, dscp in (None, 8), (CONVERSATIONAL, 46), (STREAMING, 34), (INTERACTIVE, 18), (BACKGROUND, 1):
        tunnel = world.bearer(hnb, PS, traffic_class=traffic_class)
        assert marks(tunnel, ecn=2) == ((dscp, 2), (dscp, 2))
    for response, dscp in (rab.response(PS, failed=[1]), 1), (rab.response(PS, {1: None}), 34):
        tunnel.call.sccp.send(rab.request(PS, {1: None}, traffic_class=STREAMING))
        tunnel.call.rua.expect()
        tunnel.call.rua.send(response)
        tunnel.call.sccp.expect()
        assert marks(tunnel) == ((dscp, 0), (dscp, 0))


def test_vlan_priority_follows_the_dscp_that_leaves(world):
    world.access.vlan, world.core.vlan = 10, 20
    world.start(ports={"access": dual_stack.port("198.18.0.1", vlan=10),
                       "core": dual_stack.port("198.19.0.1", vlan=20)},
                dscp={"data": 16, "data_uplink": "keep"})
    for tunnel in tunnels(world):
        for dscp in 0, 34, 63:
            assert marks(tunnel, dscp) == ((dscp, 0), (16, 0))
            assert (world.core.last_priority, world.access.last_priority) == (dscp >> 3, 2)


def arrives_at(bearer):
    """The Ethernet address that an uplink packet is sent to."""
    network, payload = bearer.world.network, rtp(1, 12) + random.randbytes(16)
    bearer.send_up(payload)
    return network.until(lambda: next((frame[:6] for frame in network.frames[::-1] if frame.endswith(payload)
                                       and frame[6:12] == bearer.world.core.gateway_mac), None), "packet")


def test_each_bearer_follows_its_own_next_hop(world):
    """The wire takes only what is sent to its own Ethernet address, but records all."""
    hnb = world.start(ports=PORTS).hnb()
    for family, address in CORE_PEER.items():
        moved, stays = (world.bearer(hnb, PS, core=core) for core in (address, address[:-1] + "7"))
        for bearer in moved, stays:
            bearer.exchange()
        own, world.core.mac = world.core.mac, NEW_MAC
        world.core.send_arp(2, address, CORE[family], world.core.gateway_mac)
        world.core.mac = own
        world.network.until(lambda: arrives_at(moved) == NEW_MAC, "packet at the new address")
        assert arrives_at(stays) == own
        world.core.datagrams.clear()
