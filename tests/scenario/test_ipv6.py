"""What only IPv6 has: neighbour discovery, multicast listener reports and extension headers, with Linux too."""

import json
import socket
import struct
import subprocess
from pathlib import Path

import pytest
from harness import wire
from harness.ping import echo_request, expect_pong, ping
from harness.wire import ALL_NODES, DESTINATION_OPTIONS, FRAGMENT, HOP_BY_HOP, ICMPV6, ROUTING, Wire, packed, run

GATEWAY, ROUTER, HOST, FAR = "2001:db8:a::1", "2001:db8:a::2", "2001:db8:a::50", "2001:db8:f::9"
LINK_LOCAL = "fe80::aa:ff:fe00:0"
PADDING = b"\1\4\0\0\0\0"


def start(world, router=ROUTER, **port):
    return world.start(ports={"access": {"address": f"{GATEWAY}/64", "router": router, **port}})


def send(world, protocol, payload, source=HOST):
    packet = wire.ipv6(source, GATEWAY, protocol, payload)
    world.access.send_frame(wire.ETH_P_IPV6, packet)
    return packet


def behind(*headers):
    """An echo request behind extension headers, each of which is its type and its octets from the third on."""
    protocol, payload = echo_request(HOST, to=GATEWAY)
    for kind, rest in reversed(headers):
        protocol, payload = kind, bytes([protocol, len(rest) // 8]) + rest + payload
    return protocol, payload


def groups_in(report):
    return {wire.unpacked(report[at + 4:at + 20]) for at in range(8, len(report), 20)}


def test_addresses_are_tested_and_announced_at_the_start(world):
    start(world).network.until(lambda: len(world.access.arps) >= 4, "announcements")
    assert [(arp.operation, arp.sender, arp.target) for arp in world.access.arps][:4] == \
        [(1, "::", LINK_LOCAL), (2, LINK_LOCAL, LINK_LOCAL), (1, "::", GATEWAY), (2, GATEWAY, GATEWAY)]
    assert groups_in(world.access.multicast_reports[0]) == {"ff02::1:ff00:0", "ff02::1:ff00:1"}
    assert world.gateway.show("ports")[0]["addresses"] == [f"{GATEWAY}/64"]


def test_multicast_queries_of_both_versions_are_answered(world):
    reports = start(world).access.multicast_reports

    def query(group, rest, source="fe80::2"):
        message = wire.icmpv6(source, ALL_NODES, 130, 0, bytes(4) + packed(group) + rest)
        packet = wire.ipv6(source, ALL_NODES, HOP_BY_HOP, b"\x3a\0\5\2\0\0\1\0" + message, hop_limit=1)
        world.access.send_frame(wire.ETH_P_IPV6, packet, wire.group_mac(ALL_NODES))

    def answer():
        while (report := world.network.take(reports, "report"))[8] == 4:  # one that was not asked for
            pass
        return report
    query("::", bytes(4), source=ROUTER)
    query("::", bytes(4))
    assert groups_in(answer()) == {"ff02::1:ff00:0", "ff02::1:ff00:1"}
    query("ff02::1:ff00:1", b"")
    report = answer()
    assert (report[0], report[8:]) == (131, packed("ff02::1:ff00:1"))
    world.gateway.expect_counters(icmp_ignored=1)


def test_link_local_router_and_addresses(world):
    start(world, router="fe80::2%iuh0")
    ping(world, FAR, to=GATEWAY)
    expect_pong(world)
    assert (LINK_LOCAL, "fe80::2") in [(arp.sender, arp.target) for arp in world.access.arps]
    ping(world, "fe80::7", to=LINK_LOCAL)
    assert expect_pong(world).source == LINK_LOCAL
    world.access.send_icmpv6(HOST, ALL_NODES, 128, b"\0\7\0\1hello")
    assert expect_pong(world).source == GATEWAY
    world.access.send_udp(("fe80::7", 1), (LINK_LOCAL, 2152), b"")
    world.gateway.expect_counters(not_for_gateway=1)


def test_invalid_neighbour_discovery_is_refused(world):
    solicitation, group = bytes(4) + packed(GATEWAY), wire.solicited_node(GATEWAY)
    start(world).access.send_icmpv6(HOST, group, 135, solicitation, hop_limit=254)
    for source, destination, kind, body in [
            (HOST, group, 135, solicitation[:-1]), (HOST, group, 135, solicitation + b"\1\0" + bytes(6)),
            (HOST, group, 135, solicitation + b"\1\1" + wire.BROADCAST), ("::", ALL_NODES, 135, solicitation),
            ("::", group, 135, solicitation + b"\1\1" + world.access.mac),
            (HOST, ALL_NODES, 136, bytes([wire.SOLICITED, 0, 0, 0]) + packed(GATEWAY))]:
        world.access.send_icmpv6(source, destination, kind, body, hop_limit=255)
    in_a_fragment = b"\x3a" + bytes(7) + wire.icmpv6(HOST, GATEWAY, 135, 0, solicitation)
    world.access.send_frame(wire.ETH_P_IPV6, wire.ipv6(HOST, GATEWAY, FRAGMENT, in_a_fragment, hop_limit=255))
    world.gateway.expect_counters(ndp_malformed=8, duplicate_addresses=0)
    assert HOST not in [arp.target for arp in world.access.arps]


def test_advertisement_without_override_does_not_replace_a_neighbour(world):
    ping(start(world), HOST, to=GATEWAY)
    expect_pong(world)
    known, world.access.mac = world.access.mac, bytes([2, 0xCC, 0, 0, 0, 1])
    world.access.advertise(HOST, flags=0)
    world.access.mac = known
    ping(world, HOST, to=GATEWAY)
    expect_pong(world)


def test_extension_headers_are_passed_over(world):
    start(world)
    for headers in ([(HOP_BY_HOP, PADDING)], [(FRAGMENT, bytes(6))], [(ROUTING, b"\4\0" + bytes(20))],
                    [(HOP_BY_HOP, bytes(6)), (DESTINATION_OPTIONS, b"\x1e\2ab\0\0"), (DESTINATION_OPTIONS, PADDING)]):
        send(world, *behind(*headers))
        expect_pong(world)
    _, long_request = echo_request(HOST, bytes(2000), GATEWAY)
    world.access.send_ip(HOST, GATEWAY, DESTINATION_OPTIONS, b"\x3a\0" + PADDING + long_request)
    expect_pong(world, bytes(2000))


def test_header_that_cannot_be_followed_is_reported_to_its_sender(world):
    start(world)
    for (protocol, payload), code, pointer in [
            ((253, bytes(1400)), 1, 6), (behind((ROUTING, b"\0\1" + bytes(20))), 0, 42),
            (behind((DESTINATION_OPTIONS, b"\x9e\2ab\0\0")), 2, 42),
            (behind((DESTINATION_OPTIONS, PADDING), (HOP_BY_HOP, PADDING)), 1, 40)]:
        packet = send(world, protocol, payload)
        assert world.network.take(world.access.icmp, "Parameter Problem").payload == \
            wire.icmpv6(GATEWAY, HOST, 4, code, struct.pack("!I", pointer) + packet[:1232])
    world.gateway.expect_counters(icmp_errors_sent=4, unknown_protocol=1, ip_malformed=3)


def fragment(protocol, offset, more, data):
    return FRAGMENT, struct.pack("!BxHI", protocol, offset | more, 7) + data


def test_faulty_fragment_is_reported_to_its_sender(world):
    start(world)
    for faulty, code, pointer in [
            (fragment(ICMPV6, 0, True, b"\x80" + bytes(12)), 0, 4), (fragment(ICMPV6, 65528, False, bytes(16)), 0, 42),
            (fragment(DESTINATION_OPTIONS, 0, True, b"\x3a\0" + PADDING), 3, 0)]:
        packet = send(world, *faulty)
        assert world.network.take(world.access.icmp, "Parameter Problem").payload == \
            wire.icmpv6(GATEWAY, HOST, 4, code, struct.pack("!I", pointer) + packet)
    world.gateway.expect_counters(icmp_errors_sent=3, fragments_discarded=3)


def test_no_error_is_sent_about_an_error(world):
    error = wire.icmpv6(HOST, GATEWAY, 1, 4, bytes(49))
    send(start(world), DESTINATION_OPTIONS, b"\x3a\0\x9e\4\0\0\0\0" + error)
    send(world, *fragment(ICMPV6, 0, True, error))
    world.gateway.expect_counters(ip_malformed=1, fragments_discarded=1, icmp_errors_sent=0)


def test_closed_udp_port_is_reported_unless_the_datagram_is_damaged(world):
    send(start(world), wire.UDP, wire.udp((HOST, 7000), (GATEWAY, 9), b"probe")[:-1] + b"?")
    for port in 9, 33434:  # outside the ports for RTP, and among them
        packet = send(world, wire.UDP, wire.udp((HOST, 7000), (GATEWAY, port), b"probe"))
        assert world.network.take(world.access.icmp, "Port Unreachable").payload == \
            wire.icmpv6(GATEWAY, HOST, 1, 4, bytes(4) + packet)
    world.gateway.expect_counters(unknown_bearer=3, icmp_errors_sent=2)


def test_malformed_packets_are_dropped_silently(world):
    start(world)
    protocol, request = behind()
    for bad in [behind((DESTINATION_OPTIONS, b"\x5e\2ab\0\0")), behind((DESTINATION_OPTIONS, b"\1\7\0\0\0\0")),
                behind(*[(DESTINATION_OPTIONS, PADDING)] * 9), behind((FRAGMENT, bytes(6)), (FRAGMENT, bytes(6))),
                (ROUTING, b"\x3a\5" + bytes(6)), (ICMPV6, request[:-1] + b"?")]:
        send(world, *bad)
    for source in "::", ALL_NODES, "::ffff:198.18.0.2":
        send(world, protocol, request, source)
    whole = wire.ipv6(HOST, GATEWAY, protocol, request)
    for cut in whole[:39], whole[:-1], b"\x40" + whole[1:]:
        world.access.send_frame(wire.ETH_P_IPV6, cut)
    world.gateway.expect_counters(ip_malformed=12, icmp_errors_sent=0, pings_answered=0)


def set_kernel(interface, **settings):
    for name, value in settings.items():
        Path(f"/proc/sys/net/ipv6/conf/{interface}/{name}").write_text(str(value))


@pytest.fixture
def linux(world):
    """The kernel takes the router's place on the access link."""
    world.access.answers_arp = False
    set_kernel("iuh0-peer", accept_dad=0, disable_ipv6=0)
    run("ip", "address", "add", f"{ROUTER}/64", "dev", "iuh0-peer")
    run("ip", "link", "set", "iuh0-peer", "mtu", "1500")
    return world


def test_linux_and_the_gateway_find_each_other_and_exchange_fragments(linux):
    start(linux)
    with socket.socket(socket.AF_INET6, socket.SOCK_RAW, ICMPV6) as raw:
        raw.settimeout(wire.PATIENCE)
        for to, size in (GATEWAY, 8), (GATEWAY, 5000), (LINK_LOCAL, 8):
            raw.sendto(b"\x80\0\0\0" + bytes(size), (to, 0, 0, socket.if_nametoindex("iuh0-peer")))
            while (reply := raw.recv(9000))[0] != 129:
                pass
            assert reply[4:] == bytes(size)


def test_linux_and_the_gateway_both_notice_a_duplicate_address(linux):
    start(linux, address=[f"{GATEWAY}/64", f"{ROUTER}/64"], router=None)
    linux.gateway.expect_log(f"ports.access: {ROUTER} is also the address of ")
    assert linux.gateway.counters()["duplicate_addresses"] > 0

    def refused():
        shown = subprocess.check_output(["ip", "-json", "-6", "address", "show", "dev", "iuh0-peer"])
        return [entry["local"] for entry in json.loads(shown)[0]["addr_info"] if entry.get("dadfailed")]
    set_kernel("iuh0-peer", accept_dad=1)
    run("ip", "address", "add", f"{GATEWAY}/64", "dev", "iuh0-peer")
    assert linux.network.until(refused, "failed test of the address") == [GATEWAY]


def test_packet_too_big_from_a_linux_router_is_followed(linux):
    tunnel = Wire(linux.network, "tunnel0")
    set_kernel("all", forwarding=1)
    set_kernel("tunnel0", accept_dad=0, disable_ipv6=0)
    run("ip", "link", "set", "tunnel0", "mtu", "1380")
    run("ip", "address", "add", "2001:db8:f::1/64", "dev", "tunnel0")
    ping(start(linux), FAR, bytes(1400), to=GATEWAY)
    linux.gateway.expect_counters(path_mtus_lowered=1)
    ping(linux, FAR, bytes(1400), to=GATEWAY)
    assert expect_pong(linux, bytes(1400), on=tunnel).fragments == 2
