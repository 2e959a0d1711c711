"""`show status` and `show alarms`, and how a drain and a failed reload show everywhere."""

import re
import time
from datetime import datetime
from pathlib import Path

import pytest
from harness import sigtran
from harness.family import at
from harness.wire import run
from test_monitoring import METRICS, frozen, get, scrape

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def loopback(namespace):
    run("ip", "link", "set", "lo", "up")


def expect_alarms(world, *wanted):
    found = []

    def reached():
        found[:] = world.gateway.show("alarms")
        return {(row["alarm"], row["subject"]) for row in found} == set(wanted)
    world.network.until(reached, f"the alarms {wanted}")
    return found


def test_status_of_a_gateway_that_is_well(world, hnb):
    world.bearer(hnb)
    status = world.gateway.show("status")
    assert status.pop("uptime") in range(60)
    assert status.items() >= {
        "version": world.gateway.ctl("--version").stdout.split()[1], "role": "active", "draining": False,
        "health": "ok", "alarms": 0, "last_reload": None, "hnbs": 1, "ues": 1, "connections": 1, "cs_bearers": 1,
        "ps_bearers": 0, "links_active": 1, "nodes_up": 2}.items()
    manual = (ROOT / "docs/alarms.md").read_text()
    assert [key for key in status if f"`{key}`" not in manual] == []


def test_lost_link_raises_alarms_that_clear_themselves(world):
    world.start(management=METRICS)
    before = int(time.time())
    world.link.fail()
    world.gateway.expect_log(f"(link_down): link 0 to {at('198.19.0.2')} is ")
    alarms = expect_alarms(world, ("link_down", "0"), ("node_down", "msc0"), ("node_down", "sgsn0"),
                           ("domain_down", "cs"), ("domain_down", "ps"))
    assert [row["severity"] for row in alarms] == ["critical"] * 2 + ["major"] * 3
    assert alarms[0]["cause"] == "no MSC can be used"
    assert before - 1 <= datetime.fromisoformat(alarms[0]["since"]).timestamp() <= time.time()
    assert [row["number"] for row in world.gateway.show("alarms")] == [row["number"] for row in alarms]
    assert [f"`{key}`" in (ROOT / "docs/alarms.md").read_text() for key in alarms[0]] == [True] * len(alarms[0])
    assert world.gateway.show("status")["health"] == "critical"
    assert scrape()['hnbgw_alarms{alarm="node_down",severity="major"}'] == 2
    world.link.listening = True
    expect_alarms(world)
    world.gateway.expect_log("(link_down) has cleared")


def test_drain_shows_everywhere(world):
    gateway = world.start(management=METRICS).gateway
    gateway.ctl("drain", "gateway")
    gateway.ctl("drain", "node", "msc0")
    assert [row["alarm"] for row in gateway.show("alarms", "subject=-")] == ["gateway_draining"]
    expect_alarms(world, ("gateway_draining", None), ("node_draining", "msc0"))
    assert gateway.show("status")["draining"] and scrape()["hnbgw_draining"] == 1
    assert (get("/healthz"), get("/livez")) == ((503, "draining\n"), (200, "ok\n"))
    screen = gateway.ctl("top", "--interval=10ms", "--count=1").stdout.splitlines()
    assert "DRAINING" in screen[0] and "warning  msc0 is drained, and gets no new subscribers" in screen
    assert max(map(len, screen)) <= 80
    gateway.ctl("undrain", "gateway")
    gateway.ctl("undrain", "node", "msc0")
    assert (gateway.show("alarms"), get("/healthz"), scrape()["hnbgw_draining"]) == ([], (200, "ok\n"), 0)


def test_failed_reload_is_remembered_until_one_succeeds(world):
    gateway = world.start(management=METRICS).gateway
    gateway.configure(iuh={"nonsense": 1})
    gateway.ctl("reload", check=False)
    reload = gateway.show("status")["last_reload"]
    assert reload["result"] == "failed" and "nonsense" in reload["error"]
    assert expect_alarms(world, ("reload_failed", None))[0]["cause"] == reload["error"]
    assert scrape()["hnbgw_reload_failed"] == 1
    gateway.reload(iuh=None, gateway={"rnc_id": 24})
    assert gateway.show("status")["last_reload"].items() >= {"result": "ok", "needs_restart": "gateway"}.items()
    expect_alarms(world, ("restart_needed", None))
    gateway.reload(gateway={"rnc_id": 23})
    expect_alarms(world)
    assert [scrape()[f"hnbgw_{name}"] for name in ("reload_failed", "reload_failures_total", "reloads_total")] == \
        [0, 1, 3]


def test_full_pool_and_overloaded_node(world):
    world.start(limits={"hnbs": 1}, iu={"timers": {"overload_step": "60s"}})
    world.hnb()
    world.link.report(sigtran.SCON, world.msc)
    world.network.until(lambda: world.gateway.show("alarms", "alarm=node_overloaded", "subject=msc0"), "alarm")
    assert world.gateway.show("alarms", "subject=hnbs of lcore 0")[0]["cause"].startswith("1 of 1 are in use")


def test_port_without_a_link(world):
    world.start()
    run("ip", "link", "set", "iuh0", "down")
    expect_alarms(world, ("port_down", "access"))
    run("ip", "link", "set", "iuh0", "up")
    expect_alarms(world)


def test_stuck_lcore_is_an_alarm(world):
    world.start(lcores={"workers": ["any"]})
    with frozen(world.gateway.process, "worker-1"):
        assert expect_alarms(world, ("lcore_stuck", "lcore 1"))[0]["cause"] == "lcore 1 (worker) is stuck"
    expect_alarms(world)


def test_manual_has_every_alarm():
    declared = re.findall(r"^ALARM\((\w+), (\w+),", (ROOT / "lib/base/alarm_table.h").read_text(), re.M)
    documented = re.findall(r"^\| `(\w+)` \| (critical|major|minor|warning) \|",
                            (ROOT / "docs/alarms.md").read_text(), re.M)
    assert declared and {(name, severity.lower()) for name, severity in declared} == set(documented)
