"""Links that are drained, added and removed while calls go on, and the names that a reload keeps."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from harness.per import u32
from harness.ranap import numbered
from harness.sigtran import ASPAC, ASPDN, ASPIA, ROUTING_CONTEXT, Link
from harness.world import PATIENT, exchange
from test_simulator import bench  # noqa: F401

A = {"name": "stp-a", "remote": "198.19.0.2", "routing_context": 1}
B = {"name": "stp-b", "remote": "198.19.0.3", "routing_context": 2}


def expect_links(world, wanted):
    world.network.until(lambda: {row["name"]: row["state"] for row in world.gateway.show("links")} == wanted,
                        f"links that are {wanted}")


def alarms(world):
    return [(row["alarm"], row["subject"]) for row in world.gateway.show("alarms")]


def add_stp(world, settings):
    world.links.append(Link(world, [(world.core, settings["remote"])]))
    return world.links[-1]


def expect_nothing_lost(world, calls):
    for call in calls:
        exchange(call)
    world.gateway.expect_counters(connections=len(calls), resets_sent=2, link_losses=0, node_unreachable=0)


@pytest.mark.parametrize("mode", ["loadshare", "override"])
def test_drained_link_hands_over_its_messages_in_order(world, mode):
    world.start(iu={"links": [A, B], "traffic_mode": mode, "sctp": PATIENT})
    world.network.until(lambda: not alarms(world), "two links")
    call = world.call(world.hnb())
    old = call.sccp.request.link
    name, other = ("stp-a", "stp-b") if old is world.link else ("stp-b", "stp-a")
    old.acknowledging = False
    call.rua.send(numbered(0))
    world.gateway.expect_counters(ranap_uplink=3)
    world.network.until(lambda: not any(row["backlog"] for row in world.gateway.show("links")), "empty backlog")
    world.gateway.ctl("drain", "link", name)
    world.network.until(lambda: world.gateway.show("links", "state=draining"), "draining link")
    call.rua.send(numbered(1))
    world.network.until(lambda: world.gateway.show("links", "state=draining", "backlog!=0"), "held message")
    old.acknowledging = True
    assert (call.sccp.expect(), call.sccp.last.link) == (bytes(numbered(0)), old)
    assert call.sccp.expect() == bytes(numbered(1)) and call.sccp.last.link is not old
    assert ROUTING_CONTEXT in old.expect(ASPIA)
    expect_links(world, {name: "drained", other: "active"})
    assert alarms(world) == [("link_draining", name)]

    refusal = world.gateway.ctl("drain", "link", other, check=False)
    assert refusal.returncode == 1 and "no other link is ready to reach msc0" in refusal.stderr
    world.gateway.ctl("undrain", "link", name)
    expect_links(world, {name: "active" if mode == "loadshare" else "inactive", other: "active"})
    expect_nothing_lost(world, [call])


def test_links_are_drained_in_turn_under_load(bench):  # noqa: F811
    """The simulator checks that each connection's messages arrive once and in order."""
    bench.start(iu={"links": [A, B]})
    gateway, drains = bench.gateway, 0
    with ThreadPoolExecutor() as pool:
        run = pool.submit(bench.simulate, "--hnbs=20", "--duration=3s", "--rate=4000", "--churn-rate=200")
        gateway.network.until(lambda: gateway.counters()["ues"], "UEs", timeout=30)
        while not run.done():
            name = (A, B)[drains % 2]["name"]
            if gateway.ctl("drain", "link", name, check=False).returncode == 0:
                gateway.network.until(lambda: run.done() or gateway.show("links", "state=drained"), "drained link")
                gateway.ctl("undrain", "link", name)
                drains += 1
    assert [run.result()[key] for key in ("lost", "connections_lost")] == [0, 0]
    assert run.result()["messages"]["repeated"] == 0
    assert drains >= 2 and gateway.counters()["messages_changed_over"] > 0


def test_drain_outlasts_the_association_and_a_change_of_settings(world):
    world.start(iu={"links": [A, B]})
    expect_links(world, {"stp-a": "active", "stp-b": "active"})
    assert "there is no link 'x'" in world.gateway.ctl("drain", "link", "x", check=False).stderr
    world.gateway.ctl("drain", "link", "stp-b")
    expect_links(world, {"stp-a": "active", "stp-b": "drained"})
    world.links[1].abort()
    world.gateway.expect_counters(link_losses=1)
    expect_links(world, {"stp-a": "active", "stp-b": "drained"})
    world.gateway.reload(iu={"links": [A, {**B, "routing_context": 7}]})
    world.network.until(lambda: world.gateway.show("links", "routing_context=7", "state=drained"), "changed link")
    world.links[1].management.clear()
    world.gateway.ctl("undrain", "link", "stp-b")
    assert world.links[1].expect(ASPAC)[ROUTING_CONTEXT] == u32(7)


def test_link_is_added_before_another_and_that_one_is_removed(world):
    hnb = world.start(iu={"links": [A]}).hnb()
    calls, new = [world.call(hnb)], add_stp(world, B)
    assert "restart" not in world.gateway.reload(iu={"links": [B, A]})
    expect_links(world, {"stp-a": "active", "stp-b": "active"})
    calls += [world.call(hnb), world.call(hnb)]
    assert {call.sccp.request.link for call in calls[1:]} == {world.link, new}
    world.gateway.reload(iu={"links": [B]})
    world.link.expect(ASPIA)
    world.link.expect(ASPDN)
    world.link.active = False
    expect_links(world, {"stp-b": "active"})
    assert world.gateway.show("links")[0]["link"] == 1 and alarms(world) == []
    expect_nothing_lost(world, calls)


def test_only_link_carries_on_until_its_replacement_is_active(world):
    call = world.call(world.start(iu={"links": [A]}).hnb())
    new = add_stp(world, B)
    new.answering.remove(ASPAC)
    world.gateway.configure(iu={"links": [B]})
    assert "warning: link stp-a goes on as it was" in world.gateway.ctl("reload").stderr
    request = new.expect(ASPAC)
    exchange(call)
    assert alarms(world) == [("link_down", "stp-b"), ("link_still_needed", "stp-a")]
    new.answer(ASPAC, request)
    expect_links(world, {"stp-b": "active"})
    world.link.active = False
    expect_nothing_lost(world, [call])


def test_link_that_never_came_up_is_removed(world):
    world.start(iu={"links": [A]})
    add_stp(world, B).answering.clear()
    world.gateway.reload(iu={"links": [A, B], "timers": {"ack": "100ms"}})
    world.network.until(lambda: world.gateway.show("links", "state=starting"), "starting link")
    world.gateway.reload(iu={"links": [A]})
    expect_links(world, {"stp-a": "active"})


def test_links_to_one_peer_keep_their_names_and_ports(world):
    def links():
        return [(row["name"], row["local_port"], row["removed"]) for row in world.gateway.show("links", "port=2906")]

    first, second, third = ({"remote": "198.19.0.9", "port": 2906, "routing_context": n} for n in (1, 2, 3))
    world.start(iu={"links": [A]}).gateway.reload(iu={"links": [A, first, second]})
    assert links() == [("0", 2905, False), ("1", 2906, False)]
    world.gateway.reload(iu={"links": [A, third, first, second]})
    assert links() == [("0", 2905, False), ("1", 2906, False), ("2", 2907, False)]
    world.gateway.configure(iu={"links": [A, {**B, "name": "stp-a"}]})
    assert "iu.links[0] is named 'stp-a' too" in world.gateway.ctl("reload", check=False).stderr


def test_node_keeps_its_name_when_another_is_put_before_it(world):
    world.prepare(iu={"msc": [{"point_code": 186}, {"point_code": 185}]}).nodes[186].acknowledging = False
    world.gateway.configure(iu={"msc": [{"point_code": 185}]})
    world.launch()
    for _ in range(2):
        world.gateway.reload(iu={"msc": [{"point_code": 186}, {"point_code": 185}]})
        assert {row["point_code"]: row["name"] for row in world.gateway.show("nodes", "domain=cs")} == \
            {"0.23.1": "msc0", "0.23.2": "msc1"}
