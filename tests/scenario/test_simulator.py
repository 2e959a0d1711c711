"""hnbgw-sim against the real gateway, over shared memory."""

import concurrent.futures
import contextlib
import json
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest
from harness.gateway import Gateway
from harness.wire import Network, run

PORTS = {"access": 0, "core": 1, "core_backup": 2}


class Bench:
    def __init__(self, build, directory):
        self.build, self.directory, self.gateway = build, directory, None

    def start(self, backup=False, **settings):
        self.ports = list(PORTS)[:2 + backup]
        self.gateway = Gateway(self.build, self.directory, Network(), settings)
        self.gateway.configure(ports={
            port: {"interface": None, "vdev": self.device(port) + ",role=server"} for port in self.ports})
        if backup:
            self.gateway.configure(ports={"core_backup": {"address": "198.19.1.1/24"}})
        self.gateway.start()

    def device(self, port):
        return f"net_memif{PORTS[port]},id={PORTS[port]},socket={self.gateway.sockets.name}/memif"

    def command(self, *options):
        devices = [f"--{port.replace('_', '-')}={self.device(port)},rsize=13" for port in self.ports]
        return [self.build / "hnbgw-sim", "-c", self.gateway.config_path, "--json", *devices, *options]

    def simulate(self, *options):
        done = subprocess.run(self.command(*options), capture_output=True, text=True, timeout=120)
        assert done.stdout, done.stderr
        report = json.loads(done.stdout)
        assert (done.returncode == 0) == (report["lost"] == 0), done.stderr
        print(done.stderr)
        return report


@pytest.fixture
def bench(build, tmp_path):
    bench = Bench(build, tmp_path)
    yield bench
    try:
        bench.gateway.expect_counters(hnbs=0, ues=0, connections=0)
    finally:
        bench.gateway.stop()


@pytest.mark.parametrize("cr_data_limit", [128, 0])
@pytest.mark.both_families
def test_everything_arrives(bench, cr_data_limit):
    bench.start(iu={"msc": [{"point_code": 185 + i, "cr_data_limit": cr_data_limit} for i in range(2)]})
    report = bench.simulate("--hnbs=500", "--duration=1s", "--rate=2000", "--page-rate=200", "--churn-rate=200")
    assert [report[key] for key in ("hnbs", "ues", "connections", "lost")] == [500, 1000, 1000, 0]
    counters = bench.gateway.counters()
    assert report["pages"]["received"] == counters["pages_sent"] > 0
    assert report["reconnections"]["received"] == counters["connections_established"] - 1000 > 0
    assert 0 < report["messages"]["latency_us"]["p50"] <= report["messages"]["latency_us"]["max"]


def test_only_the_simulators_lcores_take_a_cpu(bench):
    bench.start()
    with subprocess.Popen(bench.command("--duration=1s"), stdout=subprocess.DEVNULL) as simulator:
        def main_thread_sleeps():
            return Path(f"/proc/{simulator.pid}/task/{simulator.pid}/stat").read_text().split()[2] == "S"

        bench.gateway.network.until(lambda: bench.gateway.counters()["ranap_uplink"], "traffic", timeout=30)
        bench.gateway.network.until(main_thread_sleeps, "sleep of the main thread")
    assert simulator.returncode == 0


def test_events_that_find_no_ue_are_reported_as_not_sent(bench):
    bench.start()
    report = bench.simulate("--lcores=3", "--connections=1", "--rate=1000", "--duration=1s")
    assert report["messages"]["sent"] <= 500
    assert report["messages"]["sent"] + report["messages"]["unsent"] in range(990, 1001)


def test_a_second_run_does_not_wait_for_the_first_ones_mac_addresses_to_expire(bench):
    bench.start(ports={port: {"arp_lifetime": "1h"} for port in ("access", "core")})
    for _ in range(3):
        assert bench.simulate("--duration=100ms")["lost"] == 0


@pytest.mark.parametrize("options, complaint", [([], "need as many --lcores"),
                                                (["--lcores=3", "--cut-link=11s"], "within the --duration")])
def test_options_that_cannot_work_are_refused(bench, options, complaint):
    bench.start(ports={"access": {"queues": 3}})
    done = subprocess.run(bench.command(*options), capture_output=True, text=True, timeout=10)
    assert done.returncode and complaint in done.stderr


def test_refusal_is_reported_and_fails_the_run(bench):
    bench.start(limits={"hnbs": 10})
    report = bench.simulate("--hnbs=20")
    assert report["lost"] > 0
    assert "overload" in report["failure"]


@pytest.mark.ipv4
def test_private_and_public_addresses_may_be_mixed(bench):
    bench.start(ports={"core": {"address": "10.0.0.1/24", "router": "10.0.0.2"}})
    assert bench.simulate("--duration=100ms")["lost"] == 0


@pytest.mark.ipv4
def test_ipv6_hnbs_on_a_link_that_changes_family_under_load(bench):
    bench.start(ports={"access": {"address": ["198.18.0.1/24", "fd00:a::1/64"], "router": "fe80::2"},
                       "core": {"address": ["198.19.0.1/24", "fd00:c::1/64"]}},
                iu={"links": [{"remote": ["fd00:c::2", "198.19.0.2"]}]})
    report = bench.simulate("--hnb-network=fd00:7::/64", "--duration=2s", "--cut-path=500ms", "--init-rate=100")
    assert (report["lost"], report["connections_lost"]) == (0, 0)
    assert report["inits"]["received"] > 0


def test_path_and_then_link_fail_under_load(bench):
    bench.start(backup=True, iu={"links": [{"remote": ["198.19.0.2", "198.19.1.2"]}, {"remote": "198.19.1.3"}]})
    report = bench.simulate("--duration=4s", "--cut-path=1s", "--cut-link=2s")
    assert (report["lost"], report["connections_lost"]) == (0, 0)
    assert bench.gateway.counters()["messages_changed_over"] > 0


def test_more_associations_than_usrsctp_allows(bench):
    bench.start(lcores={"workers": ["any"]}, limits={"hnbs": 41000})
    report = bench.simulate("--hnbs=41000", "--ues=100", "--duration=100ms")
    assert (report["hnbs"], report["lost"]) == (41000, 0)


@pytest.mark.parametrize("user_plane", [{"mux_port": 5000}, {"mux_port": None}], ids=["multiplexed", "plain"])
def test_calls_and_tunnels_carry_their_traffic(bench, user_plane):
    bench.start(user_plane=user_plane)
    report = bench.simulate("--hnbs=5", "--calls=20", "--tunnels=20", "--duration=500ms")
    assert (report["bearers"], report["lost"]) == (40, 0)
    counters = bench.gateway.counters()
    assert report["voice_frames"]["received"] == counters["rtp_uplink_packets"] + counters["rtp_downlink_packets"] > 0
    assert report["gtpu_packets"]["received"] > 0
    assert bool(counters["mux_frames"]) == bool(user_plane["mux_port"])


@pytest.mark.parametrize("iurh", ["direct", "gateway"])
def test_calls_move_between_hnbs_and_lose_no_frame(bench, iurh):
    """At this rate a UE moves on at once, before the worker that it has come to need have run."""
    bench.start(user_plane={"mux_port": 5000}, mobility={"iurh": iurh})
    report = bench.simulate("--hnbs=8", "--calls=16", "--handover-rate=1000", "--duration=1s")
    assert report["lost"] == 0
    assert report["handovers"]["received"] > 16
    bench.gateway.expect_counters(cs_bearers=0)


def test_idle_ues_register_anew(bench):
    bench.start()
    report = bench.simulate("--connections=100", "--register-rate=200", "--page-rate=200", "--duration=500ms")
    assert report["lost"] == 0
    assert report["registrations"]["received"] > 0


def test_in_one_area_only_the_ues_own_hnb_is_paged(bench):
    bench.start()
    report = bench.simulate("--one-area", "--connections=0", "--rate=0", "--page-rate=200", "--duration=500ms")
    assert report["lost"] == 0
    assert report["pages"]["received"] == bench.gateway.counters()["pages_sent"] > 0


def test_core_reset_and_power_cut(bench):
    bench.start()
    assert bench.simulate("--core-reset", "--power-cut", "--duration=100ms")["lost"] == 0
    assert bench.gateway.counters()["association_restarts"] == 100


def test_a_warning_in_fragments_reaches_every_cell(bench):
    run("ip", "link", "set", "lo", "up")
    bench.start(broadcast={"listen": "127.0.0.1:3452"}, limits={"hnbs": 2500})
    report = bench.simulate("--hnbs=2500", "--ues=10", "--warn=10ms", "--duration=100ms")
    assert (report["warnings"]["received"], report["lost"]) == (2500, 0)


def test_bad_lines_lose_no_message(bench):
    bench.start(iuh={"sctp": {"rto_min": "100ms", "rto_initial": "100ms", "sack_delay": "20ms"}})
    report = bench.simulate("--loss=5", "--churn-rate=100", "--duration=1s")
    assert report["lost"] == 0
    assert report["messages"]["latency_us"]["max"] >= 5000  # what is overtaken waits so long


def test_calls_go_on_while_other_hnbs_restart(bench):
    bench.start()
    report = bench.simulate("--hnbs=210", "--ues=10", "--calls=10", "--restart=200", "--duration=1500ms")
    assert (report["restarts"]["received"] + report["restarts"]["refused"], report["lost"]) == (200, 0)
    assert bench.gateway.counters()["association_restarts"] == 200


def test_floods_leave_no_state_and_hurt_nobody_else(bench):
    """The rogue HNB is often still above its rate when it leaves, and must then repeat its ABORT."""
    bench.start(limits={"message_rate": 100})
    report = bench.simulate("--hnbs=101", "--ues=100", "--init-rate=2000", "--rogue-rate=2000", "--duration=1s")
    assert (report["lost"], report["inits"]["received"] > 0) == (0, True)
    assert bench.gateway.counters()["sctp_rate_limited"] > 0
    bench.gateway.expect_counters(iuh_associations=0)


def test_a_full_gateway_refuses_attempts_but_no_emergency(bench):
    bench.start(lcores={"workers": ["any"]}, limits={"connections": 640})
    report = bench.simulate("--ues=2000", "--connections=600", "--rate=0", "--attempt-rate=max", "--emergency-rate=5",
                            "--duration=1s")
    assert (report["lost"], report["emergency_calls"]["refused"]) == (0, 0)
    assert min(report["emergency_calls"]["received"], report["call_attempts"]["received"],
               report["call_attempts"]["refused"]) > 0


@contextlib.contextmanager
def stuttering(process):
    """It finds a long queue each time that it runs, however fast the machine is."""
    def stutter():
        while not over.is_set():
            for number in signal.SIGSTOP, signal.SIGCONT:
                process.send_signal(number)
                time.sleep(0.1)

    over, thread = threading.Event(), threading.Thread(target=stutter)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def test_waiting_packets_make_the_gateway_and_then_the_hnbs_refuse_attempts(bench):
    bench.start(lcores={"workers": ["any"]}, limits={"delay": "1ms", "ues": 20000, "connections": 20000},
                iu={"timers": {"overload_ignore": "100ms"}})
    with stuttering(bench.gateway.process):
        report = bench.simulate("--hnbs=100", "--ues=20000", "--connections=0", "--rate=0", "--attempt-rate=30000",
                                "--emergency-rate=20", "--duration=2s")
    assert (report["lost"], report["emergency_calls"]["refused"]) == (0, 0)
    assert 0 < bench.gateway.counters()["overload_refused_connections"] < report["call_attempts"]["refused"]


def test_virtio_user_port_shares_its_packets_with_the_peer(bench):
    """The simulator is the vhost side, which sees only the memory that DPDK has told it of."""
    bench.gateway = gateway = Gateway(bench.build, bench.directory, Network(), {})
    bench.ports, sockets = [], {port: Path(gateway.sockets.name) / port for port in ("access", "core")}
    gateway.configure(ports={port: {"interface": None, "vdev": f"net_virtio_user{PORTS[port]},path={socket}"}
                             for port, socket in sockets.items()})
    devices = [f"--{port}=net_vhost{PORTS[port]},iface={socket}" for port, socket in sockets.items()]
    with concurrent.futures.ThreadPoolExecutor() as threads:
        simulation = threads.submit(bench.simulate, *devices, "--hnbs=10", "--duration=500ms")
        gateway.network.until(lambda: all(map(Path.exists, sockets.values())), "sockets", timeout=30)
        gateway.start()
        report = simulation.result()
    assert (report["hnbs"], report["lost"]) == (10, 0)


@pytest.mark.parametrize("queues", [1, 3])
def test_several_lcores_share_the_hnbs(bench, queues):
    bench.start(ports={"access": {"queues": queues}})
    report = bench.simulate("--lcores=3", "--hnbs=21", "--ues=201", "--connections=101", "--page-rate=20",
                            "--churn-rate=50", "--attempt-rate=50", "--duration=1s")
    assert (report["hnbs"], report["ues"], report["connections"], report["lost"]) == (21, 201, 101, 0)
    assert min(report[flow]["received"] for flow in ("messages", "pages", "reconnections", "call_attempts")) > 0
    assert bench.gateway.counters()["pages_sent"] == report["pages"]["received"]
    assert bench.gateway.show("ports")[0]["queues"] == queues
