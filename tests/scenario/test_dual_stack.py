"""Both families on one gateway, and IPv6 addresses where an operator writes or reads them."""

import socket
import subprocess
import urllib.request
from pathlib import Path

import pytest
import yaml
from harness import iuh, mobility, ranap, sctp
from harness.per import bits, sized, u16
from harness.wire import SCTP, run
from harness.world import exchange

pytestmark = pytest.mark.ipv4

ACCESS = {"address": ["198.18.0.1/24", "2001:db8:a::1/64"], "router": ["198.18.0.2", "2001:db8:a::2"]}
CORE = {"address": ["198.19.0.1/24", "2001:db8:c::1/64"]}
PORTS = {"access": ACCESS, "core": CORE}
STP_4, STP_6 = "198.19.0.2", "2001:db8:c::2"


def links(*remotes):
    return {"links": [{"remote": remote, "routing_context": 1} for remote in remotes]}


@pytest.mark.parametrize("stp", [STP_4, STP_6])
def test_hnbs_of_both_families_reach_a_core_of_either(world, stp):
    world.start(ports=PORTS, iu=links(stp))
    calls = [world.call(world.hnb(address)) for address in ("198.18.5.5", "2001:db8:5::5", "2001:db8:a::9")]
    for call in calls:
        call.sccp.send(ranap.numbered(1, 3000))
        assert call.rua.expect() == bytes(ranap.numbered(1, 3000))
    # A link offers its peer no address of a family that it was not given.
    assert all((":" in address) == (":" in stp) for address in world.link.peer_addresses)


def test_links_of_different_families_share_a_local_port(world):
    world.start(ports=PORTS, iu=links(STP_4, STP_6)).gateway.expect_counters(links_active=2)
    assert [link.peer for link in world.links] == [("198.19.0.1", 2905), ("2001:db8:c::1", 2905)]


@pytest.mark.parametrize("remotes", [[STP_4, STP_6], [STP_6, STP_4]], ids=["from ipv4", "from ipv6"])
def test_multi_homed_link_changes_family_when_a_path_fails(world, remotes):
    call = world.call(world.start(ports=PORTS, iu=links(remotes)).hnb())
    assert {"198.19.0.1", "2001:db8:c::1"} <= {world.link.handshake_address, *world.link.peer_addresses}
    world.core.silent.add(remotes[0])
    call.rua.send(ranap.numbered(5))
    assert call.sccp.expect() == bytes(ranap.numbered(5))
    assert world.link.address == remotes[1]
    exchange(call)


def test_second_path_of_an_hnb_in_the_other_family_does_not_end_its_association(world):
    hnb = iuh.Hnb(world.start(ports=PORTS), "198.18.5.5", identity="two", cell=1)
    world.hnbs.append(hnb)
    hnb.also_listed = ["2001:db8:5::5"]
    hnb.connect()
    world.access.send_ip("2001:db8:5::5", "2001:db8:a::1", SCTP, hnb.packet(sctp.chunk(sctp.HEARTBEAT, bytes(8))))
    world.gateway.expect_counters(sctp_second_path=1)
    world.call(hnb.register())


def test_each_hnb_is_given_the_iurh_address_of_its_own_family(world):
    world.start(ports=PORTS, mobility={"iurh": "gateway"})
    for address, own in ("198.18.5.5", "198.18.0.1"), ("2001:db8:5::5", "2001:db8:a::1"):
        assert world.hnb(address).accept[mobility.IURH_ADDRESS] == bits(*mobility.ip_address(own))


@pytest.mark.parametrize("prefix, admitted", [(128, 12), (64, 2)])
def test_addresses_in_one_prefix_can_count_as_one_sender(world, prefix, admitted):
    world.start(ports=PORTS, lcores={"workers": ["any"] * 4},
                limits={"associations_per_address": 2, "ipv6_sender_prefix": prefix})
    for number in range(1, 13):
        world.associate(f"2001:db8:5:5:{number * 0x1357:x}::{number}")
    world.gateway.expect_counters(iuh_associations=admitted, associations_refused_address=12 - admitted)
    neighbours = [world.hnb(f"2001:db8:6:{number}::1") for number in range(1, 11)]
    assert len({world.hnb_row(hnb)["lcore"] for hnb in neighbours}) == 4


def test_any_spelling_is_read_in_lists_and_filters(world):
    world.start_with_lists({"hnb_identity": "home", "source_prefix": "2001:0DB8:5:0::/64"},
                           {"hnb_identity": "away", "source_prefix": "[2001:db8:6::6]"},
                           {"hnb_identity": "placed", "location": "2001:DB8:7::/48"}, ports=PORTS)
    world.hnb("2001:db8:5::5", identity="home")
    world.hnb("2001:db8:7:1::7", identity="placed")
    away = world.associate("2001:db8:6::7", identity="away")
    away.request_registration()
    assert away.expect_rejection()[iuh.CAUSE] == iuh.UNAUTHORISED_HNB
    assert [(row["identity"], row["address"]) for row in world.gateway.show("hnbs", "address=2001:0DB8:5:0:0:0:0:05")] \
        == [("home", "2001:db8:5::5")]


def test_address_that_an_hnb_reports_is_compared_with_its_places_in_either_family(world):
    def location(address):
        """With no field but the extension HNB Internet Information."""
        return b"\x10" + u16(0) + u16(17) + b"\0" + sized(bits(*mobility.ip_address(address)))
    world.start(access={"locations": ["2001:db8:7::/48", "192.0.2.0/24"]})
    for reported, shown in ("2001:db8:7::7", "2001:db8:7::7"), ("::ffff:192.0.2.7", "192.0.2.7"):
        assert world.hnb_row(world.hnb(location=location(reported)))["location"]["address"] == shown
    away = world.associate(location=location("2001:db8:8::7"))
    away.request_registration()
    assert away.expect_rejection()[iuh.CAUSE] == iuh.UNAUTHORISED_LOCATION


def test_filter_finds_a_bearers_end_by_its_address(world):
    world.start(ports=PORTS)
    for hnb in world.hnb("2001:db8:5::5"), world.hnb("2001:db8:5::55"):
        for domain in ranap.CS, ranap.PS:
            world.bearer(hnb, domain)
    for pattern, end in [("[2001:db8:5::5]:*", "[2001:db8:5::5]:4000"),
                         ("[2001:DB8:5:0::5]:4??0", "[2001:db8:5::5]:4000"),
                         ("2001:0DB8:5::5/0x00000fa2", "2001:db8:5::5/0x00000fa2")]:
        assert [row["hnb_end"] for row in world.gateway.show("bearers", f"hnb_end={pattern}")] == [end]


@pytest.mark.parametrize("line", ["broadcast: {listen: [::1]:3452}", "broadcast:\n  listen: [2001:db8::1]:3452",
                                  "user_plane: {core_sources: [10.0.0.0/8, ::/0]}"])
def test_ipv6_address_that_yaml_cannot_read_without_quotes_is_explained(world, line):
    with world.prepare().gateway.config_path.open("a") as file:
        print(line, file=file)
    done = subprocess.run([world.build / "hnbgwd", "--check", "-c", world.gateway.config_path],
                          capture_output=True, text=True)
    assert done.returncode and "YAML needs quotes round this IPv6 address" in done.stderr


def enable_loopback():
    Path("/proc/sys/net/ipv6/conf/lo/disable_ipv6").write_text("0")
    run("ip", "link", "set", "lo", "up")


def test_settings_with_ipv6_addresses_are_printed_as_yaml_that_can_be_read_again(world):
    enable_loopback()
    gateway = world.start(ports={"access": {**ACCESS, "router": "fe80::"}}, management={"metrics": "[0::01]:9169"},
                          user_plane={"core_sources": ["10.0.0.0/8", "::/0"]}).gateway
    shown = gateway.show("config")
    checked = subprocess.check_output([world.build / "hnbgwd", "--check", "-c", gateway.config_path])
    assert shown == yaml.safe_load(checked)
    assert shown["management"]["metrics"] == "[::1]:9169"
    assert shown["user_plane"]["core_sources"] == ["10.0.0.0/8", "::/0"]
    gateway.configure(access={"locations": ["::/1"]})
    assert "access.locations" in gateway.ctl("reload", "--dry-run").stdout


def test_listeners_take_ipv6(world):
    enable_loopback()
    world.start(management={"metrics": "[::1]:9169"}, broadcast={"listen": "[::1]:3452"})
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b"hnbgw_hnbs" in opener.open("http://[::1]:9169/metrics", timeout=10).read()
    world.hnb()
    with socket.create_connection(("::1", 3452), timeout=10) as centre:
        centre.sendall(b"\xff" * 8)
        assert centre.recv(100), "a centre that is allowed is told of its error, and a stranger is not"


@pytest.mark.parametrize("access, remote, complaint", [
    ({"router": ["198.18.0.2", "198.18.0.3"]}, STP_4, "already has an IPv4 router"),
    ({"address": "198.18.0.1/24"}, STP_4, "2001:db8:a::2 is of no use, as the port has no IPv6 address"),
    ({"router": "2001:db8:b::2"}, STP_4, "2001:db8:b::2 is outside the port's network 2001:db8:a::1/64"),
    ({"address": "2001:db8:a::/64"}, STP_4, "2001:db8:a::/64 is not a host's address"),
    ({"address": "ff02::1/64"}, STP_4, "ff02::1/64 is not a host's address"),
    ({"routes": [{"to": "::/0", "via": "198.18.0.3"}]}, STP_4, "a route to ::/0 needs an IPv6 router"),
    ({"mtu": 1279}, STP_4, "IPv6 needs an mtu of at least 1280"),
    ({}, STP_6, "no route to 2001:db8:c::2; give ports.core an address of that family")])
def test_mistake_in_a_port_is_explained(world, access, remote, complaint):
    world.prepare(ports={"access": {**ACCESS, **access}}, iu=links(remote))
    done = subprocess.run([world.build / "hnbgwd", "--check", "-c", world.gateway.config_path],
                          capture_output=True, text=True)
    assert done.returncode and complaint in done.stderr
