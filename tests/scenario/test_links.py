"""M3UA links, alone and in redundant sets, and what the STP and SCCP say about the nodes."""

import struct

import pytest
from harness import iuh, ranap, sigtran
from harness.family import at
from harness.per import Pdu, u32
from harness.ranap import numbered
from harness.sctp import tlv, tlvs
from harness.sigtran import (ASPAC, ASPUP, BEAT, DAUD, DAVA, DUNA, NTFY, REG_REQ, ROUTING_CONTEXT, STATUS,
                             TRAFFIC_MODE)
from harness.world import PATIENT, exchange

TWO_LINKS = [{"remote": "198.19.0.2", "routing_context": 1}, {"remote": "198.19.0.3", "routing_context": 2}]
BACKUP_PORT = {"core_backup": {"interface": "iu1", "address": "198.19.1.1/24"}}


def states(world, what="links"):
    return [row["state"] for row in world.gateway.show(what)]


def expect_states(world, *wanted, what="links"):
    world.network.until(lambda: states(world, what) == list(wanted), f"{what} that are {wanted}")


@pytest.mark.both_families
def test_static_routing_context(world):
    world.start(iu={"network_indicator": "national",
                    "links": [{"remote": "198.19.0.2", "routing_context": 5, "asp_id": 9}]})
    assert world.link.expect(ASPUP) == {sigtran.ASP_ID: u32(9)}
    assert world.link.expect(ASPAC) == {ROUTING_CONTEXT: u32(5)}
    assert (world.msc.last_transfer.context, world.msc.last_transfer.network) == (u32(5), 2)
    assert world.link.peer == (at("198.19.0.1"), 2905)
    row, = world.gateway.show("links")
    assert (row["state"], row["routing_context"], row["nodes_up"]) == ("active", 5, ["msc0", "sgsn0"])


def test_routing_key_is_registered_when_no_context_is_given(world):
    world.start(iu={"links": [{"remote": "198.19.0.2"}]})
    assert dict(tlvs(world.link.expect(REG_REQ)[sigtran.ROUTING_KEY]))[sigtran.DESTINATION] == u32(189)
    assert world.link.expect(ASPAC) == {ROUTING_CONTEXT: u32(77)}


def test_peer_without_registration_gets_no_routing_context(world):
    world.prepare(iu={"links": [{"remote": "198.19.0.2"}]}).link.answering.remove(REG_REQ)
    world.gateway.start()
    world.link.expect(REG_REQ)
    world.link.send_m3ua(sigtran.ERR, {sigtran.ERROR_CODE: u32(3)})
    assert world.link.expect(ASPAC) == {}


def test_refused_routing_key_is_explained_and_tried_again(world):
    world.prepare(iu={"links": [{"remote": "198.19.0.2"}], "timers": {"ack": "300ms"}}).link.answering.remove(REG_REQ)
    world.gateway.start()
    world.link.expect(REG_REQ)
    world.link.send_m3ua(sigtran.REG_RSP, {sigtran.RESULT: tlv(sigtran.KEY_ID, u32(1))
                                           + tlv(sigtran.REGISTRATION_STATUS, u32(5)) + tlv(ROUTING_CONTEXT, u32(0))})
    world.gateway.expect_log("set routing_context")
    world.link.answering.add(REG_REQ)
    world.gateway.expect_counters(nodes_up=2)


def test_unanswered_request_is_repeated(world):
    world.prepare(iu={"timers": {"ack": "100ms"}}).link.answering.remove(ASPUP)
    world.gateway.start()
    world.link.expect(ASPUP)
    world.link.expect(ASPUP)
    world.link.answering.add(ASPUP)
    world.gateway.expect_counters(links_active=1)


def test_peer_that_ignores_heartbeats_is_replaced(world):
    world.start(iu={"timers": {"heartbeat": "300ms"}})
    for _ in range(4):
        world.link.expect(BEAT)
    world.gateway.expect_counters(link_losses=0)
    world.link.answering.remove(BEAT)
    assert world.link.expect_end() == "abort"
    world.link.answering.add(BEAT)
    world.link.expect(ASPUP)


def test_reload_stops_and_starts_heartbeats(world):
    world.start(iu={"timers": {"heartbeat": "200ms"}}).link.expect(BEAT)
    world.gateway.reload(iu={"timers": {"heartbeat": "0s"}})
    world.link.settle()
    world.network.run_for(0.5)
    assert not world.link.management
    world.gateway.reload(iu={"timers": {"heartbeat": "200ms"}})
    world.link.expect(BEAT)
    world.gateway.expect_counters(link_losses=0)


def test_gateway_waits_for_an_stp_that_starts_later(world):
    world.prepare().link.listening = False
    world.gateway.start()
    hnb = world.hnb()
    assert hnb.register_ue().connect().expect_disconnect() == iuh.CONNECT_FAILED
    world.link.listening = True
    world.gateway.expect_counters(nodes_up=2)
    world.call(hnb)


@pytest.mark.parametrize("ending", ["fail", "shutdown"])
def test_loss_of_the_only_link_clears_connections_and_it_returns(world, hnb, ending):
    call = world.call(hnb)
    world.link.listening = False
    getattr(world.link, ending)()
    assert call.rua.expect_disconnect() == iuh.NETWORK_RELEASE
    world.gateway.expect_counters(links_active=0, nodes_up=0, connections=0)
    world.link.listening = True
    world.gateway.expect_counters(links_active=1, nodes_up=2, resets_sent=4)
    world.call(hnb)


@pytest.mark.parametrize("kind, again", [(sigtran.ASPIA_ACK, ASPAC), (sigtran.ASPDN_ACK, ASPUP)])
def test_link_that_the_peer_takes_down_is_brought_up_again(world, kind, again):
    world.start(iu={"timers": {"ack": "100ms"}}).link.management.clear()
    world.link.send_m3ua(kind)
    world.link.expect(again)
    world.gateway.expect_counters(nodes_up=2, resets_sent=4)


def test_unavailable_node_is_skipped_audited_and_reset_on_return(world):
    hnb = world.start(iu={"timers": {"subsystem_test": "100ms"}}).hnb()
    cs, ps = world.call(hnb), world.call(hnb, ranap.PS)
    world.link.report(DUNA, world.msc)
    cs.rua.expect_disconnect()
    assert cs.ue.connect().expect_disconnect() == iuh.CONNECT_FAILED
    exchange(ps)
    assert world.link.expect(DAUD)[sigtran.AFFECTED] == u32(185)
    world.link.report(DAVA, world.msc)
    world.gateway.expect_counters(nodes_up=2, resets_sent=3)
    world.call(hnb)


def test_masked_point_code_covers_a_range(world):
    world.start().link.send_m3ua(DUNA, {sigtran.AFFECTED: u32(3 << 24 | 184)})
    world.gateway.expect_counters(nodes_up=0)


def test_audit_at_start_up_may_be_refused(world):
    world.start(iu={"links": [{"remote": "198.19.0.2", "routing_context": 1, "audit": True}]})
    assert [world.link.expect(DAUD)[sigtran.AFFECTED] for _ in range(2)] == [u32(185), u32(188)]
    world.link.send_m3ua(sigtran.ERR, {sigtran.ERROR_CODE: u32(4)})
    world.gateway.expect_counters(m3ua_errors_received=1, nodes_up=2)


def test_congestion_throttles_and_an_unavailable_user_part_restarts(world):
    world.start(iu={"timers": {"overload_step": "1h", "reset": "1h"}})
    world.link.report(sigtran.SCON, world.msc)
    world.link.report(sigtran.DUPU, world.sgsn, {sigtran.USER_CAUSE: u32(2 << 16 | 3)})
    world.link.settle()
    assert [(n["state"], n["overload_steps"]) for n in world.gateway.show("nodes")] == [("up", 1), ("resetting", 0)]


@pytest.mark.parametrize("cause, state", [(0x05, "resetting"), (0x06, "up")], ids=["failure", "congestion"])
def test_returned_message_takes_the_node_down_unless_for_congestion(world, cause, state):
    reset = world.start(iu={"timers": {"reset": "1h"}}).msc.expect_reset()
    world.link.transfer(1, sigtran.sccp(bytes([sigtran.UDTS, cause]),
                                        [sigtran.party(189), sigtran.party(185), bytes(reset)]))
    world.gateway.expect_counters(sccp_returns=1)
    assert states(world, "nodes") == [state, "up"]


def management(kind, point_code):
    return struct.pack("<BBHB", kind, 142, point_code, 0)


def test_subsystem_management(world):
    allowed, prohibited, test = 1, 2, 3
    world.start(iu={"timers": {"subsystem_test": "100ms"}})
    world.msc.send_unitdata(management(test, 189), called=sigtran.party(189, 1))
    assert world.msc.expect_unitdata() == management(allowed, 189)
    world.msc.send_unitdata(management(prohibited, 185), called=sigtran.party(189, 1))
    assert world.msc.expect_unitdata() == management(test, 185)
    assert states(world, "nodes") == ["prohibited", "up"]
    world.msc.send_unitdata(management(allowed, 185), called=sigtran.party(189, 1))
    world.gateway.expect_counters(nodes_up=2, resets_sent=3)


def test_message_for_another_subsystem_is_returned_on_request(world):
    world.start().relays_garbage = True
    for protocol_class in (0, 0x80):
        world.msc.send_unitdata(bytes([protocol_class]), called=sigtran.party(189, 6), protocol_class=protocol_class)
    returned = world.msc.expect_stray()
    assert (returned[:2], sigtran.variable_part(returned, 4)) == (bytes([sigtran.UDTS, 4]), b"\x80")


def test_node_is_addressed_by_its_global_title(world):
    world.start(iu={"global_title": "4900001", "msc": [{"point_code": 185, "global_title": "49000022"}]})
    hnb = world.hnb()
    call = world.call(hnb)
    assert (call.sccp.called, call.sccp.calling) == (sigtran.title_party("49000022"), sigtran.title_party("4900001"))
    assert world.dissect("sccp.message_type == 1", "sccp.called.digits", "sccp.calling.digits") == \
        [("49000022", "4900001")]
    # A relay that has translated the title is the originating point.
    world.link.transfer(7, sigtran.sccp(b"\x09\0", [sigtran.title_party("4900001"), world.msc.party,
                                                    bytes(ranap.paging())]))
    assert hnb.expect_connectionless() == ranap.paging()


def test_links_straight_to_the_nodes(world):
    world.start(iu={"links": [{"remote": "198.19.0.2", "routing_context": "none", "reaches": 185},
                              {"remote": "198.19.0.3", "routing_context": "none", "reaches": 188}]})
    hnb = world.hnb()
    cs, ps = world.call(hnb), world.call(hnb, ranap.PS)
    assert [(call.sccp.request.link, call.sccp.request.context) for call in (cs, ps)] == \
        [(link, None) for link in world.links]
    world.link.send_m3ua(ASPUP)
    world.link.expect(sigtran.ASPUP_ACK)
    world.links[1].fail()
    ps.rua.expect_disconnect()
    exchange(cs)


def test_load_is_shared_and_each_connection_keeps_its_link_and_stream(world):
    world.start(iu={"links": TWO_LINKS})
    expect_states(world, "active", "active")
    assert world.link.expect(ASPAC)[TRAFFIC_MODE] == u32(2)
    hnb = world.hnb()
    calls = [world.call(hnb) for _ in range(6)]
    assert [sum(call.sccp.request.link is link for call in calls) for link in world.links] == [3, 3]
    for call in calls * 2:
        exchange(call)
        assert call.sccp.last[:3] == call.sccp.request[:3]
    assert len({call.sccp.request.stream for call in calls}) > 1


@pytest.mark.parametrize("mode", ["loadshare", "override"])
def test_failed_link_loses_no_connection_and_no_message(world, mode):
    world.start(iu={"links": TWO_LINKS, "traffic_mode": mode})
    world.network.until(lambda: sorted(states(world)) == ["active", "active" if mode == "loadshare" else "inactive"],
                        "settled links")
    hnb = world.hnb()
    calls = [world.call(hnb) for _ in range(4)]
    failing = calls[0].sccp.request.link
    failing.acknowledging = False
    for number in range(10):
        if number == 5:
            hnb.expect_nothing()
            failing.fail()
        for call in calls:
            call.rua.send(numbered(number))
    for call in calls:
        assert [call.sccp.expect() for _ in range(10)] == [bytes(numbered(n)) for n in range(10)]
        exchange(call)
    world.gateway.expect_counters(connections=4, resets_sent=2, links_active=1)


def test_node_unavailable_on_one_link_is_reached_on_the_other(world):
    world.start(iu={"links": TWO_LINKS})
    expect_states(world, "active", "active")
    call = world.call(world.hnb())
    first = call.sccp.request.link
    first.report(DUNA, world.msc)
    first.settle()
    exchange(call)
    assert call.sccp.last.link is not first


def test_displaced_link_stands_by_until_the_server_is_pending(world):
    world.start(iu={"links": TWO_LINKS, "timers": {"ack": "50ms"}})
    expect_states(world, "active", "active")
    world.link.send_m3ua(NTFY, {STATUS: u32(0x00020002)})
    world.network.run_for(0.3)
    assert states(world) == ["inactive", "active"]
    world.link.send_m3ua(NTFY, {STATUS: u32(0x00010004)})
    expect_states(world, "active", "active")


@pytest.mark.both_families
def test_multi_homed_link_survives_the_loss_of_a_path(world):
    world.start(ports=BACKUP_PORT, iu={"links": [{"remote": ["198.19.0.2", "198.19.1.2"], "routing_context": 1}]})
    assert sorted(world.link.peer_addresses) == at(["198.19.0.1", "198.19.1.1"])
    call = world.call(world.hnb())
    cut_wire, cut_address = world.link.wire, world.link.address
    cut_wire.silent.add(cut_address)
    call.rua.send(numbered(7))
    assert call.sccp.expect() == bytes(numbered(7))
    assert world.link.wire is not cut_wire
    exchange(call)
    world.gateway.expect_counters(link_losses=0, connections=1)


def test_slow_core_pushes_back_and_nothing_acknowledged_is_lost(world):
    call = world.call(world.start(iu={"sctp": PATIENT, "timers": {"heartbeat": "0s"}}).hnb())
    hnb, world.link.acknowledging = call.ue.hnb, False
    sent = 0
    while hnb.acknowledged + 40 > hnb.next_tsn or not world.gateway.counters()["sctp_pushed_back"]:
        assert sent < 1000
        call.rua.send(numbered(sent, 13000))
        sent += 1
        while world.network.pump(0.002):
            pass
    fragments_each = 10
    accepted = sent - -(-(hnb.next_tsn - 1 - hnb.acknowledged) // fragments_each)
    world.link.acknowledging = True
    world.network.frames.clear()
    for number in range(accepted):
        assert call.sccp.expect() == bytes(numbered(number, 13000))
    world.network.frames.clear()


def test_one_point_code_may_be_both_msc_and_sgsn(world):
    world.prepare(iu={"sgsn": [{"point_code": 185}]}).sgsn.acknowledging = False
    world.gateway.start()
    assert {world.sgsn.expect_reset()[ranap.DOMAIN] for _ in range(2)} == {b"\0", b"\x80"}
    world.sgsn.send_unitdata(ranap.reset(ranap.PS))
    assert Pdu.parse(world.sgsn.expect_unitdata())[ranap.DOMAIN] == b"\x80"
    assert states(world, "nodes") == ["resetting", "up"]


def test_repeated_reset_tries_every_link(world):
    world.prepare(iu={"links": TWO_LINKS, "timers": {"reset": "50ms"}}).msc.acknowledging = False
    world.launch()
    used = set()
    world.network.until(lambda: used.add(world.msc.last_transfer.link) or len(used) == 2, "RESET on each link")


def test_return_from_one_stp_leaves_the_node_to_the_other(world):
    world.start(iu={"links": TWO_LINKS})
    expect_states(world, "active", "active")
    hnb = world.hnb()
    calls = [world.call(hnb) for _ in range(2)]
    world.link.transfer(1, sigtran.sccp(bytes([sigtran.UDTS, 5]),
                                        [sigtran.party(189), sigtran.party(185), bytes(ranap.reset(0))]))
    world.gateway.expect_counters(sccp_returns=1)
    for call in calls:
        exchange(call)
        assert call.sccp.last.link is world.links[1]


def test_standby_takes_over_a_node_that_the_active_link_has_lost(world):
    world.start(iu={"links": TWO_LINKS, "traffic_mode": "override"})
    world.network.until(lambda: sorted(states(world)) == ["active", "inactive"], "a standby")
    call = world.call(world.hnb())
    call.sccp.request.link.report(DUNA, world.msc)
    expect_states(world, "active", "active")
    exchange(call)
    assert call.sccp.last.link is not call.sccp.request.link


def test_duna_before_the_active_ack_counts(world):
    world.prepare().link.answering.remove(ASPAC)
    world.gateway.start()
    request = world.link.expect(ASPAC)
    world.link.report(DUNA, world.msc)
    world.link.answer(ASPAC, request)
    expect_states(world, "unreachable", "up", what="nodes")


def test_one_slow_link_does_not_hold_up_the_others(world):
    world.start(iu={"sctp": PATIENT, "links": [{"remote": "198.19.0.2", "routing_context": 1, "reaches": 185},
                                               {"remote": "198.19.0.3", "routing_context": 1, "reaches": 188}]})
    hnb = world.hnb()
    cs, ps = world.call(hnb), world.call(hnb, ranap.PS)
    world.link.acknowledging = False
    for number in range(140):
        cs.rua.send(numbered(number, 13000))
        world.network.until(lambda: hnb.acknowledged + 20 > hnb.next_tsn, "acknowledgement")
    world.network.frames.clear()
    exchange(ps)
    assert world.gateway.show("links")[0]["backlog"] > 1 << 20
    assert world.hnb().register_ue().connect().expect_disconnect() == iuh.PROCESSING_OVERLOAD
