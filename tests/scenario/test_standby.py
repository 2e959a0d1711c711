"""A standby follows the active gateway through Redis, and takes its HNBs and calls over."""

import shutil
import subprocess
import time

import pytest
from harness import radius
from harness.ranap import CS, PS
from harness.standby import PASSWORD, Pair
from harness.wire import run
from harness.world import exchange

pytestmark = pytest.mark.ipv4  # the switch learns the active gateway from ARP


@pytest.fixture
def pair(world):
    pair = Pair(world)
    yield pair
    pair.close()


def calls(world):
    first, second = world.two_hnbs()
    return [world.bearer(first, CS), world.bearer(second, PS)]


def expect_service(world, bearers):
    """The calls go on, and neither the HNBs nor the core have been told anything."""
    world.gateway.settle()
    for bearer in bearers:
        bearer.exchange()
        exchange(bearer.call)
    assert [hnb.ended for hnb in world.hnbs if hnb.ended] == []
    assert [len(node.resets) for node in world.nodes.values()] == [1, 1]


def kill(gateway):
    gateway.process.kill()
    gateway.process.wait()


def alarms(gateway):
    return {alarm["alarm"]: alarm["cause"] for alarm in gateway.show("alarms")}


def entries(gateway, *identities):
    return [identity for identity in identities if gateway.ctl("access", "show", identity, check=False).returncode == 0]


def sent_by(gateway):
    return sum(port["sent"] for port in gateway.show("ports"))


def test_standby_is_silent_until_it_is_promoted(world, pair):
    pair.prepare().first.start()
    assert pair.first.detail("show", "status")["role"] == "standby"
    world.access.send_arp(1, "198.18.0.2", "198.18.0.1")
    pair.first.settle()
    assert (sent_by(pair.first), list(world.access.arps), world.link.state) == (0, [], "closed")
    assert pair.first.counters()["standby_discarded"] > 0
    assert alarms(pair.first).keys() <= {"copy_behind"}

    pair.promote(pair.first)
    world.call(world.hnb())
    assert "already" in pair.first.ctl("promote").stdout


def test_promoted_standby_goes_on_with_the_calls(world, pair):
    pair.start()
    bearers = calls(world)
    pair.catch_up(pair.second)
    kill(pair.first)
    assert sent_by(pair.second) == 0

    pair.promote(pair.second)
    expect_service(world, bearers)
    world.call(world.hnb())


def test_standby_may_start_after_the_active_one_has_died(world, pair):
    pair.start()
    bearers = calls(world)
    pair.catch_up(pair.second)
    kill(pair.second)
    kill(pair.first)

    pair.second.configure(lcores={"workers": ["any"] * 3})
    pair.second.start()
    pair.promote(pair.second)
    expect_service(world, bearers)


def test_promotion_first_takes_what_redis_has(world, pair):
    pair.start()
    pair.catch_up(pair.second)
    with pair.second.paused():
        bearers = calls(world)
        for number in range(100):  # more batches than the standby reads at once
            pair.first.ctl("access", "block", f"late-{number}")
        pair.first.ctl("demote")
        promotion = subprocess.Popen([world.build / "hnbgwctl", "-s", pair.second.socket, "promote"])
        world.network.until(lambda: "socket:" in subprocess.getoutput(f"ls -l /proc/{promotion.pid}/fd"), "request")
    assert promotion.wait() == 0
    pair.expect_active(pair.second)
    assert entries(pair.second, "late-99") == ["late-99"]
    expect_service(world, bearers)


def test_own_records_are_proven_if_redis_cannot_say_who_was_active_since(world, pair):
    pair.start()
    stale, current = calls(world)
    pair.catch_up(pair.second)
    kill(pair.first)
    pair.promote(pair.second)
    exchange(stale.call)
    world.gateway.settle()
    kill(pair.second)
    pair.redis.stop()

    pair.first.start()
    pair.promote(pair.first)
    assert stale.call.ue.hnb.expect_end() == "abort"
    exchange(current.call)


def test_active_role_does_not_yield_to_its_own_last_batches(world, pair):
    pair.start()
    bearers = calls(world)
    pair.catch_up(pair.second)
    pair.first.configure(state={"role": "active"})
    kill(pair.first)
    shutil.rmtree(pair.first.directory / "state")
    pair.first.start()
    assert pair.first.detail("show", "status")["role"] == "active"
    expect_service(world, bearers)


@pytest.mark.parametrize("successor", ["first", "second"])
def test_sigterm_leaves_an_empty_start_on_either_machine(world, pair, successor):
    pair.start()
    world.hnb()
    pair.first.ctl("drain", "node", "msc0")
    pair.first.ctl("access", "block", "kept")
    pair.catch_up(pair.second)
    pair.first.stop()

    pair.first.start()
    pair.promote(getattr(pair, successor))
    world.gateway.expect_counters(resets_sent=2)
    assert [node["draining"] for node in world.gateway.show("nodes")] == [False, False]
    assert entries(world.gateway, "kept") == ["kept"]


def test_stopped_gateway_is_not_set_back_by_its_own_older_copy(world, pair):
    pair.start()
    pair.catch_up(pair.second)
    pair.redis.call("ACL", "SETUSER", "default", "-eval")
    pair.first.ctl("access", "block", "uncopied")
    pair.first.stop()
    pair.redis.call("ACL", "SETUSER", "default", "+eval")

    pair.first.start()
    pair.promote(pair.first)
    assert entries(pair.first, "uncopied") == ["uncopied"]


def test_drains_of_a_standby_are_added_to_those_of_the_copy(world, pair):
    pair.start()
    pair.first.ctl("drain", "node", "msc0")
    pair.second.ctl("drain", "node", "sgsn0")
    pair.catch_up(pair.second)
    pair.promote(pair.second)
    assert [node["draining"] for node in pair.second.show("nodes")] == [True, True]

    pair.second.ctl("drain", "gateway")
    pair.second.ctl("demote")
    assert not pair.second.detail("show", "status")["draining"]
    pair.promote(pair.second)
    assert pair.second.detail("show", "status")["draining"]


def test_calls_move_there_and_back(world, pair):
    pair.start()
    bearers = calls(world)
    for active, standby in (pair.first, pair.second), (pair.second, pair.first):
        pair.catch_up(standby)
        active.ctl("demote")
        sent = sent_by(active)
        pair.promote(standby)
        expect_service(world, bearers)
        assert (sent_by(active), active.show("hnbs"), active.counters()["hnbs"]) == (sent, [], 0)


def test_gateway_falls_silent_when_another_is_promoted(world, pair):
    pair.start()
    bearers = calls(world)
    pair.catch_up(pair.second)
    time.sleep(0.7)  # A gateway repeats its announcement after 0.5 s, which would take the addresses back.

    with pair.first.paused():
        pair.promote(pair.second)
    deadline = time.monotonic() + 30
    while (status := pair.first.detail("show", "status"))["role"] == "active":
        assert time.monotonic() < deadline
    assert status["other_is_active"]  # from the first moment, or keepalived would promote it again
    pair.first.expect_log("another gateway has been promoted")
    expect_service(world, bearers)


def test_active_role_yields_to_a_gateway_that_took_over_meanwhile(world, pair):
    pair.start()
    bearers = calls(world)
    pair.catch_up(pair.second)
    kill(pair.first)
    pair.promote(pair.second)

    pair.first.configure(state={"role": "active"})
    pair.first.start()
    assert (pair.first.detail("show", "status")["role"], sent_by(pair.first)) == ("standby", 0)
    expect_service(world, bearers)


def test_slow_redis_holds_nothing_up_and_the_copy_catches_up(world, pair):
    pair.start()
    with pair.redis.paused():
        bearers = calls(world)
        world.network.until(lambda: "redis_unusable" in alarms(pair.first), "alarm")
        assert pair.first.detail("show", "status")["copy_lag"] > 1
    world.network.until(lambda: "redis_unusable" not in alarms(pair.first), "end of the alarm")
    pair.catch_up(pair.second)

    kill(pair.first)
    with pair.redis.paused():
        pair.promote(pair.second)
        expect_service(world, bearers)


def test_redis_that_has_lost_the_copy_gets_it_anew(world, pair):
    pair.start()
    bearers = calls(world)
    pair.redis.stop()
    bearers.append(world.bearer(world.hnb()))
    pair.redis.start()
    pair.catch_up(pair.second)

    kill(pair.first)
    pair.promote(pair.second)
    expect_service(world, bearers)


def test_hnb_that_spoke_after_the_copy_is_aborted_and_the_others_stay(world, pair):
    pair.start()
    stale, current = calls(world)
    pair.catch_up(pair.second)
    with pair.redis.paused():
        exchange(stale.call)
        world.gateway.settle()
        kill(pair.first)
        pair.promote(pair.second)

    assert stale.call.ue.hnb.expect_end() == "abort"
    stale.call.sccp.expect_release()
    current.exchange()
    exchange(current.call)


def test_wrong_password_raises_the_alarm_and_is_not_shown(world, pair):
    pair.prepare(state={"role": "active"})
    (pair.first.directory / "redis.password").write_text(f"not {PASSWORD}")
    world.launch().call(world.hnb())
    assert "WRONGPASS" in world.network.until(lambda: alarms(pair.first).get("redis_unusable"), "alarm")
    assert PASSWORD not in pair.first.log + pair.first.ctl("show", "config").stdout


def test_copy_of_an_unknown_version_is_not_used(world, pair):
    pair.start()
    world.hnb()
    pair.catch_up(pair.second)
    kill(pair.first)
    kill(pair.second)
    pair.redis.call("HSET", "hnbgw:{001-01:23}:head", "version", "99")

    pair.second.start()
    assert "version 99" in world.network.until(lambda: alarms(pair.second).get("copy_unusable"), "alarm")
    pair.promote(pair.second)
    assert pair.second.show("hnbs") == []


def test_saved_access_changes_are_copied(world, pair):
    pair.prepare().first.start()
    pair.promote(pair.first)
    pair.first.ctl("access", "block", "before")
    pair.first.ctl("access", "block", "reverted")
    pair.second.start()
    pair.catch_up(pair.second)
    pair.first.ctl("access", "add", "after", "001010000000001")
    pair.first.ctl("access", "revert", "reverted")
    pair.catch_up(pair.second)

    assert entries(pair.second, "before", "after", "reverted") == ["before", "after"]
    assert "standby" in pair.second.ctl("access", "block", "other", check=False).stderr


def test_saved_changes_that_only_the_standby_has_are_moved_to_a_file(world, pair):
    pair.prepare().second.start()
    pair.second.ctl("promote")
    pair.second.ctl("access", "block", "only-here")
    pair.second.ctl("demote")
    pair.redis.call("FLUSHALL")
    pair.first.start()
    pair.promote(pair.first)
    pair.catch_up(pair.second)

    assert entries(pair.second, "only-here") == []
    assert (pair.second.directory / "hnbgw.yaml.changes.displaced").read_text().startswith("only-here\t{")


def test_keepalived_takes_over_comes_back_and_survives_a_split(world, pair):
    pair.prepare()
    for gateway in pair.gateways:
        gateway.start()
    pair.start_keepalived(pair.first)
    pair.expect_active(pair.first)
    pair.start_keepalived(pair.second)
    bearers = calls(world)

    for failing, standby in (pair.first, pair.second), (pair.second, pair.first):
        pair.catch_up(standby)
        kill(failing)
        pair.expect_active(standby)
        expect_service(world, bearers)
        failing.start()

    # The two keepaliveds no longer hear each other, so the second promotes its gateway too.
    pair.catch_up(pair.second)
    run("ip", "link", "set", "vrrp1", "nomaster")
    pair.expect_active(pair.second)
    pair.expect_status(pair.first, role="standby")
    world.network.until(pair.first.socket.with_suffix(".yielded").exists, "failing check", timeout=30)
    run("ip", "link", "set", "vrrp1", "master", "vrrp")
    pair.catch_up(pair.first)
    expect_service(world, bearers)

    pair.catch_up(pair.first)
    kill(pair.second)
    pair.expect_active(pair.first)
    expect_service(world, bearers)


def test_tunnels_are_copied_so_that_resumed_hnbs_stay(world, pair):
    section = {**radius.section(world), "secret_file": str(world.directory / "radius.secret")}
    pair.prepare(security_gateway={**section, "accounting": "127.0.0.1:1813"})
    pair.second.configure(security_gateway={"accounting": "127.0.0.2:1813"})
    pair.first.start()
    pair.promote(pair.first)
    security_gateway = radius.SecurityGateway(world)
    security_gateway.start("before", "198.18.7.1")
    pair.second.start()
    pair.catch_up(pair.second)
    security_gateway.start("after", "198.18.7.2")
    bearers = [world.bearer(world.hnb(address, identity=name))
               for name, address in (("before", "198.18.7.1"), ("after", "198.18.7.2"))]

    for active, standby in (pair.first, pair.second), (pair.second, pair.first):
        pair.catch_up(standby)
        active.ctl("demote")
        pair.promote(standby)
        assert sorted(tunnel["name"] for tunnel in standby.show("tunnels")) == ["after", "before"]
        expect_service(world, bearers)


def test_demoted_gateway_keeps_its_aaa_entries_only_as_a_cache(world, pair):
    server = radius.AaaServer(world, {"home": []})
    secret = world.directory / radius.section(world)["secret_file"]
    pair.start(aaa={"servers": server.endpoint, "secret_file": str(secret)})
    bearer = world.bearer(world.hnb(identity="home"))
    pair.catch_up(pair.second)
    pair.first.ctl("demote")
    pair.promote(pair.second)
    expect_service(world, [bearer])
    world.network.until(lambda: pair.first.show("aaa", "in_use=no"), "entry that is only cached")
    world.network.until(lambda: pair.second.show("aaa", "in_use=yes"), "entry that is in use")
