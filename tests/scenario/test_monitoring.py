"""Prometheus, DPDK telemetry and systemd's watchdog."""

import contextlib
import ctypes
import http.client
import json
import os
import re
import socket
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml
from harness.family import at
from harness.wire import run
from harness.world import exchange

ROOT = Path(__file__).resolve().parents[2]
RULES, DASHBOARD = ROOT / "config/prometheus-alerts.yml", ROOT / "config/grafana-dashboard.json"
GATEWAY_PORT, PROMETHEUS_PORT = 9169, 9090
METRICS = {"metrics": f"127.0.0.1:{GATEWAY_PORT}"}
PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT, WAIT_FOR_THREADS = 17, 0x4206, 0x4207, 0x40000000


@pytest.fixture(autouse=True)
def loopback(namespace):
    run("ip", "link", "set", "lo", "up")


@pytest.fixture
def short_directory():
    """For sockets, whose paths are limited."""
    with tempfile.TemporaryDirectory(prefix="hnbgw-") as directory:
        yield directory


def get(path, port=GATEWAY_PORT, method="GET"):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(method, path)
        response = connection.getresponse()
        return response.status, response.read().decode()


def scrape():
    samples = (line.rsplit(" ", 1) for line in get("/metrics")[1].splitlines() if not line.startswith("#"))
    return {series: float(value) for series, value in samples}


def query(expression):
    try:
        status, body = get("/api/v1/query?" + urlencode({"query": expression}), PROMETHEUS_PORT)
    except ConnectionError:
        return []
    assert status in (200, 503), body
    return [float(sample["value"][1]) for sample in json.loads(body)["data"]["result"]] if status == 200 else []


def test_prometheus_scrapes_and_evaluates_the_rules_and_the_dashboard(world, tmp_path):
    world.call(world.start(management=METRICS).hnb())
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump({
        "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
        "rule_files": [str(RULES)],
        "scrape_configs": [{"job_name": "hnbgw", "static_configs": [{"targets": [METRICS["metrics"]]}]}]}))
    with subprocess.Popen(["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data",
                           f"--web.listen-address=127.0.0.1:{PROMETHEUS_PORT}"], cwd=tmp_path) as prometheus:
        try:
            world.network.until(lambda: query("rate(hnbgw_lcore_rounds_total[1m])"), "second scrape", timeout=90)
            assert query("sum(hnbgw_hnbs)") == query('hnbgw_node_connections{name="msc0"}') == [1]
            for panel in json.loads(DASHBOARD.read_text())["panels"]:
                for target in panel["targets"]:
                    expression = target["expr"].replace("$instance", ".*").replace("$__rate_interval", "1m")
                    assert query(expression.removesuffix(" > 0")), expression
            assert query('ALERTS{alertname="HnbgwNoLink"}') == []
            world.link.fail()
            world.network.until(lambda: query('ALERTS{alertname="HnbgwNoLink"}'), "alert", timeout=60)
        finally:
            prometheus.kill()


def test_metrics_suit_promtool_the_counters_the_rules_and_the_manual(world):
    odd_name = 'a "b" \\c'
    world.start(management=METRICS, iu={"msc": [{"point_code": 185, "name": odd_name}]})
    hnb = world.hnb()
    world.call(hnb)
    hnb.send(99, b"?")
    world.gateway.expect_counters(unknown_ppid=1)
    page, samples = get("/metrics")[1], scrape()
    subprocess.run(["promtool", "check", "metrics"], input=page, text=True, check=True)
    run("promtool", "check", "rules", RULES)

    lcore = world.hnb_row(hnb)["lcore"]
    assert samples[f'hnbgw_drops_total{{lcore="{lcore}",reason="unknown_ppid"}}'] == 1
    assert samples[f'hnbgw_hnb_registrations_total{{lcore="{lcore}"}}'] == 1
    assert samples[f'hnbgw_queue_used{{lcore="{lcore}",kind="pool",name="ues"}}'] == 1
    assert samples[f'hnbgw_node_up{{name={json.dumps(odd_name)},domain="cs"}}'] == 1
    assert samples['hnbgw_round_seconds_bucket{lcore="0",le="+Inf"}'] == \
        samples['hnbgw_round_seconds_count{lcore="0"}'] > 0

    types = set(re.findall(r"^# TYPE (\S+) (\S+)", page, re.MULTILINE))
    counters = {(f"hnbgw_{row['name']}", "gauge") if row["kind"] == "gauge" else
                (f"hnbgw_{row['name']}_total", "counter") for row in world.gateway.show("counters", "kind!=drop")}
    documented = set(re.findall(r"^\| `(hnbgw_[a-z_]+)` \| (\w+) \|", (ROOT / "docs/metrics.md").read_text(), re.M))
    assert types == counters | documented
    assert set(re.findall(r"hnbgw_\w+", RULES.read_text())) <= {name for name, _ in types}
    for rule in yaml.safe_load(RULES.read_text())["groups"][0]["rules"]:
        assert rule["alert"] in (ROOT / "docs/troubleshooting.md").read_text()


def test_bad_and_idle_http_clients_hold_nothing_up(world):
    world.start(management=METRICS)
    with socket.create_connection(("127.0.0.1", GATEWAY_PORT)) as idle:
        idle.sendall(b"GET /met")
        with socket.create_connection(("127.0.0.1", GATEWAY_PORT)) as bad:
            bad.sendall(b"\xff" * 100 + b"\r\n\r\n")
        assert [get("/")[0], get("/metrics", method="POST")[0], get("/healthz")] == [404, 405, (200, "ok\n")]
        world.gateway.stop()


def test_metrics_address_that_is_taken_stops_the_start(world):
    gateway = world.prepare(management=METRICS).gateway
    with socket.create_server(("127.0.0.1", GATEWAY_PORT)):
        done = subprocess.run([world.build / "hnbgwd", "-c", gateway.config_path],
                              capture_output=True, text=True, timeout=30)
    assert (done.returncode, gateway.socket.exists()) == (1, False)
    assert "management.metrics: cannot listen on 127.0.0.1:9169 (Address already in use)" in done.stderr


def test_dpdk_telemetry(world, monkeypatch, short_directory):
    monkeypatch.setenv("RUNTIME_DIRECTORY", short_directory)
    hnb = world.start().hnb()
    world.call(hnb)
    commands = ["gauges", f"events,{world.hnb_row(hnb)['lcore']}", "events,0", "drops,3", "nodes", "nodes,0",
                "nodes,2", "links,0", "cores,1"]
    done = subprocess.run(["dpdk-telemetry.py", "-f", "hnbgw"], capture_output=True, text=True, timeout=30,
                          input="".join(f"/hnbgw/{command}\n" for command in commands))
    gauges, worker, core_facing, no_lcore, nodes, node, no_node, link, core = \
        (json.loads(line).popitem()[1] for line in done.stdout.splitlines())
    assert (gauges["hnbs"], worker["hnb_registrations"], core_facing["hnb_registrations"]) == (1, 1, 0)
    assert (nodes, node["name"], node["connections"], no_lcore, no_node) == ([0, 1], "msc0", 1, None, None)
    assert (link["remote"], core["role"], float(core["seconds"]) > 0) == (at(["198.19.0.2"]), "worker", True)


def test_gateway_runs_where_telemetry_cannot(world, monkeypatch):
    monkeypatch.setenv("RUNTIME_DIRECTORY", "/dev/null")
    world.call(world.start().hnb())
    assert "Running without DPDK telemetry" in world.gateway.log


@contextlib.contextmanager
def frozen(process, thread_name):
    thread = next(int(task.name) for task in Path(f"/proc/{process.pid}/task").iterdir()
                  if (task / "comm").read_text().strip() == thread_name)
    ptrace = ctypes.CDLL(None).ptrace
    assert ptrace(PTRACE_SEIZE, thread, None, None) == ptrace(PTRACE_INTERRUPT, thread, None, None) == 0
    os.waitpid(thread, WAIT_FOR_THREADS)
    try:
        yield
    finally:
        ptrace(PTRACE_DETACH, thread, None, None)


def test_stuck_lcore_fails_the_health_check_and_starves_the_watchdog(world, monkeypatch, short_directory):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"{short_directory}/notify")
        systemd.settimeout(30)
        monkeypatch.setenv("NOTIFY_SOCKET", systemd.getsockname())
        monkeypatch.setenv("WATCHDOG_USEC", "2000000")

        def await_notice(start):
            while not (notice := systemd.recv(4096)).startswith(start):
                pass
            return notice

        call = world.call(world.start(management=METRICS, lcores={"workers": ["any"]}).hnb())
        assert systemd.recv(4096) == b"READY=1"
        await_notice(b"WATCHDOG=1")
        with frozen(world.gateway.process, "worker-1"):
            assert get("/healthz") == (503, "lcore 1 (worker) is stuck\n")
            assert await_notice(b"STATUS=") == systemd.recv(4096) == b"STATUS=lcore 1 (worker) is stuck"
            assert scrape()['hnbgw_hnbs{lcore="1"}'] == 1
        await_notice(b"WATCHDOG=1")
        exchange(call)
        world.gateway.process.terminate()
        await_notice(b"STOPPING=1")
        world.gateway.stop()
