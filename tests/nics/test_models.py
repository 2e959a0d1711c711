"""Calls through each NIC that QEMU emulates, bound to vfio-pci."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import ranap
from harness.rab import rtp
from harness.ranap import CS, PS
from harness.world import exchange
from rig.server import MODELS
from rig.site import START_PATIENCE

# The driver, and with one and with two workers its queues and its steering.
EXPECTED = {
    "virtio": ("net_virtio", (2, "software"), (3, "software")),
    "virtio-rss": ("net_virtio", (2, "rss"), (3, "rss")),
    "e1000": ("net_e1000_em", (1, "software"), (1, "software")),
    "e1000e": ("net_e1000_em", (1, "software"), (1, "software")),
    "igb": ("net_e1000_igb", (2, "rss+rule"), (3, "rss+rule")),
    "vmxnet3": ("net_vmxnet3", (2, "rss"), (2, "rss")),
}


def pass_jumbo_frames(bearer):
    payload = rtp(7) + bytes(8900)
    bearer.send_up(payload, mtu=9000)
    bearer.expect_up(payload)
    bearer.send_down(payload, mtu=9000)
    bearer.expect_down(payload)


def send_more_long_packets_than_there_are_large_buffers(site, call):
    for number in range(500):
        call.sccp.send(ranap.numbered(number, 2200))
        assert call.rua.expect() == bytes(ranap.numbered(number, 2200))
        site.network.frames.clear()


def flap(site, nic):
    site.server.set_link(nic, False)
    site.gateway.expect_log("ports.access: the link is down")
    site.access.arps.clear()
    site.server.set_link(nic, True)
    site.gateway.expect_log("ports.access: the link is up")
    site.network.until(lambda: any(arp.sender == arp.target for arp in site.access.arps), "announcement")


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("model", MODELS)
def test_calls_pass(site, model, workers):
    site.core.vlan = 200
    site.start(lcores={"workers": ["any"] * workers},
               ports={"access": {**site.port_on(site.access, f"{model}-a"), "mtu": 9000},
                      "core": {**site.port_on(site.core, f"{model}-c"), "mtu": 9000, "vlan": 200}})
    hnbs = [site.hnb() for _ in range(6)]
    port = site.access_port()
    assert (port["driver"], (port["queues"], port["steering"])) == (EXPECTED[model][0], EXPECTED[model][workers])
    assert all(core["hnbs"] for core in site.gateway.show("cores")[1:])
    if model in ("virtio-rss", "igb"):
        assert port["passed_on"] == 0

    bearers = [site.bearer(hnb, domain) for hnb in hnbs for domain in (CS, PS)]
    for bearer in bearers:
        bearer.exchange()
    for bearer in bearers[:2]:
        pass_jumbo_frames(bearer)
    if workers == 1:
        send_more_long_packets_than_there_are_large_buffers(site, bearers[0].call)
    flap(site, f"{model}-a")
    for bearer in bearers:
        bearer.exchange()
        exchange(bearer.call)
    site.gateway.expect_counters(hnbs=len(hnbs), packets_fragmented=0, no_packet_buffer=0, link_losses=0)
    # The driver of the oldest model asks for interrupts that it does not have, and does without.
    assert [line for line in site.gateway.log.splitlines() if " error: " in line and "MSI-X" not in line] == []


def test_call_goes_on_through_a_restart(site):
    """With `-s`, it prints the gap in voice, which on an emulated CPU is far longer than on a real one."""
    site.start(state={"folder": "/run/state"},
               ports={"access": site.port_on(site.access, "igb-a"), "core": site.port_on(site.core, "igb-c")})
    bearer = site.bearer(site.hnb())
    bearer.exchange()
    heard_at = [time.monotonic()]

    def speak_until_restarted():
        bearer.send_up(rtp(1))
        site.network.run_for(0.02)
        if site.core.datagrams:
            site.core.datagrams.clear()
            heard_at.append(time.monotonic())
            return restart.done()

    with ThreadPoolExecutor() as pool:
        restart = pool.submit(site.gateway.ctl, "restart")
        site.network.until(speak_until_restarted, "voice after the restart", timeout=START_PATIENCE)
        assert "1 HNBs, 1 UEs, 1 connections and 1 bearers" in restart.result().stdout
    print(f"gap in voice: {max(b - a for a, b in zip(heard_at, heard_at[1:])):.1f} s")
    site.gateway.expect_counters(links_active=1)
    exchange(bearer.call)


def test_start_that_hangs_says_why_and_can_be_stopped(site):
    """This NIC ignores the guest's IOMMU, so it never answers its driver."""
    port = site.port_on(site.access, "untranslated")
    gateway = site.prepare(ports={"access": port, "core": port}).gateway
    gateway.begin_start()
    gateway.expect_log("a virtio NIC needs iommu_platform=on", timeout=60)
    gateway.process.terminate()
    site.network.until(lambda: gateway.process.poll() == 1, "exit")
