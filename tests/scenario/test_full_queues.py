"""Every queue and table is bounded. What does not fit is counted, and the gateway goes on."""

import pytest
from harness import iuh, ranap, sigtran
from harness.family import at
from harness.rab import GTPU_PORT, gtpu
from harness.sctp import ABORT, HEARTBEAT, HEARTBEAT_ACK, INIT, chunk, tlv
from harness.stall import stalled, wait_for_reception
from harness.wire import SCTP
from harness.world import PATIENT, exchange

GATEWAY, HOST = "198.18.0.1", "198.18.0.50"
ONE_WORKER = {"workers": ["any"]}
SECOND_WORKER = "worker-2"  # It gets its packets by ring from the first, which reads the port's only queue.
PADDING = 0x8005


def send_in_steps(world, count, send):
    """Waits after each hundred until the gateway has taken them, so that the device's queue loses none."""
    for _ in range(count // 100):
        with wait_for_reception(world, 100):
            for _ in range(100):
                send()


def hnb_on_each_worker(world):
    return sorted(world.two_hnbs(), key=lambda hnb: world.hnb_row(hnb)["lcore"])


def send_stray(world, address, kind=ABORT, padding=0, **how):
    """A packet from a port that has no association. A stray ABORT is not answered (RFC 9260 8.4)."""
    stranger = iuh.Hnb(world, address, port=3000)
    del world.access.sctp[address, stranger.port]
    body = stranger.init_body() + tlv(PADDING, bytes(padding))
    world.access.send_ip(address, GATEWAY, SCTP, stranger.packet(chunk(kind, body)), **how)


def answers_heartbeat(hnb):
    hnb.send_chunks(chunk(HEARTBEAT, tlv(1, b"beat")))
    return hnb.chunks_heard[HEARTBEAT_ACK]


def ask_for_echo(world, source):
    """A GTP-U Echo Request, whose answer is under no limit of rate."""
    world.access.send_udp((source, GTPU_PORT), (GATEWAY, GTPU_PORT), gtpu(0, b"", 1, bytes(4), 2))


def repeat_until_counted(world, counter, action, rounds=50):
    for _ in range(rounds):
        action()
        while world.network.pump():
            pass
        if world.gateway.counters()[counter]:
            return
    raise AssertionError(f"{counter} stays 0")


def test_packets_beyond_those_that_wait_for_arp_are_dropped(world):
    world.start().access.answers_arp = False
    with world.gateway.paused():
        for _ in range(260):
            ask_for_echo(world, HOST)
    world.gateway.expect_counters(arp_queue_full=4, arp_unanswered=256)


def test_neighbour_beyond_the_table_gets_no_answer(world):
    world.start(limits={"neighbours": 4})
    for host in range(50, 58):
        ask_for_echo(world, f"198.18.0.{host}")
    world.gateway.expect_counters(gtpu_echoes=8, arp_table_full=5)  # The STP has one entry.
    assert {world.access.expect_udp().destination[0] for _ in range(3)} == \
        set(at([HOST, "198.18.0.51", "198.18.0.52"]))


def test_frames_that_the_device_refuses_are_dropped(world):
    """A memif port takes none until its peer connects."""
    gateway = world.prepare().gateway
    gateway.configure(ports={"core": {"interface": None,
                                      "vdev": f"net_memif0,role=server,socket={gateway.sockets.name}/memif"}})
    gateway.start()
    world.network.until(lambda: gateway.counters()["transmit_queue_full"], "refused frame")
    ask_for_echo(world, HOST)
    assert world.access.expect_udp().destination[0] == at(HOST)


def test_packets_beyond_the_ring_to_a_stalled_lcore_are_dropped(world):
    first, second = hnb_on_each_worker(world.start())
    with stalled(world.gateway, SECOND_WORKER):
        send_in_steps(world, 2000, lambda: send_stray(world, second.address))
        world.gateway.expect_counters(handoff_ring_full=0)
        send_in_steps(world, 100, lambda: send_stray(world, second.address))
        world.network.until(lambda: world.gateway.counters()["handoff_ring_full"] >= 2100 - 2048, "dropped packets")
        first.expect_nothing()
    world.network.until(lambda: answers_heartbeat(second), "answer")


def test_long_packet_is_dropped_while_a_stalled_lcore_holds_every_large_buffer(world):
    """Unlike a kernel link, a tap leaves the gateway with only a few hundred large buffers."""
    tap = f"net_tap0,iface=tap0,mac={world.access.gateway_mac.hex(':')}"
    world.prepare(ports={"access": {"interface": None, "vdev": tap},
                         "core": {"interface": None, "vdev": "net_null0,no-rx=1"}}).gateway.start()
    world.access.socket.close()
    world.access.listen("tap0")
    first, second = hnb_on_each_worker(world)

    def send_long_packets():
        send_in_steps(world, 100, lambda: send_stray(world, second.address, padding=2500))

    with stalled(world.gateway, SECOND_WORKER):
        repeat_until_counted(world, "no_packet_buffer", send_long_packets)
        first.expect_nothing()
        before = world.gateway.counters()["no_packet_buffer"]
        # This INIT fits an ordinary buffer. The answer, whose cookie holds the INIT, does not.
        send_stray(world, first.address, INIT, padding=1900)
        world.gateway.expect_counters(no_packet_buffer=before + 1)
    first.register_ue()


@pytest.mark.parametrize("counter, kind, count", [("sctp_inits_shed", INIT, 100), ("sctp_intake_full", ABORT, 2000)])
def test_packets_beyond_what_may_wait_for_a_worker_are_dropped(world, counter, kind, count):
    """After the stall, the worker takes packets from its ring many times as fast as it handles them."""
    _, hnb = hnb_on_each_worker(world.start(ports={"access": {"mtu": 9000}}))
    call = world.call(hnb)
    with stalled(world.gateway, SECOND_WORKER):
        send_in_steps(world, count, lambda: send_stray(world, hnb.address, kind, padding=8800, mtu=9000))
    world.network.frames.clear()
    world.network.until(lambda: world.gateway.counters()[counter], "dropped packet")
    world.network.until(lambda: answers_heartbeat(hnb), "answer")
    exchange(call)


def test_pages_beyond_what_may_wait_in_a_worker_are_dropped(world):
    """A worker takes in pages faster than it can search their long lists of CSGs for each of many cells."""
    world.start(lcores=ONE_WORKER, iu={"sctp": PATIENT})
    for _ in range(400):
        world.hnb(mode=iuh.CLOSED, csg=1)
    page = ranap.paging(extensions=[ranap.csg_list(*range(2, 258))])

    def is_taken_or_pushed_back():
        return world.link.acknowledged + 3 > world.link.next_tsn or world.gateway.counters()["sctp_pushed_back"]

    # The ring and the backlog behind it hold a little more than the worker's queue.
    with stalled(world.gateway, "worker"):
        while not world.gateway.counters()["sctp_pushed_back"]:
            for _ in range(50):
                world.msc.send_unitdata(page, sigtran.LUDT)
            world.network.until(is_taken_or_pushed_back, "acknowledgement")
    world.network.until(lambda: world.gateway.counters()["paging_queue_full"], "overflow", timeout=120)
    world.link.fail()
    assert world.gateway.counters()["pages_sent"] == 0


def test_log_lines_beyond_the_rate_are_dropped(world):
    stranger = sigtran.Node(world.start(), ranap.CS, 999)

    def provoke_warnings():
        with world.gateway.paused():
            for _ in range(250):
                stranger.send_unitdata(ranap.paging())
        world.link.settle()

    repeat_until_counted(world, "log_lines_suppressed", provoke_warnings)
    counters = world.gateway.counters()
    assert world.gateway.log.count("which is not in iu.msc") < counters["unknown_node"]


def test_association_beyond_the_pool_is_aborted(world):
    call = world.call(world.start(lcores=ONE_WORKER, iuh={"register_timeout": "10m"}, limits={"hnbs": 1}).hnb())
    while not any(hnb.ended for hnb in world.hnbs):
        assert len(world.hnbs) < 1200, "the pool has one place, and about a thousand to spare"
        world.associate()
    assert world.gateway.counters()["associations_refused"] > 0
    for hnb in world.hnbs[1:]:
        hnb.abort()
        world.network.pump(0.0005)
    exchange(call)


def test_uplink_beyond_what_may_wait_for_the_confirm_ends_the_connection(world, hnb):
    connection = hnb.register_ue().connect()
    request = world.msc.expect_connection()
    for number in range(4):
        connection.send(ranap.numbered(number, 12000))
    connection.expect_disconnect()
    request.confirm()
    assert [request.expect() for _ in range(3)] == [bytes(ranap.numbered(number, 12000)) for number in range(3)]
    request.expect_release()
    world.gateway.expect_counters(uplink_queue_overflows=1, connections=0)


def test_answers_to_an_stp_that_takes_none_are_bounded(world):
    world.start(iu={"sctp": PATIENT, "timers": {"heartbeat": "0s"}})
    link = world.link
    link.acknowledging = False

    def send_heartbeats():
        for _ in range(10):
            for _ in range(20):
                link.send_m3ua(sigtran.BEAT, {sigtran.HEARTBEAT_DATA: bytes(1300)})
            world.network.until(lambda: link.acknowledged + 3 > link.next_tsn, "acknowledgement")

    repeat_until_counted(world, "m3ua_control_queue_full", send_heartbeats)
    world.gateway.expect_counters(links_active=1)
