"""Overload, and what one HNB may take."""

import pytest
from harness import iuh, ranap
from harness.per import IGNORE, INITIATING, SUCCESSFUL, Pdu
from harness.sctp import HEARTBEAT, INIT, chunk, tlv
from harness.wire import SCTP
from harness.world import PATIENT, exchange


def test_short_pool_refuses_hnbs_then_ues_then_connections_but_no_emergency(world):
    hnb = world.start(lcores={"workers": ["any"]}, limits={"connections": 600}).hnb()
    call, late, ue = world.call(hnb), world.associate(), hnb.register_ue()

    def fill_to(count):
        while (missing := count - world.gateway.counters()["connections"]) > 0:
            for _ in range(min(missing, 100)):
                ue.connect()
            hnb.expect_nothing()

    fill_to(570)
    late.request_registration()
    assert late.expect_rejection()[iuh.CAUSE] == iuh.OVERLOAD
    other = hnb.register_ue("001012")
    fill_to(600)
    assert hnb.refused_ue("001013") == iuh.OVERLOAD
    assert other.connect().expect_disconnect() == iuh.PROCESSING_OVERLOAD
    world.msc.requests.clear()
    world.call(hnb, ue=hnb.register_ue("001013", emergency=True), emergency=True)
    exchange(call)


def test_overloaded_gateway_asks_the_hnb_for_less_once_in_tigor(world):
    world.start(lcores={"workers": ["any"]},
                iu={"sctp": PATIENT, "timers": {"heartbeat": "0s", "overload_ignore": "1h"}})
    call, hnb = world.call(world.hnb()), world.hnb()
    sender, ue = call.ue.hnb, hnb.register_ue()
    world.link.acknowledging = False
    while world.gateway.counters()["overload_level"] < 3:
        call.rua.send(ranap.numbered(0, 13000))
        world.network.until(lambda: sender.acknowledged + 20 > sender.next_tsn, "acknowledgement")
    world.network.frames.clear()
    first = ue.connect()
    overload = hnb.expect_connectionless()
    assert bytes(overload) == bytes(Pdu(INITIATING, ranap.OVERLOAD, IGNORE, []))
    assert first.expect_disconnect() == ue.connect().expect_disconnect() == iuh.PROCESSING_OVERLOAD
    world.gateway.expect_counters(overload_refused_connections=2, overload_reports=1)
    assert ["overloaded" in row["reason"] for row in world.gateway.show("refusals")] == [True]
    assert world.gateway.show("alarms", "alarm=overload")
    world.link.fail()
    world.gateway.expect_counters(overload_level=0)
    assert world.gateway.show("alarms", "alarm=overload")  # It is held, so that it does not flap.


def test_connections_that_linger_count_against_their_hnb(world):
    greedy, other = world.start(limits={"connections_per_hnb": 3}).two_hnbs()
    ue = greedy.register_ue()
    attempts = [ue.connect() for _ in range(4)]
    assert attempts[3].expect_disconnect() == iuh.PROCESSING_OVERLOAD
    world.msc.expect_connection().refuse()
    world.gateway.expect_counters(connections=2, connections_refused_hnb_limit=1)
    world.msc.requests.clear()
    world.call(greedy, ue=ue)
    world.call(other)


@pytest.mark.both_families
def test_associations_per_address(world):
    first = world.start(limits={"associations_per_address": 2}).hnb()
    world.hnb(first.address, port=2000)
    assert world.associate(first.address, port=2001).expect_end() == "abort"
    first.connect()
    first.register()
    world.gateway.expect_counters(associations_refused_address=1, hnbs=2)


def test_flooding_hnb_is_not_acknowledged_and_the_others_go_on(world):
    world.start(lcores={"workers": ["any"]}, limits={"message_rate": 20})
    flooder, other = world.call(world.hnb()), world.call(world.hnb())
    hnb = flooder.ue.hnb
    first = hnb.next_tsn
    with world.gateway.paused():
        for number in range(200):
            flooder.rua.send(ranap.numbered(number))
    exchange(other)
    world.network.until(lambda: hnb.acknowledged >= first, "acknowledgement")
    world.network.until(lambda: world.gateway.counters()["sctp_rate_limited"] > 0, "refusal")
    acknowledged = hnb.acknowledged + 1 - first
    assert acknowledged < 200
    assert [flooder.sccp.expect() for _ in range(acknowledged)] == \
        [bytes(ranap.numbered(number)) for number in range(acknowledged)]


def test_each_chunk_of_a_bundle_counts_towards_the_rate(world):
    hnb = world.start(lcores={"workers": ["any"]}, limits={"message_rate": 20}).hnb()
    with world.gateway.paused():
        for _ in range(10):
            hnb.send_chunks(*[chunk(HEARTBEAT, tlv(1, b"beat"))] * 100)
    world.network.until(lambda: world.gateway.counters()["sctp_rate_limited"] > 0, "refusal")
    request = hnb.packet(*hnb.data_chunks(iuh.HNBAP, bytes(iuh.ue_register())))

    def is_answered_when_repeated():
        world.network.run_for(0.1)
        world.access.send_ip(hnb.address, hnb.peer[0], SCTP, request)
        return hnb.messages

    world.network.until(is_answered_when_repeated, "answer")
    hnb.expect(iuh.HNBAP, SUCCESSFUL, iuh.UE_REGISTER)


@pytest.mark.ipv4  # it reads frames at the offsets of IPv4
def test_burst_of_inits_is_answered_and_leaves_no_state(world):
    call = world.call(world.start(lcores={"workers": ["any"]}).hnb())
    stranger = iuh.Hnb(world, "198.18.9.9")
    del world.access.sctp[stranger.address, stranger.port]
    with world.gateway.paused():
        for stranger.port in range(3000, 3400):
            stranger.send_chunks(chunk(INIT, stranger.init_body()))
        call.rua.send(ranap.numbered(1))
        start = len(world.network.frames)
    assert call.sccp.expect() == bytes(ranap.numbered(1))
    world.network.until(lambda: sum(frame[46] == 2 for frame in world.network.frames[start:] if len(frame) > 46) == 400,
                        "answers")
    world.gateway.expect_counters(iuh_associations=1)
