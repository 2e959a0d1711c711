"""Failover bonds of kernel links, with a bridge as the switch. tests/nics has NICs and LACP."""

import json
import subprocess

import pytest
from harness.ping import expect_pong, ping
from harness.wire import run
from harness.world import exchange

MEMBERS = ["first", "second"]
SECOND_MAC = "02:aa:00:00:00:77"


def macs():
    links = json.loads(subprocess.run(["ip", "--json", "link"], capture_output=True, check=True).stdout)
    return [link["address"] for name in MEMBERS for link in links if link["ifname"] == name]


def set_cable(world, member, plugged, then_active, then_down):
    run("ip", "link", "set", f"{member}-far", "up" if plugged else "down")
    expect_members(world, then_active, then_down)


def expect_members(world, active, down):
    def reached():
        port = world.gateway.show("ports")[0]
        return (port["active_members"], port["members_down"]) == (active, down)
    world.network.until(reached, f"time when {active} are active and {down} down")
    world.access.arps.clear()
    world.network.until(lambda: world.access.arps or world.access.send_arp(1, "198.18.0.50", "198.18.0.1"),
                        "way through the switch")


@pytest.fixture
def bonded(world):
    run("ip", "link", "add", "switch", "up", "type", "bridge", "mcast_snooping", "0")
    run("ip", "link", "set", "iuh0", "address", "02:cc:00:00:00:01", "master", "switch")
    for member, mac in zip(MEMBERS, (world.access.gateway_mac.hex(":"), SECOND_MAC)):
        run("ip", "link", "add", member, "address", mac, "up", "type", "veth", "peer", "name", f"{member}-far")
        run("ip", "link", "set", f"{member}-far", "up", "master", "switch")
    world.start(ports={"access": {"interface": MEMBERS, "bond": "failover"}})
    expect_members(world, ["first"], 0)
    return world


def test_only_the_active_member_has_the_bonds_address(bonded):
    call, before = bonded.call(bonded.hnb()), macs()
    set_cable(bonded, "first", False, ["second"], 1)
    set_cable(bonded, "first", True, ["second"], 0)
    assert macs() == before[::-1]
    exchange(call)
    bonded.check_and_stop()
    assert macs() == before


def test_loss_of_the_standby_is_seen_and_takes_nothing_from_the_counts(bonded):
    set_cable(bonded, "first", False, ["second"], 1)
    set_cable(bonded, "first", True, ["second"], 0)
    before = bonded.gateway.show("ports")[0]
    set_cable(bonded, "first", False, ["second"], 1)
    ping(bonded, "198.18.0.50")
    expect_pong(bonded)
    after = bonded.gateway.show("ports")[0]
    assert after["sent"] > before["sent"] and after["received"] > before["received"]
    assert bonded.gateway.log.count("the member first is down") == 2
    assert " error: " not in bonded.gateway.log


@pytest.mark.parametrize("access, core, cause", [
    ({"pci": ["0000:3b:00.0", "0000:3b:00.1"]}, {}, "several members make a bond"),
    ({"pci": ["0000:3b:00.0", "3B:00.0"], "bond": "lacp"}, {}, "the bond has this member already"),
    ({"pci": "0000:3b:00.0,0000:3b:00.1", "bond": "lacp"}, {}, "write several NICs as a list"),
    ({"vdev": "net_null0", "bond": "lacp"}, {}, "a bond takes its members from pci or interface"),
    ({"pci": ["0000:3b:00.0", "0000:3b:00.1"], "bond": "lacp"}, {"interface": None, "pci": "3b:00.1"},
     "ports.access uses this too")])
def test_mistakes_in_a_bond_are_named(world, access, core, cause):
    world.prepare(ports={"access": {"interface": None, **access}, "core": core})
    done = subprocess.run([world.build / "hnbgwd", "--check", "-c", world.gateway.config_path],
                          capture_output=True, text=True)
    assert done.returncode == 1 and cause in done.stderr
