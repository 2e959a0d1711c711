"""Ethernet, VLANs, neighbours, routes and ICMP, on several kinds of device."""

import pytest
from harness import ranap, wire
from harness.family import at
from harness.ping import GATEWAY, echo_request, expect_pong, ping
from harness.world import exchange


def requests_for(world, address):
    return [arp for arp in world.access.arps if arp.operation == 1 and arp.target == at(address)]


@pytest.mark.both_families
def test_each_address_answers_arp_and_ping(world):
    world.start(ports={"access": {"address": [f"{GATEWAY}/24", "198.18.0.9/24"]}})
    for address in (GATEWAY, "198.18.0.9"):
        world.access.arps.clear()
        world.access.send_arp(1, "198.18.0.50", "198.18.0.77")
        world.access.send_arp(1, "198.18.0.50", address)
        assert world.network.take(world.access.arps, "ARP reply")[:4] == \
            (2, world.access.gateway_mac, at(address), at("198.18.0.50"))
        ping(world, "198.18.0.50", to=address)
        assert expect_pong(world).source == at(address)


@pytest.mark.both_families
def test_link_is_followed_and_the_address_announced_when_it_comes_up(world):
    wire.run("ip", "link", "set", "iuh0-peer", "down")
    world.start()
    world.gateway.expect_log("ports.access: the link is down")
    assert [port["link"] for port in world.gateway.show("ports")] == ["down", "up"]
    wire.run("ip", "link", "set", "iuh0-peer", "up")
    world.gateway.expect_log("ports.access: the link is up")
    world.network.until(lambda: len(requests_for(world, GATEWAY)) >= 2, "announcements")
    ping(world, "198.18.0.50")
    expect_pong(world)
    wire.run("ip", "link", "set", "iuh0", "down")
    world.network.until(lambda: world.gateway.log.count("ports.access: the link is down") == 2, "second warning")


@pytest.mark.both_families
def test_packets_wait_for_arp(world):
    world.start().access.answers_arp = False
    for number in range(5):
        ping(world, "198.18.0.50", bytes([number]))
    world.network.until(lambda: len(requests_for(world, "198.18.0.50")) == 2, "repeated request")
    assert not world.access.icmp
    world.access.send_arp(2, "198.18.0.50", GATEWAY, world.access.gateway_mac)
    for number in range(5):
        expect_pong(world, bytes([number]))


def test_neighbour_that_never_answers_is_given_up(world):
    world.start().access.answers_arp = False
    ping(world, "198.18.0.50")
    world.gateway.expect_counters(arp_unanswered=1)
    assert len(requests_for(world, "198.18.0.50")) == 4


@pytest.mark.both_families
def test_entries_age(world):
    world.start(ports={"access": {"arp_lifetime": "300ms"}})
    for address in ("198.18.0.50", "198.18.0.51"):
        ping(world, address)
        expect_pong(world)
    world.access.arps.clear()

    def confirmed():
        ping(world, "198.18.0.50")
        expect_pong(world)
        return len(requests_for(world, "198.18.0.50")) >= 3
    world.network.until(confirmed, "confirmations")
    assert requests_for(world, "198.18.0.50")[0].to_mac == world.access.mac
    # The one that was not in use was forgotten, and is asked for afresh.
    world.access.arps.clear()
    ping(world, "198.18.0.51")
    expect_pong(world)
    assert requests_for(world, "198.18.0.51")[0].to_mac[0] & 1, "it is asked for by broadcast or multicast"


@pytest.mark.both_families
def test_every_lcore_follows_a_router_to_its_new_mac(world, hnb):
    calls = [world.call(hnb), world.call(world.associate_on_other_worker(hnb).register())]
    world.access.mac = bytes([2, 0xCC, 0, 0, 0, 1])
    world.access.send_arp(1, "198.18.0.2", "198.18.0.2")
    world.gateway.settle()
    for call in calls:
        exchange(call)


@pytest.mark.both_families
def test_longest_route_wins(world):
    routes = [{"to": "198.18.128.0/17", "via": "198.18.0.3"}, {"to": "198.18.200.0/24", "via": "198.18.0.4"}]
    world.start(ports={"access": {"routes": routes}})
    for source, router in (("198.18.200.1", "198.18.0.4"), ("198.18.129.1", "198.18.0.3"),
                           ("198.18.9.1", "198.18.0.2")):
        world.access.arps.clear()
        ping(world, source)
        expect_pong(world)
        assert [arp.target for arp in world.access.arps] == [at(router)]


def test_without_a_router_far_hosts_are_unreachable(world):
    world.start(ports={"access": {"router": None}})
    ping(world, "198.18.9.1")
    world.gateway.expect_counters(no_route=1)


@pytest.mark.ipv4
def test_ip_options_are_passed_over(world):
    world.start().access.send_frame(wire.ETH_P_IP, wire.ipv4("198.18.0.50", GATEWAY, *echo_request("198.18.0.50"),
                                                             options=b"\1\1\1\0"))
    expect_pong(world)


def test_kernel_link_passes_fragments_in_any_order(world):
    data = bytes(i % 251 for i in range(11000))
    ping(world.start(), "198.18.0.50", data, order=reversed)
    assert expect_pong(world, data).fragments == 8


@pytest.mark.ipv4
def test_sctp_keeps_within_the_mtu(world):
    call = world.call(world.start(ports={"access": {"mtu": 1000}}).hnb())
    call.sccp.send(ranap.numbered(1, 5000))
    call.rua.expect()
    assert 900 < max(int(size) for size, in world.dissect(f"ip.src == {GATEWAY}", "ip.len")) <= 1000
    world.gateway.expect_counters(packets_fragmented=0)


def test_jumbo_frames_on_a_kernel_link(world):
    ping(world.start(ports={"access": {"mtu": 9000}}), "198.18.0.50", bytes(8952), mtu=9000)
    assert expect_pong(world, bytes(8952)).fragments == 1


@pytest.mark.both_families
def test_dscp_is_set_per_class(world):
    world.call(world.start(dscp={"iuh": 26, "iu": 48}).hnb())
    rows = world.dissect("sctp", "ip.src", "ipv6.src", "ip.dsfield.dscp", "ipv6.tclass.dscp")
    assert {tuple(filter(None, row)) for row in rows} == {(at(GATEWAY), "26"), (at("198.19.0.1"), "48")}


@pytest.mark.both_families
def test_vlans(world):
    world.access.vlan, world.core.vlan = 100, 200
    call = world.call(world.start(ports={"access": {"vlan": 100}, "core": {"vlan": 200}}).hnb())
    for world.access.vlan in (None, 101):
        ping(world, "198.18.0.50")
    world.access.vlan = 100
    world.gateway.expect_counters(not_for_gateway=2, pings_answered=0)
    exchange(call)


@pytest.mark.both_families
def test_both_sides_on_one_device(world):
    world.core = world.access
    world.call(world.start(ports={"core": {"interface": "iuh0"}}).hnb())


@pytest.mark.parametrize("workers, queues", [(1, 1), (3, 2), (4, 5)])
def test_result_is_the_same_with_any_workers_and_queues(world, workers, queues):
    world.start(lcores={"workers": ["any"] * workers}, ports={"access": {"queues": queues}})
    for _ in range(24):
        world.call(world.hnb())
    assert world.gateway.show("ports")[0]["queues"] == queues
    assert all(core["hnbs"] for core in world.gateway.show("cores")[1:])


def test_device_with_an_rss_table_and_no_flow_rules(world):
    world.start(ports={"access": {"interface": None, "vdev": "net_null0,no-rx=1", "queues": 3}})
    port = world.gateway.show("ports")[0]
    assert (port["queues"], port["steering"]) == (3, "rss")
    assert "takes no flow rule for UDP" in world.gateway.log and "cannot hash" not in world.gateway.log


def test_device_with_checksum_offloads(world):
    world.call(world.start_on_tap().hnb())
