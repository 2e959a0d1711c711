"""What bearers carry: multiplexed and plain RTP, RTCP and GTP-U."""

import itertools
import random

import pytest
from harness import iuh
from harness.family import at
from harness.per import u16, u32
from harness.rab import GTPU_PORT, IU_UP_ACKNOWLEDGEMENT, IU_UP_INITIALISATION, MUX_PORT, Bearer, gtpu, mux_frame, rtp
from harness.ranap import CS, PS
from harness.wire import UDP, packed, udp

ACCESS, CORE = "198.18.0.1", "198.19.0.1"
ECHO_REQUEST, ECHO_RESPONSE, ERROR_INDICATION, END_MARKER = 1, 2, 26, 254
HAS_SEQUENCE, HAS_EXTENSION = 2, 4


@pytest.fixture
def hnb(world):
    return world.start(user_plane={"mux_port": MUX_PORT}).hnb()


def send_bundle(hnb, *frames, **how):
    hnb.world.access.send_udp((hnb.address, 3000), (ACCESS, MUX_PORT), b"".join(frames), **how)


def frame_of(bearer, payload, **how):
    return mux_frame(bearer.access_side.id, payload, bearer.hnb.id, **how)


def error_indication(teid, address):
    peer = u16(len(packed(address))) + packed(address)
    return gtpu(0, b"\x10" + u32(teid) + b"\x85" + peer, ERROR_INDICATION, bytes(4), HAS_SEQUENCE)


def test_accept_offers_the_mux_port(hnb):
    assert hnb.accept[iuh.MUX_PORT] == u16(MUX_PORT - 1024)


@pytest.mark.parametrize("seed", range(2))
def test_demultiplexing_any_bundle_gives_exactly_its_frames(world, hnb, seed, ip_family):
    chance, bearers = random.Random(seed), [world.bearer(hnb) for _ in range(5)]
    for _ in range(150):
        sizes = [chance.choice([12, 47, 255, chance.randint(12, 255)]) for _ in range(chance.randint(1, 30))]
        frames = [(chance.choice(bearers), rtp(1, 12) + chance.randbytes(size - 12)) for size in sizes]
        send_bundle(hnb, *(frame_of(*frame) for frame in frames),
                    with_checksum=chance.random() < 0.8 or ip_family == "ipv6")
        for bearer, payload in frames:
            bearer.expect_up(payload)
    bearers[0].exchange()


@pytest.mark.parametrize("offload", [False, True], ids=["own_checksums", "device_checksums"])
def test_burst_of_bundles_gives_exactly_their_good_frames_in_order(world, offload):
    """A frame may leave in the buffer of an earlier bundle, or of its own."""
    settings, chance = {"user_plane": {"mux_port": MUX_PORT}}, random.Random(1)
    hnb = (world.start_on_tap("core", **settings) if offload else world.start(**settings)).hnb()
    foreign, to_other_mgw = world.bearer(world.hnb()), Bearer(world, world.call(hnb))
    to_other_mgw.core = to_other_mgw.core._replace(address="198.19.0.51")
    bearers = [to_other_mgw.request().respond(), *(world.bearer(hnb) for _ in range(7))]
    for bearer in bearers:
        bearer.exchange()
    total = 0
    for counts in [[1] * 70, [4] * 70, [2, 200, 1]] + [chance.choices([0, 1, 1, 2, 5], k=70) for _ in range(8)]:
        sizes = [12, 47, 64, 65, 255] if max(counts) < 200 else [12, 13]
        bundles = [[(chance.choice([foreign, *bearers]), rtp(1, 12) + chance.randbytes(chance.choice(sizes) - 12))
                    for _ in range(count)] for count in counts]
        with world.gateway.paused():
            for frames in bundles:
                send_bundle(hnb, *(frame_of(*frame) for frame in frames), mux_frame(2, rtp(2)) * chance.randint(0, 1),
                            mtu=9000)
        for bearer, payload in itertools.chain(*bundles):
            if bearer is not foreign:
                bearer.expect_up(payload)
                total += 1
    world.gateway.expect_counters(mux_frames=total, rtp_uplink_packets=total + len(bearers))


@pytest.mark.parametrize("fault, counter, goes_on", [
    (lambda bearer: frame_of(bearer, rtp(2))[:3], "mux_frame_cut", False),
    (lambda bearer: frame_of(bearer, rtp(2, 255))[:-100], "mux_frame_cut", False),
    (lambda bearer: frame_of(bearer, b"\x80\x60"), "mux_frame_cut", True),
    (lambda bearer: frame_of(bearer, rtp(2), compressed=True), "mux_frame_compressed", True),
    (lambda bearer: mux_frame(60000, rtp(2)), "mux_unknown_id", True),
    (lambda bearer: mux_frame(2, rtp(2)), "mux_unknown_id", True),
], ids=["cut_header", "overlong", "no_rtp", "compressed", "free_port", "no_port"])
def test_bad_frame_is_dropped_and_the_good_ones_go_on(world, hnb, fault, counter, goes_on):
    bearer = world.bearer(hnb)
    send_bundle(hnb, frame_of(bearer, rtp(1)), fault(bearer), *[frame_of(bearer, rtp(3))] * goes_on)
    for number in (1, 3)[:1 + goes_on]:
        bearer.expect_up(rtp(number))
    world.gateway.expect_counters(**{counter: 1}, mux_frames=1 + goes_on)


@pytest.mark.parametrize("offload", [False, True], ids=["own_checksums", "device_checksums"])
def test_bad_frames_at_each_place_of_a_burst_cost_no_good_frame(world, offload):
    """Only frames of bearers that have carried traffic take the vector loop, which each bad frame interrupts."""
    settings = {"user_plane": {"mux_port": MUX_PORT}}
    hnb = (world.start_on_tap("core", **settings) if offload else world.start(**settings)).hnb()
    bearer, foreign = world.bearer(hnb), world.bearer(world.hnb())
    bearer.exchange()
    faults = [frame_of(bearer, rtp(9), compressed=True), frame_of(bearer, b"\x80\x60"), mux_frame(60000, rtp(9)),
              mux_frame(2, rtp(9)), frame_of(foreign, rtp(9))]
    good = [rtp(1, size) for size in (47, 64, 65, 255)]
    frames, places = [frame_of(bearer, payload) for payload in good], range(len(good) + 1)
    with world.gateway.paused():
        for fault, place in itertools.product(faults, places):
            send_bundle(hnb, *frames[:place], fault, *frames[place:])
        for rest in range(1, 52):
            send_bundle(hnb, *frames, frame_of(bearer, rtp(9))[:rest])
    bundles = len(faults) * len(places) + 51
    for payload in good * bundles:
        bearer.expect_up(payload)
    world.gateway.expect_counters(mux_frames=len(good) * bundles, mux_frame_compressed=len(places),
                                  mux_frame_cut=len(places) + 51, mux_unknown_id=2 * len(places),
                                  bearer_wrong_source=len(places))


@pytest.mark.parametrize("size", [64, 65, 97, 128, 191])
def test_damage_to_any_octet_of_a_bundle_is_found(world, hnb, size):
    """The checksum is summed in blocks of 64 octets, of which the last is masked."""
    bearer = world.bearer(hnb)
    bearer.exchange()
    payload = rtp(1, size - 8 - 5)
    datagram, places = udp((hnb.address, 3000), (ACCESS, MUX_PORT), frame_of(bearer, payload)), range(8, size)
    with world.gateway.paused():
        for place in places:
            world.access.send_ip(hnb.address, ACCESS, UDP,
                                 datagram[:place] + bytes([datagram[place] ^ 0x10]) + datagram[place + 1:])
        world.access.send_ip(hnb.address, ACCESS, UDP, datagram)
    bearer.expect_up(payload)
    world.gateway.expect_counters(udp_malformed=len(places), mux_frames=1)


def test_bundles_that_end_at_the_end_of_their_buffer_are_read_whole(world):
    """On a tap they are reassembled into a buffer of 2,048 octets, and a block would be read beyond it."""
    hnb = world.start_on_tap(user_plane={"mux_port": MUX_PORT}).hnb()
    bearer = world.bearer(hnb)
    bearer.exchange()
    for size in range(110, 190, 8):
        payloads = [rtp(1, 255)] * 7 + [rtp(2, size)]
        send_bundle(hnb, *(frame_of(bearer, payload) for payload in payloads), frame_of(bearer, rtp(3))[:1])
        for payload in payloads:
            bearer.expect_up(payload)
    world.gateway.expect_counters(mux_frames=80, mux_frame_cut=10)


def test_damaged_bundle_is_dropped(world, hnb):
    bearer = world.bearer(hnb)
    datagram = udp((hnb.address, 3000), (ACCESS, MUX_PORT), frame_of(bearer, rtp(1)))
    world.access.send_ip(hnb.address, ACCESS, UDP, datagram[:-1] + b"\xff")
    world.gateway.expect_counters(udp_malformed=1, mux_frames=0)


def test_rtcp_goes_on_the_port_above(world, hnb):
    bearer, report = world.bearer(hnb), b"\x80\xc9\0\x01\0\0\0\x07"
    for end in ("hnb", "access_side", "core_side", "core"):
        setattr(bearer, end, getattr(bearer, end)._replace(id=getattr(bearer, end).id + 1))
    bearer.send_up(report)
    bearer.expect_up(report)
    bearer.send_down(report)
    bearer.expect_down(report)


@pytest.mark.parametrize("multiplexed", [False, True])
def test_initialisation_before_the_response_is_acknowledged(world, hnb, multiplexed):
    bearer = Bearer(world, world.call(hnb)).request()
    if multiplexed:
        send_bundle(hnb, frame_of(bearer, IU_UP_INITIALISATION))
    else:
        bearer.send_up(IU_UP_INITIALISATION)
    arrived = world.core.expect_udp()
    assert arrived[1:3] == (bearer.core[:2], IU_UP_INITIALISATION)
    world.core.send_udp(arrived.destination, arrived.source, IU_UP_ACKNOWLEDGEMENT)
    bearer.expect_down(IU_UP_ACKNOWLEDGEMENT)
    bearer.respond().exchange()


def test_bearer_takes_only_its_own_peers(world, hnb, domain):
    bearer, other = world.bearer(hnb, domain), world.hnb()
    ends = bearer.hnb, bearer.core
    bearer.hnb, bearer.core = bearer.hnb._replace(address=other.address), bearer.core._replace(address="198.19.0.66")
    bearer.send_up(rtp(1))
    bearer.send_down(rtp(2))
    if domain == CS:
        send_bundle(other, frame_of(bearer, rtp(3)))
    world.gateway.expect_counters(bearer_wrong_source=3 if domain == CS else 2)
    bearer.hnb, bearer.core = ends
    bearer.exchange(4)


def test_voice_and_data_have_their_dscp(world, hnb, domain):
    bearer = world.bearer(hnb, domain)
    bearer.send_down(rtp(1))
    assert bearer.expect_down(rtp(1)).dscp == (46 if domain == CS else 0)


def test_packets_are_counted_per_bearer_hnb_and_lcore(world, hnb):
    bearer = world.bearer(hnb)
    bearer.exchange()
    send_bundle(hnb, frame_of(bearer, rtp(1, 20)))
    bearer.expect_up(rtp(1, 20))
    usage = {"uplink_packets": 2, "uplink_bytes": 67, "downlink_packets": 1, "downlink_bytes": 47}
    assert world.gateway.show("bearers")[0].items() >= usage.items()
    assert world.hnb_row(hnb)["cs"] == usage
    bearer.call.sccp.release()
    world.gateway.expect_counters(cs_bearers=0, rtp_uplink_packets=2, rtp_uplink_bytes=67, rtp_downlink_bytes=47)
    world.network.until(lambda: world.hnb_row(hnb)["cs"] == usage, "final counts")


@pytest.mark.parametrize("kind, flags, options", [
    (255, HAS_SEQUENCE, b"\x12\x34\0\0"),
    (255, HAS_EXTENSION, b"\0\0\0\xc0\x01\x0a\x0b\0"),
    (END_MARKER, 0, b""),
], ids=["sequence", "extension", "end_marker"])
def test_only_the_teid_of_a_gtpu_packet_changes(world, hnb, kind, flags, options):
    bearer = world.bearer(hnb, PS)
    world.access.send_udp((hnb.address, 49152), (ACCESS, GTPU_PORT),
                          gtpu(bearer.access_side.id, b"", kind, options, flags))
    assert world.core.expect_udp().payload == gtpu(bearer.core.id, b"", kind, options, flags)


def test_echo_is_answered_on_both_sides(world, hnb):
    for wire, peer, own in at([(world.access, hnb.address, ACCESS), (world.core, "198.19.0.50", CORE)]):
        wire.send_udp((peer, 40000), (own, GTPU_PORT), gtpu(0, b"", ECHO_REQUEST, b"\x12\x34\0\0", HAS_SEQUENCE))
        assert wire.expect_udp()[:3] == ((own, GTPU_PORT), (peer, 40000),
                                         gtpu(0, b"\x0e\0", ECHO_RESPONSE, b"\x12\x34\0\0", HAS_SEQUENCE))


def test_unknown_teid_gets_an_error_indication(world, hnb):
    world.access.send_udp((hnb.address, 40000), (ACCESS, GTPU_PORT), gtpu(77, rtp(1)))
    assert world.access.expect_udp()[1:3] == ((hnb.address, GTPU_PORT), error_indication(77, ACCESS))


@pytest.mark.parametrize("payload", [b"\x30", gtpu(1, b"abc")[:-1], b"\x50" + gtpu(1, b"abc")[1:],
                                     gtpu(1, b"", flags=HAS_SEQUENCE)])
def test_malformed_gtpu_is_counted(world, hnb, payload):
    world.access.send_udp((hnb.address, GTPU_PORT), (ACCESS, GTPU_PORT), payload)
    world.gateway.expect_counters(gtpu_malformed=1, gtpu_errors_sent=0)


def test_long_packet_is_reassembled_and_fragmented_again(world):
    bearer, payload = world.bearer(world.start_on_tap().hnb(), PS), rtp(1, 4000)
    bearer.send_up(payload, mtu=1000, order=reversed)
    bearer.expect_up(payload)
    assert world.core.last_packet.fragments == 3
    world.gateway.expect_counters(packets_reassembled=1, packets_fragmented=1)


def test_user_plane_on_lcores_of_its_own(world):
    first = world.start(lcores={"user_plane": ["any", "any"]}, user_plane={"mux_port": MUX_PORT}).hnb()
    for hnb in (first, world.associate_on_other_worker(first).register()):
        call, tunnel = world.bearer(hnb, CS), world.bearer(hnb, PS)
        call.exchange()
        tunnel.exchange()
        send_bundle(hnb, frame_of(call, rtp(5)))
        call.expect_up(rtp(5))
        world.core.send_udp(tunnel.socket_of(tunnel.core), (CORE, GTPU_PORT),
                            error_indication(tunnel.core.id, tunnel.core.address))
        assert world.access.expect_udp()[1:3] == \
            ((hnb.address, GTPU_PORT), error_indication(tunnel.access_side.id, ACCESS))
    assert next(row["lcores"] for row in world.gateway.show("counters") if row["name"] == "rtp_uplink_packets") == \
        [0, 0, 0, 2, 2]
