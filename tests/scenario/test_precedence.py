"""What a worker that is behind does first. It is stalled while its ring fills, so no test depends on its speed."""

import contextlib

import pytest
from harness import iuh, ranap
from harness.per import INITIATING, SUCCESSFUL
from harness.ranap import numbered
from harness.sctp import COOKIE_ECHO, INIT, INIT_ACK, chunk
from harness.stall import stalled, wait_for_reception
from harness.wire import packed
from harness.world import PATIENT, exchange

WORKER = "worker-2"  # It gets its packets by ring from the lcore that reads the port's only queue.
PADDING_CHUNK = 0x84  # RFC 4820; it is skipped without an answer.


def hnbs_of_second_worker(world, count):
    found = []
    while len(found) < count:
        hnb = world.hnb()
        if world.hnb_row(hnb)["lcore"] == 2:
            found.append(hnb)
    return found


def idle_ues(world, hnbs, each):
    """Neighbours in the list are at different HNBs."""
    return [hnb.register_ue(next(world.subscribers)) for _ in range(each) for hnb in hnbs]


@contextlib.contextmanager
def arriving_at_once(world, count):
    """The worker finds the block's packets in its ring. The record of frames begins with what it then sends."""
    with stalled(world.gateway, WORKER):
        with wait_for_reception(world, count):
            yield
        world.network.frames.clear()


def position_on_wire(world, octets):
    """How far into all that the gateway has sent these octets first appear."""
    return b"".join(world.network.frames).index(octets)


def test_emergency_and_call_in_progress_pass_waiting_attempts(world):
    hnbs = hnbs_of_second_worker(world.start(), 10)
    call, ues = world.call(hnbs[0]), idle_ues(world, hnbs, 20)
    caller = hnbs[1].register_ue(next(world.subscribers))
    first_messages = [ranap.filler_nas(20, number) for number in range(len(ues) + 1)]
    with arriving_at_once(world, len(ues) + 2):
        for ue, nas in zip(ues, first_messages):
            ue.connect(first=ranap.initial_ue(nas=nas))
        caller.connect(first=ranap.initial_ue(nas=first_messages[-1]), emergency=True)
        call.rua.send(numbered(7))
    assert call.sccp.expect() == bytes(numbered(7))
    for _ in first_messages:
        world.msc.expect_connection()
    *ordinary, emergency = (position_on_wire(world, nas) for nas in first_messages)
    assert max(emergency, position_on_wire(world, bytes(numbered(7)))) < sorted(ordinary)[len(ordinary) // 2]
    counters = world.gateway.counters()
    assert (counters["overload_delayed_connections"] >= 100, counters["overload_refused_connections"]) == (True, 0)


def test_attempt_that_has_waited_too_long_is_refused(world):
    """While the core takes nothing the worker stays behind, and passes on only 125 attempts a second."""
    world.start(iu={"sctp": PATIENT, "timers": {"heartbeat": "0s"}})
    hnbs = hnbs_of_second_worker(world, 10)
    call, ues = world.call(hnbs[0]), idle_ues(world, hnbs, 25)
    world.link.acknowledging = False
    while not world.gateway.counters()["overload_level"]:
        call.rua.send(numbered(0, 13000))
        world.network.until(lambda: hnbs[0].acknowledged + 3 > hnbs[0].next_tsn, "acknowledgement")
    with arriving_at_once(world, len(ues)):
        attempts = [ue.connect() for ue in ues]
    world.network.until(lambda: world.gateway.counters()["overload_refused_connections"], "refusal")
    assert world.gateway.counters()["overload_delayed_connections"] == len(attempts)
    assert ues[-1].hnb.expect(iuh.RUA, INITIATING, iuh.DISCONNECT)[iuh.CAUSE] == iuh.PROCESSING_OVERLOAD
    world.network.frames.clear()
    world.link.fail()


def test_message_passes_the_backlog_of_another_hnb_which_stays_in_order(world):
    talker, other = (world.call(hnb) for hnb in hnbs_of_second_worker(world.start(), 2))
    with arriving_at_once(world, 201):
        for number in range(200):
            talker.rua.send(numbered(number, 30))
        other.rua.send(numbered(1, 40))
    assert other.sccp.expect() == bytes(numbered(1, 40))
    assert [talker.sccp.expect() for _ in range(200)] == [bytes(numbered(number, 30)) for number in range(200)]
    assert position_on_wire(world, bytes(numbered(1, 40))) < position_on_wire(world, bytes(numbered(150, 30)))


@pytest.mark.ipv4  # it reads frames at the offsets of IPv4
def test_call_passes_the_handshakes_of_a_restart_storm(world):
    hnb, = hnbs_of_second_worker(world.start(), 1)
    ue, stranger = hnb.register_ue(), iuh.Hnb(world, hnb.address, port=3000)
    del world.access.sctp[stranger.address, stranger.port]
    with arriving_at_once(world, 201):
        for stranger.port in range(3000, 3100):
            stranger.send_chunks(chunk(INIT, stranger.init_body()))
            stranger.send_chunks(chunk(COOKIE_ECHO, bytes(200)))
        hnb.send_hnbap(iuh.ue_register("001019876543210"))

    def first_chunks():
        return [frame[46] for frame in world.network.frames if frame[26:30] == packed(hnb.peer[0]) and frame[46:]]

    world.network.until(lambda: first_chunks().count(INIT_ACK) == 100, "INIT ACKs")
    assert any(kind != INIT_ACK for kind in first_chunks()[:50]), "the UE was answered only after half of the INITs"
    hnb.expect(iuh.HNBAP, SUCCESSFUL, iuh.UE_REGISTER)
    world.call(hnb, ue=ue)


def test_flood_leaves_room_in_the_ring_for_the_others(world):
    """The harness never repeats a packet, so the message arrives only if it was not dropped."""
    flooder, *others = hnbs_of_second_worker(world.start(), 4)
    calls = [world.call(hnb) for hnb in others]
    with stalled(world.gateway, WORKER):
        for _ in range(33):
            with wait_for_reception(world, 100):
                for _ in range(100):
                    flooder.send_chunks(chunk(PADDING_CHUNK))
        world.network.until(lambda: world.gateway.counters()["handoff_ring_full"] > 1000, "dropped packets")
        with wait_for_reception(world, len(calls)):
            for call in calls:
                call.rua.send(numbered(5))
    # An HNB shares the flooder's places if their addresses have the same hash, which one in 1,024 has.
    world.network.until(lambda: sum(bool(call.sccp.inbox) for call in calls) >= 2, "messages")
    exchange(world.call(world.hnb()))
