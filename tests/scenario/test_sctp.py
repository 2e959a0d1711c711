"""SCTP itself: several addresses, time-outs, and packets that usrsctp 0.9.5.0 gets wrong by itself."""

import struct
import time

import pytest
from harness import iuh, ranap, sctp
from harness.ranap import numbered
from harness.sctp import ABORT, DATA, HEARTBEAT, INIT, INIT_ACK, chunk, tlv
from harness.wire import SCTP
from harness.world import exchange

MULTI_HOMED = [{"remote": ["198.19.0.2", "198.19.1.2"], "routing_context": 1}]
BACKUP_PORT = {"core_backup": {"interface": "iu1", "address": "198.19.1.1/24"}}
TWO_LINKS = [{"remote": "198.19.0.2", "routing_context": 1}, {"remote": "198.19.0.3", "routing_context": 2}]
RANDOM, HMAC_ALGORITHMS = 0x8002, 0x8004


def heartbeat():
    return chunk(HEARTBEAT, tlv(1, b"info"))


def init_body(tag=7, window=1 << 16, streams_out=1, streams_in=1, parameters=b""):
    return struct.pack("!IIHHI", tag, window, streams_out, streams_in, 1) + parameters


def send_untagged(association, *chunks):
    """As anybody can, who knows only its address and port."""
    header = struct.pack("!HHII", association.port, association.peer[1], 0, 0)
    association.wire.send_ip(association.address, association.peer[0], SCTP,
                             sctp.with_checksum(header + b"".join(chunks)))


@pytest.mark.ipv4
def test_private_addresses_are_listed_to_a_public_stp(world):
    ports = {"core": {"address": "10.1.0.1/24", "routes": {"to": "198.19.0.0/24", "via": "10.1.0.2"}},
             "core_backup": {"interface": "iu1", "address": "10.2.0.1/24",
                             "routes": {"to": "198.19.1.0/24", "via": "10.2.0.2"}}}
    world.start(ports=ports, iu={"links": MULTI_HOMED, "sctp": {"heartbeat": "10ms"}})
    assert sorted(world.link.peer_addresses) == ["10.1.0.1", "10.2.0.1"]
    world.network.until(lambda: getattr(world.backup, "last_packet", None), "heartbeat on the second path")
    exchange(world.call(world.hnb()))
    world.gateway.expect_counters(link_losses=0)


@pytest.mark.both_families
def test_two_stps_may_list_one_address(world):
    world.prepare(iu={"links": TWO_LINKS})
    for link in world.links:
        link.also_listed = ["172.17.0.1"]
    world.launch().gateway.expect_counters(links_active=2, link_losses=0)


def test_stp_may_list_the_address_of_another_link(world):
    first, second = world.prepare(iu={"links": TWO_LINKS, "timers": {"reconnect": "1s"}}).links
    first.also_listed = ["198.19.0.3"]
    world.launch().gateway.expect_counters(links_active=2)
    # The first link returns, and learns the address, before the second does.
    first.abort()
    world.network.run_for(0.3)
    second.abort()
    world.gateway.expect_counters(link_losses=2, links_active=2)


@pytest.mark.both_families
def test_stp_may_list_any_number_of_addresses(world):
    world.prepare().link.also_listed = [f"172.17.0.{host}" for host in range(1, 150)]
    exchange(world.launch().call(world.hnb()))


def test_stp_may_restart_with_fewer_addresses(world):
    world.start(ports=BACKUP_PORT, iu={"links": MULTI_HOMED, "sctp": {"heartbeat": "10ms"}})
    world.network.until(lambda: getattr(world.backup, "last_packet", None), "heartbeat on the second path")
    link = world.link
    link.paths = link.paths[1:]
    link.wire, link.address = link.paths[0]
    link.peer = "198.19.1.1", 2905
    link.connect()
    world.gateway.expect_counters(association_restarts=1, link_losses=1, links_active=1, nodes_up=2)
    exchange(world.call(world.hnb()))


@pytest.mark.parametrize("multi_homed", [False, True], ids=["one path", "two paths"])
def test_silent_link_gets_all_its_retransmissions(world, multi_homed):
    """Heartbeats are due far more often than data is repeated, and must not shorten the wait."""
    settings = {"rto_initial": "300ms", "rto_min": "300ms", "rto_max": "300ms", "heartbeat": "10ms"}
    world.start(**({"ports": BACKUP_PORT} if multi_homed else {}),
                iu={"sctp": settings, "timers": {"heartbeat": "0s"}, **({"links": MULTI_HOMED} if multi_homed else {})})
    call, link = world.call(world.hnb()), world.link
    link.acknowledging = False
    link.chunks_heard.clear()
    began = time.monotonic()
    call.rua.send(numbered(7))
    world.network.until(lambda: link.chunks_heard[DATA], "DATA")
    link.state = "deaf to heartbeats"
    world.network.until(lambda: link.chunks_heard[ABORT], "ABORT")
    # Six time-outs. After slow round trips, usrsctp lets some of them pass without sending the data again.
    assert time.monotonic() - began > 5.5 * 0.3 and link.chunks_heard[DATA] > 1
    link.fail()


@pytest.mark.parametrize("kind", ["heartbeat", "data"])
def test_packet_from_an_hnbs_second_address_does_not_end_its_association(world, kind):
    world.start()
    hnb = iuh.Hnb(world, "198.18.1.1", identity="two-addresses", cell=1)
    # Some of these belong to another worker than the first address does.
    hnb.also_listed = [f"198.18.2.{host}" for host in range(1, 9)]
    world.hnbs.append(hnb)
    hnb.connect()
    call = world.call(hnb.register())
    packet = hnb.packet(heartbeat() if kind == "heartbeat" else chunk(DATA, struct.pack("!IHHI4x", 1, 0, 0, 19), 3))
    for address in hnb.also_listed:
        world.access.sctp[address, hnb.port] = hnb
        world.access.send_ip(address, world.gateway.access_address, SCTP, packet)
    world.gateway.expect_counters(sctp_second_path=len(hnb.also_listed))
    exchange(call)
    assert not hnb.chunks_heard[ABORT]


@pytest.mark.parametrize("also_listed", [[], ["198.18.2.1"]], ids=["one address", "two addresses"])
@pytest.mark.both_families
def test_hnb_whose_association_is_gone_is_told_at_once(world, also_listed):
    world.start()
    hnb = iuh.Hnb(world, "198.18.1.1", identity="forgotten", cell=1)
    hnb.also_listed = also_listed
    hnb.connect()
    world.gateway.expect_counters(iuh_associations=1)
    hnb.abort()
    world.gateway.expect_counters(iuh_associations=0)
    hnb.send_chunks(heartbeat())
    assert hnb.expect_end() == "abort"


FAULTY_INITS = {
    "tag 0": init_body(tag=0),
    "tiny window": init_body(window=1),
    "no outbound streams": init_body(streams_out=0),
    "no inbound streams": init_body(streams_in=0),
    "cut short": init_body()[:8],
    "parameter of length 0": init_body(parameters=struct.pack("!HH", 0x8001, 0)),
    "parameter beyond the chunk": init_body(parameters=struct.pack("!HH", 0x8001, 400)),
    "short random number": init_body(parameters=tlv(RANDOM, b"1234")),
    "unknown algorithm": init_body(parameters=tlv(HMAC_ALGORITHMS, b"\x7f\x7f")),
}


@pytest.mark.parametrize("fault", FAULTY_INITS)
def test_faulty_init_in_a_peers_name_leaves_its_association_alone(world, fault):
    call = world.call(world.start().hnb())
    for peer in call.ue.hnb, world.link:
        send_untagged(peer, chunk(INIT, FAULTY_INITS[fault]))
    exchange(call)
    exchange(call)
    world.gateway.expect_counters(hnbs=1, link_losses=0)


@pytest.mark.parametrize("fault", FAULTY_INITS)
def test_late_init_ack_is_ignored_whatever_it_says(world, fault):
    call = world.call(world.start().hnb())
    for peer in call.ue.hnb, world.link:
        peer.send_chunks(chunk(INIT_ACK, FAULTY_INITS[fault]))
    exchange(call)
    exchange(call)
    world.gateway.expect_counters(hnbs=1, link_losses=0)


def test_chunks_of_the_wrong_length_are_counted_and_change_nothing(world, hnb):
    call = world.call(hnb)
    kinds = sctp.SHUTDOWN, sctp.SHUTDOWN_ACK, sctp.COOKIE_ACK, sctp.SHUTDOWN_COMPLETE
    for kind in kinds:
        hnb.send_chunks(chunk(kind, bytes(12)))
    hnb.send_chunks(heartbeat(), chunk(INIT, init_body()))
    world.gateway.expect_counters(sctp_malformed=len(kinds) + 1)
    exchange(call)


def test_unordered_message_may_overtake_another_where_the_tsn_wraps(world):
    world.start()
    hnb = iuh.Hnb(world, "198.18.1.1", identity="wrapping", cell=1)
    world.hnbs.append(hnb)
    hnb.next_tsn, hnb.state = (1 << 32) - 2, "connecting"
    hnb.send_chunks(chunk(INIT, hnb.init_body()))
    world.network.until(lambda: hnb.state == "up", "SCTP handshake")
    first, last = hnb.chunks_of(99, [b"first", b"last"], flags=sctp.UNORDERED)
    hnb.next_tsn = 0
    whole, = hnb.chunks_of(99, [b"whole"], flags=sctp.UNORDERED)
    for data in last, whole, first:
        hnb.send_chunks(data)
    world.gateway.expect_counters(unknown_ppid=2, iuh_associations=1)


def test_link_repeats_its_init_after_a_cookie_ack_that_came_too_early(world):
    link = world.prepare().link
    answer = link.receive_chunk

    def answer_wrongly_once(kind, flags, body):
        link.receive_chunk = answer
        link.take_init(body)
        link.send_chunks(chunk(sctp.COOKIE_ACK))
    link.receive_chunk = answer_wrongly_once
    world.launch()
    assert link.chunks_heard[INIT] == 2


BRISK = {"rto_initial": "100ms", "rto_min": "100ms", "rto_max": "100ms", "max_retransmissions": 10}


def send_unacknowledged(call):
    """Has the gateway send the HNB a message, and wait for its acknowledgement."""
    hnb = call.ue.hnb
    hnb.acknowledging = False
    hnb.chunks_heard.clear()
    call.sccp.send(numbered(7))
    hnb.network.until(lambda: hnb.chunks_heard[DATA], "DATA")


def test_hnb_that_restarts_shuts_down_and_falls_silent_is_given_up(world):
    """The timer for data outlives the restart, and keeps that for the SHUTDOWN ACK from starting."""
    hnb = world.start(iuh={"sctp": BRISK}).hnb()
    send_unacknowledged(world.call(hnb))
    answer = hnb.receive_chunk

    def shut_down_at_once(kind, flags, body):
        if kind == INIT_ACK:
            answer(kind, flags, body)
            hnb.begin_shutdown()
    hnb.receive_chunk = shut_down_at_once
    hnb.begin_connect()
    world.gateway.expect_counters(association_restarts=1, iuh_associations=0)
    assert hnb.chunks_heard[sctp.SHUTDOWN_ACK] > 1
    hnb.state = "closed"


def test_hnb_that_reports_all_data_in_a_gap_block_and_falls_silent_is_given_up(world):
    hnb = world.start(iuh={"sctp": BRISK | {"heartbeat": "100ms"}}).hnb()
    send_unacknowledged(world.call(hnb))
    hnb.send_chunks(chunk(sctp.SACK, struct.pack("!IIHHHH", hnb.received_tsn, 1 << 20, 1, 0, 1, 1)))
    hnb.state = "deaf to heartbeats"
    world.gateway.expect_counters(iuh_associations=0)


@pytest.mark.both_families
def test_hnb_that_restarts_with_a_full_window_on_its_way_is_answered(world):
    hnb = world.start(iuh={"sctp": {"rto_initial": "1m", "rto_min": "1m", "rto_max": "1m"}}).hnb()
    call = world.call(hnb)
    hnb.acknowledging = False
    for number in range(12):
        call.sccp.send(ranap.numbered(number, 1000))
    world.gateway.settle()
    hnb.acknowledging = True
    hnb.connect()
    hnb.register()


def test_message_may_share_a_packet_with_the_cookie_of_a_restart(world, hnb):
    answer = hnb.receive_chunk

    def echo_with_data(kind, flags, body):
        hnb.receive_chunk = answer
        hnb.send_chunks(chunk(sctp.COOKIE_ECHO, hnb.take_init(body)[sctp.STATE_COOKIE]), *hnb.data_chunks(99, b"early"))
    world.network.run_for(0.3)
    hnb.receive_chunk = echo_with_data
    hnb.connect()
    world.gateway.expect_counters(association_restarts=1, unknown_ppid=1, iuh_associations=1)


def test_closing_one_association_does_not_delay_the_messages_of_others(world):
    world.start(lcores={"workers": ["any"]}, iuh={"sctp": {"rto_initial": "1m", "rto_min": "1m", "rto_max": "1m"}})
    call = world.call(world.hnb(cell=1))
    intruder = world.associate(cell=1)
    intruder.request_registration()
    intruder.expect_rejection()
    assert intruder.expect_end() == "shutdown"
    send_unacknowledged(call)
    send_unacknowledged(call)
    call.ue.hnb.abort()
