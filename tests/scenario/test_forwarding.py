"""PS data that the source of a relocation forwards to its target."""

import pytest
from harness import iuh, mobility, rab
from harness.family import at
from harness.hand_in import complete, expect_offer, hand_in, request
from harness.mobility import RELOCATION_PREPARATION, SRNS_DATA_FORWARD, forwarding, relocation_acknowledge
from harness.per import INITIATING, REJECT, Pdu
from harness.rab import GTPU_PORT, End, gtpu, rtp
from harness.ranap import PS

OTHER_RNC = End("198.19.0.77", 0x7001)


def command(bearer, procedure, end):
    """Returns the end that the HNB is given."""
    bearer.call.sccp.send(forwarding(procedure, end))
    message = bearer.call.rua.expect()
    given, = rab.ends(PS, message, mobility.FORWARDING_LIST)
    assert (given.address, message) == (at("198.18.0.1"), bytes(forwarding(procedure, given)))
    return given


def forward(bearer, end, payload):
    bearer.world.access.send_udp(bearer.socket_of(bearer.hnb), bearer.socket_of(end), gtpu(end.id, payload))


def test_what_the_source_rnc_forwards_reaches_the_hnb(world, hnb):
    ordinary, bearer = world.bearer(hnb, PS), hand_in(world, hnb, PS)
    for each in (ordinary, bearer):
        world.core.send_udp((OTHER_RNC.address, GTPU_PORT), each.socket_of(each.core_side),
                            gtpu(each.core_side.id, rtp(7)))
    bearer.expect_down(rtp(7))
    complete(bearer.call)
    bearer.exchange()
    world.gateway.expect_counters(bearer_wrong_source=1)


@pytest.mark.parametrize("procedure", [RELOCATION_PREPARATION, SRNS_DATA_FORWARD])
def test_hnb_forwards_through_a_tunnel_of_its_own(world, hnb, procedure):
    bearer = world.bearer(hnb, PS)
    given = command(bearer, procedure, OTHER_RNC)
    forward(bearer, given, rtp(7))
    assert world.core.expect_udp()[1:3] == ((OTHER_RNC.address, GTPU_PORT), gtpu(OTHER_RNC.id, rtp(7)))
    bearer.exchange()
    assert command(bearer, procedure, OTHER_RNC) == given
    assert sorted(row["state"] for row in world.gateway.show("bearers")) == ["active", "forwarding"]
    bearer.call.rua.send(mobility.relocation_cancel())
    world.gateway.expect_counters(ps_bearers=1)


@pytest.mark.parametrize("lcores", [{}, {"user_plane": ["any", "any"]}], ids=["one_user_plane", "two"])
def test_data_is_forwarded_between_two_hnbs_of_the_gateway(world, lcores):
    source, target = world.start(lcores=lcores).two_hnbs()
    old, new = world.bearer(source, PS), hand_in(world, target, PS)
    forward(old, command(old, RELOCATION_PREPARATION, new.core_side), rtp(7))
    new.expect_down(rtp(7))


def test_relocation_goes_on_without_a_free_teid(world):
    bearer = world.bearer(world.start(lcores={"workers": ["any"]}, limits={"tunnels": 1}).hnb(), PS)
    bearer.call.sccp.send(forwarding(RELOCATION_PREPARATION, OTHER_RNC))
    assert Pdu.parse(bearer.call.rua.expect()).ies == []
    world.gateway.expect_counters(forwarding_refused=1)


@pytest.mark.parametrize("ipv4_first", [True, False])
@pytest.mark.ipv4
def test_second_address_is_replaced_too(world, hnb, ipv4_first):
    def pair(end):
        return (end, End("2001:db8::7", 9))[::1 if ipv4_first else -1]

    call = expect_offer(hnb, request(world, hnb, PS))
    call.rua.send(relocation_acknowledge(PS, *pair(End(hnb.address, 44))))
    relayed, (row,) = call.sccp.expect(), world.gateway.show("bearers")
    own = End("198.19.0.1", int(row["core_side"].split("/")[1], 16))
    assert (relayed, row["hnb_end"]) == (bytes(relocation_acknowledge(PS, own, own)), f"{hnb.address}/0x0000002c")
    call.sccp.send(forwarding(SRNS_DATA_FORWARD, *pair(OTHER_RNC)))
    relayed = call.rua.expect()
    row, = (row for row in world.gateway.show("bearers") if row["state"] == "forwarding")
    own = End("198.18.0.1", int(row["access_side"].split("/")[1], 16))
    assert (relayed, row["core_end"]) == (bytes(forwarding(SRNS_DATA_FORWARD, own, own)), "198.19.0.77/0x00007001")


def test_direct_mode_leaves_forwarding_alone(world):
    call = world.call(world.start(user_plane={"ps": "direct"}).hnb(), PS)
    call.sccp.send(forwarding(SRNS_DATA_FORWARD, OTHER_RNC))
    assert call.rua.expect() == bytes(forwarding(SRNS_DATA_FORWARD, OTHER_RNC))


def test_enhanced_relocation_from_a_macro_rnc_is_refused(hnb):
    first = Pdu(INITIATING, mobility.ENHANCED_RELOCATION_COMPLETE, REJECT, [])
    assert hnb.register_ue().connect(first=first).expect_disconnect() == iuh.CONNECT_FAILED
