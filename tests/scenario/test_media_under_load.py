"""The user plane under a flood from the simulator, which checks every octet that arrives."""

import json
import signal
import subprocess

import pytest
from harness.dual_stack import PORTS
from harness.family import ipv6_for
from harness.rab import MUX_PORT
from test_simulator import bench  # noqa: F401

pytestmark = pytest.mark.ipv4


@pytest.mark.parametrize("measurement", ["count-demux", "count-gtpu", "count-demux-ipv6", "count-gtpu-ipv6"])
def test_code_for_cpus_without_avx2_relays_the_same(build, measurement):
    program = build / "tests" / "hnbgw-bench-without-avx"
    if not program.exists():
        pytest.skip("a sanitized build has no benchmarks")
    report = json.loads(subprocess.run([program, measurement, "64", "1", "600"], stdout=subprocess.PIPE, check=True,
                                       timeout=120).stdout)
    assert report["lost"] == 0 and report["events"] >= 20_000


@pytest.mark.parametrize("hnb_network, stp", [("2001:db8:7::/64", "198.19.0.2"),
                                              ("100.64.0.0/10", ipv6_for("198.19.0.2"))],
                         ids=["ipv6_hnbs", "ipv6_core"])
def test_media_crosses_between_the_families_to_many_next_hops(bench, hnb_network, stp):  # noqa: F811
    bench.start(ports=PORTS, iu={"links": [{"remote": stp, "routing_context": 1}]}, user_plane={"mux_port": MUX_PORT})
    report = bench.simulate(f"--hnb-network={hnb_network}", "--hnbs=10", "--calls=20", "--tunnels=20", "--rate=0",
                            "--core-peers=16", "--packet-rate=500", "--duration=1s")
    assert report["lost"] == 0
    assert bench.gateway.counters()["mux_frames"] > 0 < bench.gateway.counters()["gtpu_downlink_packets"]


@pytest.mark.parametrize("option, counter, size", [("--calls=1", "rtp", 47), ("--tunnels=1", "gtpu", 86)])
def test_bearers_counts_go_beyond_the_16_bits_of_its_relay_entry(bench, option, counter, size):  # noqa: F811
    def counts():
        return next(((row["uplink_packets"], row["uplink_bytes"]) for row in gateway.show("bearers")), (0, 0))

    def are_exact():
        packets = gateway.counters()[f"{counter}_uplink_packets"]
        return counts() == (packets, size * packets)

    bench.start(user_plane={"mux_port": MUX_PORT})
    gateway = bench.gateway
    with subprocess.Popen(bench.command("--hnbs=1", option, "--rate=0", "--flood", "--duration=2m")) as simulator:
        try:
            gateway.network.until(lambda: counts()[0] > 70_000, "70,000 packets", timeout=100)
            simulator.send_signal(signal.SIGSTOP)
            gateway.network.until(are_exact, "counts that agree with the lcore's")
        finally:
            simulator.send_signal(signal.SIGCONT)
            simulator.send_signal(signal.SIGINT)
