"""Drivers that no emulator has, as tests/mock_nic plays them; and devices that do not keep their word."""

import os
import subprocess
from unittest import mock

import pytest
from harness import ranap, sctp
from harness.rab import rtp
from harness.wire import SCTP
from harness.world import exchange

DEVICE = "net_af_packet0,iface=iuh0"
JUMBO = {"mtu": 9000, "vdev": f"{DEVICE},framesz=9216,blocksz=36864,framecnt=448"}


def start(world, model, workers=2, port=None, limits=None, **other_ports):
    access = {"interface": None, "vdev": DEVICE, "queues": 64, **(port or {})}
    world.prepare(ports={"access": access, **other_ports}, lcores={"workers": ["any"] * workers}, limits=limits or {})
    with mock.patch.dict(os.environ, LD_PRELOAD=str(world.build / "tests/mock_nic.so"), MOCK_NIC=model):
        world.gateway.start()
    return world.wait_for_nodes()


def access_port(world):
    return world.gateway.show("ports")[0]


@pytest.mark.parametrize("model, queues, steering", [
    ("ixgbe", 3, "rss+rule"), ("i40e", 3, "rss+rule"), ("iavf", 3, "rss+rule"), ("ice", 3, "rss+rule"),
    ("mlx5", 3, "rss+rule"), ("bnxt", 3, "rss"), ("ena", 3, "software"), ("vmxnet3", 2, "rss"),
    ("e1000", 1, "software")])
def test_driver_is_set_up_within_its_limits(world, model, queues, steering):
    start(world, model, port={"address": ["198.18.0.1/24", "198.18.0.9/24"]})
    hnbs = [world.hnb() for _ in range(16)]
    port = access_port(world)
    assert (port["queues"], port["steering"]) == (queues, steering)
    assert (port["passed_on"] == 0) == (queues == 3 and "rss" in steering)
    for hnb in hnbs:
        world.bearer(hnb).exchange()
    assert (access_port(world)["passed_on"] == 0) == (steering == "rss+rule")
    assert "DPDK:" not in world.gateway.log


@pytest.mark.ipv4
@pytest.mark.parametrize("model, sender_prefix", [("ixgbe", 128), ("iavf", 128), ("mlx5", 64), ("bnxt", 56)])
def test_nic_and_software_choose_the_same_worker_in_both_families(world, model, sender_prefix):
    start(world, model, port={"address": ["198.18.0.1/24", "2001:db8:a::1/64"], "router": ["198.18.0.2", "fe80::2"]},
          limits={"ipv6_sender_prefix": sender_prefix})
    for number in range(1, 13):
        world.hnb()
        world.hnb(f"2001:db8:5:{number:x}00:{number * 0x1357:x}::{number}")
    assert access_port(world)["passed_on"] == 0
    assert len({row["lcore"] for row in world.gateway.show("hnbs", "address=2001:*")}) == 2


def test_device_that_refuses_to_hash_sctp_is_not_expected_to_steer(world):
    start(world, "iavf on an i40e host").bearer(world.hnb()).exchange()
    assert access_port(world)["steering"] == "software"


@pytest.mark.parametrize("model", ["ixgbe", "iavf"])
def test_no_more_queues_are_used_than_work(world, model):
    start(world, model, workers=17).call(world.hnb())
    assert access_port(world)["queues"] == 16


@pytest.mark.parametrize("model", ["i40e", "iavf", "mlx5"])
def test_device_passes_a_vlan_and_untagged_frames(world, model):
    world.core.socket.close()
    world.core.listen("iuh0-peer")
    world.core.gateway_mac, world.core.vlan = world.access.gateway_mac, 100
    start(world, model, core={"interface": None, "vdev": DEVICE, "vlan": 100}).call(world.hnb())


@pytest.mark.parametrize("model", ["ena", "iavf"])
def test_jumbo_frames_do_not_use_up_the_large_buffers(world, model):
    """Every frame stays in the transmit ring, which has more places than there are large buffers."""
    bearer = start(world, model, port=JUMBO).bearer(world.hnb())
    bearer.send_up(rtp(1) + bytes(8000), mtu=9000)
    bearer.expect_up(rtp(1) + bytes(8000))
    for number in range(700):
        bearer.call.sccp.send(ranap.numbered(number, 2500))
        assert bearer.call.rua.expect() == bytes(ranap.numbered(number, 2500))
        world.network.frames.clear()
    world.gateway.expect_counters(no_packet_buffer=0)


@pytest.mark.parametrize("model", ["other hash", "rule matches all"])
def test_packets_at_the_wrong_lcore_are_noticed_and_still_served(world, model):
    start(world, model)
    calls = [world.call(world.hnb()) for _ in range(40)]
    assert access_port(world)["steering"].startswith("rss")
    world.gateway.expect_log("of the HNBs' SCTP packets arrive at the wrong lcore")
    assert access_port(world)["fault"] == "wrong lcore"
    exchange(calls[0])


def test_device_that_keeps_its_word_has_no_fault(world):
    start(world, "ixgbe")
    for _ in range(40):
        world.bearer(world.hnb()).exchange()
    world.network.run_for(6.5)  # two looks at the queues
    assert access_port(world)["fault"] is None
    assert "ports.access" not in world.gateway.log


def test_queue_that_does_not_send_is_noticed(world):
    start(world, "dead queue", workers=1)
    hnb = sctp.Association([(world.access, "198.18.0.50")], 29169, ("198.18.0.1", 29169))
    stray = hnb.packet(sctp.chunk(sctp.HEARTBEAT, bytes(8)))
    world.access.send_ip(hnb.address, "198.18.0.1", SCTP, stray)
    world.gateway.expect_log("have not left the queues of net_unheard_of; if that lasts, try 'queues: 1'")
    assert access_port(world)["fault"] == "not sending"


def test_dpdks_errors_are_logged_once(world):
    world.prepare(ports={"access": {"interface": None, "vdev": "net_tap0,mac=nonsense"}})
    done = subprocess.run([world.build / "hnbgwd", "-c", world.gateway.config_path], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.count("failed to initialize net_tap0") == 1
    assert "ports.access: DPDK has not opened net_tap0; see its messages above" in done.stderr


def test_reason_why_dpdk_did_not_start_is_logged_once(world):
    world.prepare(ports={"access": {"interface": None, "vdev": "net_unheard_of0"}})
    done = subprocess.run([world.build / "hnbgwd", "-c", world.gateway.config_path], capture_output=True, text=True)
    lines = [line.split("EAL:")[-1].replace(" FATAL:", "") for line in done.stderr.splitlines()]
    assert done.returncode == 1 and "DPDK did not start" in lines[-1]
    assert len(lines) == len(set(lines)) > 1
