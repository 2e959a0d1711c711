"""Bearers over IPv6, and between an HNB of one IP family and a core of the other."""

import random

import pytest
from harness import dual_stack, hand_in, iuh, mobility, rab
from harness.dual_stack import ACCESS, CORE, CORE_PEER, PAIRS, PORTS, hnb_in
from harness.family import IPV4, IPV6, endpoint, ipv6_for
from harness.iuh import HNBAP
from harness.per import IGNORE, SUCCESSFUL, bits, u32
from harness.rab import BARE, BOTH, GTPU_PORT, MUX_PORT, NSAP, SHORT_NSAP, Bearer, End, gtpu, mux_frame, rtp
from harness.ranap import CS, PS
from harness.wire import UDP, packed, udp, unpacked
from harness.world import Call

pytestmark = pytest.mark.ipv4
IURH = {"extensions": mobility.iurh_extensions("192.0.2.1")}
OTHER = {IPV4: IPV6, IPV6: IPV4}
ECHO_REQUEST, ECHO_RESPONSE, ERROR_INDICATION, HAS_SEQUENCE = 1, 2, 26, 2


def start(world, ports=PORTS, lcores={}, **user_plane):
    return world.start(ports=ports, lcores=lcores, user_plane={"mux_port": MUX_PORT, **user_plane})


def bearer_between(world, families, domain=CS, **how):
    return world.bearer(hnb_in(world, families[0]), domain, core=CORE_PEER[families[1]], **how)


def send_bundle(bearer, *frames, **how):
    bearer.world.access.send_udp((bearer.hnb.address, 3000), (bearer.access_side.address, MUX_PORT),
                                 b"".join(mux_frame(each.access_side.id, payload) for each, payload in frames), **how)


def error_indication(end):
    address = packed(end.address)
    return gtpu(0, b"\x10" + u32(end.id) + bytes([0x85, 0, len(address)]) + address, ERROR_INDICATION, bytes(4),
                HAS_SEQUENCE)


def test_each_side_gets_an_address_of_its_own_family_in_the_form_that_was_sent(world, domain):
    start(world)
    forms = [(BARE, BARE), (NSAP, NSAP), (SHORT_NSAP, NSAP)]
    for families in PAIRS:
        for form, to_hnb in forms:
            bearer = bearer_between(world, families, domain, form=form)
            assert bearer.access_side[::2] == (ACCESS[families[0]], to_hnb)
            assert bearer.core_side[::2] == (CORE[families[1]], form)
            bearer.exchange()
            bearer.exchange()
    shown = endpoint(*bearer.core[:2]) if domain == CS else f"{bearer.core.address}/0x{bearer.core.id:08x}"
    assert shown in [row["core_end"] for row in world.gateway.show("bearers")]


def test_tshark_reads_the_spliced_addresses_and_the_media(world):
    start(world)
    for families in (IPV6, IPV4), (IPV4, IPV6):
        call, tunnel = bearer_between(world, families), bearer_between(world, families, PS, form=BARE)
        call.exchange()
        tunnel.send_up(b"")
        tunnel.expect_up(b"")
    assert world.dissect("ranap.transportLayerAddress", "nsap.ipv4_addr", "nsap.ipv6_addr",
                         "ranap.transportLayerAddress_ipv4", "ranap.transportLayerAddress_ipv6") == [
        ("", ACCESS[IPV6], "", ""), (CORE[IPV4], "", "", ""), ("", "", "", ACCESS[IPV6]), ("", "", CORE[IPV4], ""),
        (ACCESS[IPV4], "", "", ""), ("", CORE[IPV6], "", ""), ("", "", ACCESS[IPV4], ""), ("", "", "", CORE[IPV6])]
    assert world.dissect("gtp && ipv6", "ipv6.src", "ipv6.dst", "udp.checksum.status", "gtp.teid") == \
        [(CORE[IPV6], CORE_PEER[IPV6], "1", f"0x{tunnel.core.id:08x}")]


@pytest.mark.parametrize("core_port", [IPV4, "both"])
def test_of_an_address_with_both_families_the_hnbs_is_taken_if_the_core_port_has_it(world, core_port):
    start(world, {"access": PORTS["access"]} if core_port == IPV4 else PORTS)
    for family in IPV4, IPV6:
        bearer, taken = Bearer(world, world.call(hnb_in(world, family))), IPV4 if core_port == IPV4 else family
        bearer.core = End(tuple(CORE_PEER.values()), 9000, BOTH)
        assert bearer.request().access_side[::2] == (ACCESS[family], NSAP)
        own, bearer.hnb = bearer.hnb, End(tuple(bearer.hnb.address if each == family else ACCESS[each][:-1] + "9"
                                                for each in (IPV4, IPV6)), bearer.hnb.id, BOTH)
        assert bearer.respond().core_side[::2] == (CORE[taken], NSAP)
        bearer.hnb, bearer.core = own, End(CORE_PEER[taken], 9000)
        bearer.exchange()


def test_of_an_address_with_both_families_the_one_with_a_route_is_taken(world):
    start(world, {**PORTS, "core": {**PORTS["core"], "router": "198.19.0.2"}})
    bearer = Bearer(world, world.call(hnb_in(world, IPV6), PS))
    bearer.core = End(("53.1.2.3", "2001:db8:ff::9"), 9000, BOTH)  # 53 is also the first octet of an NSAP
    assert bearer.request().respond().access_side[::2] == (ACCESS[IPV6], BARE)
    bearer.core = End("53.1.2.3", 9000)
    bearer.exchange()


def test_nsap_that_is_not_ips_is_not_taken_for_an_address_with_both_families(world):
    call = world.call(hnb_in(start(world), IPV4))
    for prefix in "45000049301234567f", "4700058000", "39276f", "350002":  # E.164, ICD, DCC, and IANA's
        nsap = bytes.fromhex(prefix).ljust(20, b"\0")
        call.sccp.send(rab.request(CS, {1: End((unpacked(nsap[:4]), unpacked(nsap[4:])), 9000, BOTH)}))
        assert call.sccp.expect() == bytes(rab.response(CS, failed=[1], why=rab.TRANSPORT_FAILED))


def test_rab_fails_if_the_port_lacks_its_family(world, hnb):
    call = world.call(hnb)
    call.sccp.send(rab.request(CS, {1: End(CORE_PEER[IPV6], 9000)}))
    assert call.sccp.expect() == bytes(rab.response(CS, failed=[1], why=rab.TRANSPORT_FAILED))
    Bearer(world, call).request().call.rua.send(rab.response(CS, {1: End(ipv6_for(hnb.address), 4000)}))
    assert call.sccp.expect() == bytes(rab.response(CS, failed=[1], why=rab.TRANSPORT_FAILED))
    world.gateway.expect_counters(rabs_refused_address=2, cs_bearers=0)


def test_ipv6_address_that_is_no_hosts_fails_its_rab(world):
    call = world.call(hnb_in(start(world), IPV6))
    for address in "::", "ff02::1", "::ffff:198.19.0.50":
        call.sccp.send(rab.request(CS, {1: End(address, 9000)}))
        assert call.sccp.expect() == bytes(rab.response(CS, failed=[1], why=rab.TRANSPORT_FAILED))


def test_direct_bearer_that_the_hnb_cannot_reach_fails_alone(world):
    world.start(ports=PORTS, user_plane={"cs": "direct", "ps": "direct"})
    for family in IPV4, IPV6:
        hnb, unreachable = hnb_in(world, family), End(CORE_PEER[OTHER[family]], 9000)
        call, others = world.call(hnb), {2: End(CORE_PEER[family], 9002), 3: End(tuple(CORE_PEER.values()), 9004, BOTH)}
        call.sccp.send(rab.request(CS, {1: unreachable, **others}))
        assert call.sccp.expect() == bytes(rab.response(CS, failed=[1], why=rab.TRANSPORT_FAILED))
        assert call.rua.expect() == bytes(rab.request(CS, others))
        half_empty = ("0.0.0.0", CORE_PEER[IPV6]) if family == IPV4 else (CORE_PEER[IPV4], "::")
        call.sccp.send(rab.request(CS, {4: End(half_empty, 9006, BOTH)}))
        assert call.sccp.expect() == bytes(rab.response(CS, failed=[4], why=rab.TRANSPORT_FAILED))
        assert hand_in.request(world, hnb, PS, end=unreachable).expect() == \
            bytes(mobility.relocation_failure(bits(*rab.cause(rab.TRANSPORT_FAILED))))
    world.gateway.expect_log("a direct RAB had no transport address in the HNB's IP family")


def test_direct_bearer_of_either_family_reaches_a_dual_stack_hnb(world):
    hnb = world.start(user_plane={"cs": "direct", "hnb_dual_stack": True}).hnb()
    bearer = world.bearer(hnb, core=CORE_PEER[IPV6])
    assert bearer.access_side == bearer.core


def response_item(options, *rest):
    item = bits((options, 5), (1, 8), *rest)
    return rab.response(PS).plus((rab.RESPONSE_LIST, IGNORE, rab.listed(rab.RESPONSE_ITEM, [item])))


@pytest.mark.parametrize("volumes", [(), ((0, 1), (0, 3), (1, 2), b"\x12\x34")], ids=["plain", "with_data_volume"])
def test_core_that_changes_family_is_told_the_gateways_new_address(world, volumes):
    """The HNB's own end has not changed, so its response names none."""
    bearer = bearer_between(start(world), (IPV4, IPV4), PS)
    bearer.core = End(CORE_PEER[IPV6], 7000)
    bearer.request().call.rua.send(response_item(bool(volumes) << 1, *volumes))
    bearer.core_side = End(CORE[IPV6], bearer.core_side.id, BARE)
    assert bearer.call.sccp.expect() == \
        bytes(response_item(0b1100 | bool(volumes) << 1, *rab.transport(PS, bearer.core_side), *volumes))
    bearer.exchange()


@pytest.mark.parametrize("offload", [False, True], ids=["own_checksums", "device_checksums"])
def test_burst_of_both_families_keeps_each_bearers_order(world, offload):
    settings, chance = {"ports": PORTS, "user_plane": {"mux_port": MUX_PORT}}, random.Random(1)
    world = world.start_on_tap("core", **settings) if offload else world.start(**settings)
    hnbs = [hnb_in(world, family) for family in (IPV4, IPV6)]
    calls = [[world.bearer(hnb, core=core) for core in CORE_PEER.values()] for hnb in hnbs]
    tunnels = [world.bearer(hnb, PS, core=core) for hnb in hnbs for core in CORE_PEER.values()]
    sent = {bearer: [] for bearer in (*calls[0], *calls[1], *tunnels)}
    for bearer in sent:
        bearer.exchange()
    with world.gateway.paused():
        for _ in range(60):
            own, tunnel = chance.choice(calls), chance.choice(tunnels)
            frames = [(chance.choice(own), rtp(1, 12) + chance.randbytes(chance.choice([0, 35, 52, 53, 243])))
                      for _ in range(chance.randint(1, 5))]
            frames.append((tunnel, rtp(chance.randrange(256), chance.randint(12, 200))))
            send_bundle(own[0], *frames[:-1])
            tunnel.send_up(frames[-1][1], with_checksum=tunnel in tunnels[2:] or chance.random() < 0.5)
            for bearer, payload in frames:
                sent[bearer].append(bearer.wrapped(bearer.core, payload))
    arrived = [world.core.expect_udp() for payloads in sent.values() for _ in payloads]
    for bearer, payloads in sent.items():
        assert payloads == [datagram.payload for datagram in arrived
                            if datagram[:2] == (bearer.socket_of(bearer.core_side), bearer.socket_of(bearer.core))
                            and (bearer.domain == CS or datagram.payload[4:8] == u32(bearer.core.id))]


def test_rtcp_and_long_packets_cross_between_the_families(world):
    start(world)
    for families in PAIRS[1:]:
        call, tunnel = bearer_between(world, families), bearer_between(world, families, PS)
        for end in ("hnb", "access_side", "core_side", "core"):
            setattr(call, end, getattr(call, end)._replace(id=getattr(call, end).id + 1))
        call.exchange()
        tunnel.exchange()
        for size in 1444, 1445, 1464, 1465:  # the longest that fit an MTU of 1,500 in each family, and one more
            tunnel.send_up(rtp(1, size), mtu=9000, with_checksum=families[0] == IPV6)
            tunnel.expect_up(rtp(1, size))
            assert world.core.last_packet.fragments == 1 + (size > (1444 if families[1] == IPV6 else 1464))


def test_ipv6_datagram_needs_a_right_checksum(world):
    start(world)
    call, tunnel = (bearer_between(world, (IPV6, IPV4), domain) for domain in (CS, PS))
    call.send_up(rtp(1), with_checksum=False)
    tunnel.send_up(rtp(1), with_checksum=False)
    send_bundle(call, (call, rtp(1)), with_checksum=False)
    for port, payload in (MUX_PORT, mux_frame(call.access_side.id, rtp(1))), (GTPU_PORT, gtpu(0, b"\0", ECHO_REQUEST)):
        datagram = udp((call.hnb.address, 3000), (ACCESS[IPV6], port), payload)
        world.access.send_ip(call.hnb.address, ACCESS[IPV6], UDP, datagram[:-1] + b"\xff")
    world.gateway.expect_counters(udp_malformed=5, rtp_uplink_packets=0, gtpu_uplink_packets=0, gtpu_echoes=0)


def test_gtpu_signalling_speaks_each_sides_family(world):
    start(world)
    for families in PAIRS[1:]:
        bearer = bearer_between(world, families, PS)
        for wire, peer, own, far_wire, far_peer, far_own in (
                (world.access, bearer.hnb, bearer.access_side, world.core, bearer.core, bearer.core_side),
                (world.core, bearer.core, bearer.core_side, world.access, bearer.hnb, bearer.access_side)):
            there, here = bearer.socket_of(peer), bearer.socket_of(own)
            wire.send_udp(there, here, gtpu(0, b"", ECHO_REQUEST, b"\x12\x34\0\0", HAS_SEQUENCE))
            assert wire.expect_udp()[:3] == \
                (here, there, gtpu(0, b"\x0e\0", ECHO_RESPONSE, b"\x12\x34\0\0", HAS_SEQUENCE))
            wire.send_udp(there, here, gtpu(77, rtp(1)))
            assert wire.expect_udp()[:3] == (here, there, error_indication(own._replace(id=77)))
            wire.send_udp(there, here, error_indication(peer))
            assert far_wire.expect_udp()[1:3] == (bearer.socket_of(far_peer), error_indication(far_own))


def test_only_a_bearers_own_peers_and_the_core_sources_may_send_in_either_family(world, domain):
    start(world, core_sources=["198.19.0.64/26", ipv6_for("198.19.0.64/26")])
    bearer = bearer_between(world, (IPV6, IPV6), domain)
    hnb = bearer.hnb
    bearer.exchange()
    # One differs from the HNB's address in its first half, and one in its second.
    for stranger in "2001:db9" + hnb.address[8:], hnb.address + "1":
        world.access.send_udp(bearer.socket_of(hnb._replace(address=stranger)), bearer.socket_of(bearer.access_side),
                              bearer.wrapped(bearer.access_side, rtp(1)))
    for family in IPV4, IPV6:
        for number, host in enumerate(("198.19.0.128", "198.19.0.99")):
            world.core.send_udp((ipv6_for(host) if family == IPV6 else host, 7000),
                                bearer.socket_of(bearer.core_side._replace(address=CORE[family])),
                                bearer.wrapped(bearer.core_side, rtp(number)))
        bearer.expect_down(rtp(1))
    world.gateway.expect_counters(bearer_wrong_source=4)
    assert world.gateway.show("bearers")[0]["wrong_source"] == endpoint(ipv6_for("198.19.0.128"), 7000)


def test_ipv6_hnb_behind_prefix_translation_is_answered_at_its_iuh_address(world, domain):
    bearer = Bearer(world, world.call(hnb_in(start(world), IPV6), domain)).request()
    outer, bearer.hnb = bearer.hnb, bearer.hnb._replace(address="fd00::7")
    bearer.respond().hnb = outer
    bearer.exchange()
    bearer.exchange()
    assert world.gateway.show("bearers")[0]["hnb_nat"] == outer.address


def test_further_addresses_of_each_family_carry_further_calls(world):
    start(world, {"access": dual_stack.port("198.18.0.1", "198.18.0.9"),
                  "core": dual_stack.port("198.19.0.1", "198.19.0.9")},
          {"workers": ["any"]}, rtp_ports="6000-6003")
    bearers = [bearer_between(world, (IPV6, IPV4)) for _ in range(4)]
    assert {(bearer.access_side.address, bearer.core_side.address) for bearer in bearers} == \
        {(ipv6_for(f"198.18.0.{host}"), f"198.19.0.{host}") for host in (1, 9)}
    for bearer in bearers:
        bearer.exchange()
        send_bundle(bearer, (bearer, rtp(3)))
        bearer.expect_up(rtp(3))


def test_address_without_a_counterpart_in_the_other_family_draws_a_warning(world):
    start(world, {"core": {"address": [*PORTS["core"]["address"], "198.19.0.9/24"]}})
    world.gateway.expect_log("ports.core has 2 IPv4 and 1 IPv6 addresses, so calls use only 1 of each")


@pytest.mark.parametrize("lcores", [{}, {"user_plane": ["any", "any"]}], ids=["one_user_plane", "two"])
def test_ue_moves_over_iurh_between_hnbs_of_different_families(world, lcores):
    """The target learns the gateway's end from the source, which was given it in both families."""
    start(world, lcores=lcores, offer_both_families=True)
    hnbs = {family: hnb_in(world, family, **IURH) for family in (IPV4, IPV6)}
    ue = hnbs[IPV4].register_ue()
    bearers = [Bearer(world, world.call(ue.hnb, domain, ue=ue)).request().respond() for domain in (CS, PS)]
    assert {bearer.access_side[::2] for bearer in bearers} == {(tuple(ACCESS.values()), BOTH)}
    for family in IPV6, IPV4:
        left, ue = ue, iuh.Ue(hnbs[family], ue.context)
        moves = [(bearer, End(ue.hnb.address, bearer.hnb.id)) for bearer in bearers]
        ue.hnb.send_hnbap(mobility.tnl_update(ue, *moves))
        ue.hnb.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
        for bearer, bearer.hnb in moves:
            bearer.access_side = End(ACCESS[family], bearer.access_side.id)
            bearer.call = Call(ue, iuh.RuaConnection(ue, bearer.domain), bearer.call.sccp)
            bearer.send_up(rtp(5))
            bearer.expect_up(rtp(5))
        ue.hnb.send_hnbap(mobility.arrival(ue))
        assert left.expect_deregistration() == iuh.UE_RELOCATED
        for bearer in bearers:
            bearer.exchange()
        calls = bearers[0], world.bearer(ue.hnb)
        send_bundle(bearers[0], *((call, rtp(7)) for call in calls[::-1]))
        assert {world.core.expect_udp().destination for _ in calls} == {call.core[:2] for call in calls}


def test_data_is_forwarded_through_the_core_between_hnbs_of_different_families(world):
    start(world)
    for family in IPV4, IPV6:
        old, new = bearer_between(world, (family, family), PS), hand_in.hand_in(world, hnb_in(world, OTHER[family]), PS)
        assert (new.access_side.address, new.core_side.address) == (ACCESS[OTHER[family]], CORE[IPV4])
        old.call.sccp.send(mobility.forwarding(mobility.RELOCATION_PREPARATION, new.core_side))
        given, = rab.ends(PS, old.call.rua.expect(), mobility.FORWARDING_LIST)
        world.access.send_udp(old.socket_of(old.hnb), old.socket_of(given), gtpu(given.id, rtp(7)))
        new.expect_down(rtp(7))
        hand_in.complete(new.call)
        new.exchange()
        new.call.sccp.release()
