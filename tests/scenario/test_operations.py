"""Acting on a running gateway: reload, drop, drain, reset, log levels and stopping."""

import pytest
from harness import iuh, sigtran
from harness.ranap import CS, IMSI
from harness.sigtran import Node
from harness.world import exchange

TWO_MSCS = {"msc": [{"point_code": 185, "name": "east"}, {"point_code": 186, "name": "west"}]}


def backoff_of(pdu):
    assert pdu[iuh.CAUSE] == iuh.OVERLOAD
    return int.from_bytes(pdu[iuh.BACKOFF], "big")


def test_reload_adds_changes_and_removes_nodes_around_live_calls(world):
    hnb = world.start(iu=TWO_MSCS).hnb()
    east, west = (world.call(hnb) for _ in range(2))
    north = world.nodes[187] = Node(world, CS, 187)
    world.gateway.reload(iu={"msc": [{"point_code": 187, "name": "north"},
                                     {"point_code": 186, "name": "west", "nri": "5", "drain": True}]})
    assert east.rua.expect_disconnect() == iuh.NETWORK_RELEASE
    east.sccp.expect_release()
    north.expect_reset()
    world.gateway.expect_counters(nodes_up=3)
    exchange(west)
    assert [world.call(hnb).sccp.node for _ in range(2)] == [north, north]
    assert world.call(hnb, selector=(0, 5)).sccp.node == west.sccp.node
    assert sorted(row["name"] for row in world.gateway.show("nodes")) == ["north", "sgsn0", "west"]


def test_reload_applies_limits_timers_and_logging_and_names_the_rest(world, hnb):
    said = world.gateway.reload(gateway={"rnc_id": 24}, limits={"hnbs": 1, "ues": 5000}, log={"level": "debug"},
                                iu={"timers": {"connect": "100ms"}})
    assert said.endswith("These changes need a restart: gateway, limits.ues\n")
    assert hnb.register().accept[iuh.RNC_ID] == b"\0\x17"
    assert hnb.register_ue().connect().expect_disconnect() == iuh.CONNECT_FAILED
    world.gateway.expect_log("has context")
    second = world.associate()
    second.request_registration()
    assert backoff_of(second.expect_rejection())
    assert "restart" not in world.gateway.reload(gateway={"rnc_id": 23}, limits={"hnbs": 1000, "ues": 4000})


def test_plmn_that_needs_a_restart_is_not_given_to_the_nodes(world):
    assert world.start().gateway.reload(gateway={"plmn": "001-02"}).endswith("restart: gateway\n")
    hnb = world.associate(network="001-02")
    hnb.request_registration()
    assert hnb.expect_rejection()[iuh.CAUSE] == iuh.PARAMETER_MISMATCH


@pytest.mark.parametrize("fault, message", [
    ({"iu": {"msc": [{"point_code": 185, "weight": 0}]}}, "iu.msc[0].weight: expected a number"),
    ({"access": {"lists": "absent.csv"}}, "absent.csv: No such file"),
    ({"iu": {"point_code": 190, "msc": [{"point_code": 189}]}}, "this is the gateway's own point code"),
], ids=["yaml", "lists", "against_what_is_kept"])
def test_reload_is_all_or_nothing(world, hnb, fault, message):
    world.gateway.configure(limits={"hnbs": 1}, **fault)
    done = world.gateway.ctl("reload", check=False)
    assert (done.returncode, message in done.stderr) == (1, True)
    world.call(world.hnb())


def test_drop_hnb_with_and_without_a_backoff(world):
    first, second = world.start().two_hnbs()
    call = world.call(first)
    world.gateway.ctl("drop", "hnb", first.registration["identity"])
    assert first.expect_dismissal().ies == [(iuh.CAUSE, 1, iuh.OM_INTERVENTION)]
    call.sccp.expect_release()
    world.gateway.ctl("drop", "hnb", second.registration["identity"], "5m")
    assert backoff_of(second.expect_dismissal()) == 300


def test_drop_ue(world, hnb):
    dropped, other = world.call(hnb, ue=hnb.register_ue(IMSI)), world.call(hnb)
    world.gateway.ctl("drop", "ue", IMSI)
    assert dropped.ue.expect_deregistration() == iuh.OM_INTERVENTION
    dropped.sccp.expect_release()
    exchange(other)


def test_drained_node_keeps_its_calls_and_its_state_across_a_reload(world):
    hnb, (east, west) = world.start(iu=TWO_MSCS).hnb(), world.pools[CS]
    call = world.call(hnb)
    world.gateway.ctl("drain", "node", "east")
    world.gateway.reload()
    assert [world.call(hnb).sccp.node for _ in range(2)] == [west, west]
    exchange(call)
    world.gateway.ctl("undrain", "node", "east")
    assert world.call(hnb).sccp.node == east


def test_reset_node(world, hnb):
    call = world.call(hnb)
    world.msc.expect_reset()
    world.gateway.ctl("reset", "node", "msc0")
    call.rua.expect_disconnect()
    world.msc.expect_reset()


def test_draining_gateway_sheds_each_hnb_once_it_is_idle(world):
    idle, busy = world.start().two_hnbs()
    call, late = world.call(busy), world.associate()
    world.gateway.ctl("drain", "gateway")
    late.request_registration()
    assert 30 <= backoff_of(late.expect_rejection()) <= 120
    assert 30 <= backoff_of(idle.expect_dismissal()) <= 120
    exchange(call)
    call.sccp.release()
    call.rua.expect_disconnect()
    busy.expect_dismissal()
    world.gateway.ctl("undrain", "gateway")
    world.hnb()


def test_log_level_changes_at_once(world, hnb):
    hnb.register_ue("001011")
    world.gateway.ctl("log", "debug")
    hnb.register_ue("001012")
    world.gateway.expect_log("UE imsi-001012 has context")
    assert "001011" not in world.gateway.log


def test_wrong_commands_are_explained(world):
    world.start_with_lists(("home", IMSI))
    for command, message in (
            ("drop hnb nobody", "no HNB 'nobody' is registered"), ("drop hnb a 2h", "a time of up to 1h"),
            (f"drop ue {IMSI}", "no UE has the IMSI"), ("drop", "say 'drop hnb"), ("drain", "say 'drain no"),
            ("drain node x", "there is no node 'x'"), ("log loud", "log takes one of"), ("access add home", "say 'acc"),
            ("access add home 1.01E+12", "spreadsheet"), ("access remove home 001019", "is no member of 'home'")):
        done = world.gateway.ctl(*command.split(), check=False)
        assert (done.returncode, message in done.stderr) == (1, True), done.stderr


def test_sigterm_de_registers_the_hnbs_and_then_takes_the_link_down(world):
    hnbs = [world.start().hnb(), *(world.hnb() for _ in range(7))]
    call = world.call(hnbs[0])
    world.gateway.process.terminate()
    call.sccp.next(sigtran.RLSD)
    assert world.link.active and sigtran.ASPIA not in dict(world.link.management)
    call.sccp.complete_release()
    assert len({backoff_of(hnb.expect_dismissal()) for hnb in hnbs}) > 1
    world.link.expect(sigtran.ASPIA)
    world.link.expect(sigtran.ASPDN)
    assert world.link.expect_end() == "shutdown"
    assert world.gateway.process.wait(30) == 0
