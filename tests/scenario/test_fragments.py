"""Reassembly, fragmentation and path MTUs. A tap port is used, since a kernel link reassembles IPv4 by itself."""

import pytest
from harness import ranap
from harness.family import IPV6, at
from harness.ping import GATEWAY, echo_request, expect_pong, ping, report_mtu
from harness.world import exchange

pytestmark = pytest.mark.both_families

HOST, OTHER = "198.18.7.50", "198.18.8.51"
DATA = bytes(i % 251 for i in range(2000))


def send_part(world, source, ident, start, end, more=None, change=bytes):
    protocol, message = echo_request(source, DATA)
    more = end < len(message) if more is None else more
    world.access.send_part(source, GATEWAY, protocol, change(message[start:end]), ident, start, more)


def test_fragments_are_reassembled_in_any_order_and_replies_fragmented(world):
    world.start_on_tap()
    for size, fragments in (1473, 2), (4000, 3), (16000, 12 if at(HOST) != HOST else 11):
        data = (DATA * 8)[:size]
        ping(world, HOST, data, order=reversed, mtu=1280)
        assert expect_pong(world, data).fragments == fragments
    world.gateway.expect_counters(packets_reassembled=3, packets_fragmented=3, fragments_discarded=0)


def test_unfinished_fragments_of_one_sender_cost_another_nothing(world):
    world.start_on_tap(limits={"reassemblies": 256})
    send_part(world, HOST, 1, 0, 1200)
    for ident in range(300):
        send_part(world, OTHER, ident, 1200, 2008)
        if ident % 100 == 99:
            ping(world, HOST)  # so that the device's queue does not overflow
            expect_pong(world)
    send_part(world, HOST, 1, 1200, 2008)
    expect_pong(world, DATA)
    assert world.gateway.counters()["fragments_discarded"] >= 300 - 64
    ping(world, OTHER, DATA)
    expect_pong(world, DATA)


def test_oldest_packet_makes_room_when_all_places_are_taken(world):
    world.start_on_tap(limits={"reassemblies": 4})
    for number in range(5):
        send_part(world, f"198.18.{number + 1}.9", 1, 1200, 2008)
    for number in 4, 1:
        send_part(world, f"198.18.{number + 1}.9", 1, 0, 1200)
        assert expect_pong(world, DATA).destination == at(f"198.18.{number + 1}.9")
    world.gateway.expect_counters(fragments_discarded=3, packets_reassembled=2)


def test_duplicate_is_passed_over_and_a_contradiction_ends_the_packet(world, ip_family):
    world.start_on_tap()
    for ident, second in enumerate([dict(start=1000, end=1400), dict(start=0, end=1200, change=lambda part: part[::-1]),
                                    dict(start=8, end=16, more=False)]):
        send_part(world, HOST, ident, 0, 1200)
        send_part(world, HOST, ident, **second)
    send_part(world, HOST, 7, 0, 1201)
    if ip_family == "ipv6":
        assert world.network.take(world.access.icmp, "Parameter Problem").payload[0] == 4
    send_part(world, HOST, 8, 0, 1200)
    send_part(world, HOST, 8, 0, 1200)
    send_part(world, HOST, 8, 1200, 2008)
    expect_pong(world, DATA)
    world.access.send_part(HOST, GATEWAY, 17, bytes(8), 9, 16384, False)
    world.gateway.expect_counters(fragments_discarded=8, packets_reassembled=1, packet_too_long=1)


def test_packet_that_stays_unfinished_is_given_up(world, ip_family):
    send_part(world.start_on_tap(), HOST, 1, 0, 800)
    world.gateway.expect_counters(fragments_discarded=1, icmp_errors_sent=ip_family == IPV6)
    if ip_family == IPV6:
        error = world.network.take(world.access.icmp, "Time Exceeded").payload
        assert (error[:2], error[8 + 48:]) == (b"\3\1", echo_request(HOST, DATA)[1][:800])


def test_reported_path_mtu_is_followed_for_its_destination_alone(world):
    world.start()
    report_mtu(world, 1300, HOST)
    world.gateway.expect_counters(path_mtus_lowered=1)
    for source, fragments in (HOST, 2), (OTHER, 1):
        ping(world, source, DATA[:1400])
        assert expect_pong(world, DATA[:1400]).fragments == fragments


def test_implausible_report_changes_nothing(world):
    world.start()
    report_mtu(world, 1279, HOST)
    report_mtu(world, 1500, HOST, size=1600)
    report_mtu(world, 1300, HOST, size=1300)
    report_mtu(world, 1300, HOST, quoted_source=OTHER)
    world.gateway.expect_counters(icmp_ignored=4, path_mtus_lowered=0)
    ping(world, HOST, DATA[:1400])
    assert expect_pong(world, DATA[:1400]).fragments == 1


def longest_sent(world):
    return max(len(frame) - 14 for frame in world.network.frames if frame[6:12] == world.access.gateway_mac)


def test_signalling_fits_an_ipsec_tunnel_by_default(world, hnb):
    call = world.call(hnb)
    call.sccp.send(ranap.numbered(1, 5000))
    call.rua.expect()
    assert 1200 < longest_sent(world) <= 1280
    world.gateway.expect_counters(packets_fragmented=0)


def test_larger_signalling_keeps_its_checksum_in_fragments_on_a_device_with_offloads(world):
    call = world.call(world.start_on_tap(iuh={"mtu": 1500}).hnb())
    report_mtu(world, 1400, call.ue.hnb.address)
    world.gateway.expect_counters(path_mtus_lowered=1)
    call.sccp.send(ranap.numbered(1, 5000))
    assert call.rua.expect() == bytes(ranap.numbered(1, 5000))
    assert 1300 < longest_sent(world) <= 1400 and world.gateway.counters()["packets_fragmented"] == 3
    exchange(call)
