"""RUA on one side and SCCP class 2 on the other, in every order."""

import pytest
from harness import iuh, ranap, sigtran
from harness.per import IGNORE, INITIATING, Pdu, plmn, u16, u24
from harness.ranap import CS, PS, numbered
from harness.sigtran import IT, RLC, RLSD
from harness.world import exchange


def as_the_core_sees(first, identifier):
    return first.changed({ranap.CONNECTION_ID: u24(identifier), ranap.GLOBAL_RNC_ID: plmn("001-01") + u16(23)})


def test_first_message_goes_in_the_cr(world, hnb, domain):
    node = world.pools[domain][0]
    rua = hnb.register_ue().connect(domain)
    request = node.expect_connection()
    assert request.data == bytes(as_the_core_sees(rua.first, request.identifier))
    assert (request.called, request.calling) == (sigtran.party(node.point_code), sigtran.party(189))
    assert world.dissect("sccp.message_type == 1", "ranap.rNC_ID", "sccp.calling.ssn") == [("23", "142")]


@pytest.mark.parametrize("limit", [None, 0, 100, 200])
def test_message_above_the_cr_limit_follows_an_empty_cr(world, domain, limit):
    node = {} if limit is None else {"cr_data_limit": limit}
    world.start(iu={"msc": [{"point_code": 185, **node}], "sgsn": [{"point_code": 188, **node}]})
    limit = 128 if limit is None else limit
    ue = world.hnb().register_ue()
    if limit:
        ue.connect(domain, ranap.initial_ue_of_size(domain, limit))
        assert len(world.expect_any_connection().data) == limit
    rua = ue.connect(domain, ranap.initial_ue_of_size(domain, max(limit + 1, 80)))
    rua.send(numbered(1))
    request = world.expect_any_connection()
    assert request.data is None
    request.confirm()
    request.data = request.expect()
    assert request.data == bytes(as_the_core_sees(rua.first, request.identifier))
    assert request.expect() == bytes(numbered(1))


def test_identifiers_are_unique_though_hnbs_count_alike(world, hnb):
    hnbs = [hnb, world.associate_on_other_worker(hnb).register(), world.hnb()]
    identifiers = [world.call(each).sccp.identifier for each in hnbs]
    assert len(set(identifiers)) == 3
    assert max(identifiers) < 1 << 23


def test_extended_rnc_id_replaces_the_hnbs_and_other_ies_survive(world):
    hnb = world.start(gateway={"rnc_id": 5000}).hnb()
    selected, unknown = (ranap.SELECTED_PLMN, IGNORE, plmn("001-01")), (999, IGNORE, b"later")
    first = ranap.initial_ue(extensions=[selected, (ranap.EXTENDED_RNC_ID, 0, u16(1)), unknown])
    seen = Pdu.parse(world.call(hnb, first=first).sccp.data)
    assert seen.extensions == [selected, (ranap.EXTENDED_RNC_ID, 0, u16(5000 - 4096)), unknown]
    assert set(world.dissect("ranap.ExtendedRNC_ID", "ranap.ExtendedRNC_ID")) >= {("5000",)}


def test_both_domains_share_a_context(world, hnb):
    cs = world.call(hnb, CS)
    ps = world.call(hnb, PS, ue=cs.ue)
    row, = world.gateway.show("ues")
    assert [(c["domain"], c["state"], c["node"]) for c in row["connections"]] == \
        [("cs", "established", "msc0"), ("ps", "established", "sgsn0")]
    cs.rua.disconnect()
    cs.sccp.expect_release()
    exchange(ps)


@pytest.mark.parametrize("size", [244, 245, 246, 499, 500, 4000, 15900])
def test_long_messages_are_segmented_and_reassembled(world, hnb, size):
    call = world.call(hnb)
    call.rua.send(numbered(1, size))
    assert call.sccp.expect() == bytes(numbered(1, size))
    call.sccp.send(numbered(2, size))
    assert call.rua.expect() == bytes(numbered(2, size))
    exchange(call)


def test_message_as_large_as_an_sctp_control_block(world, hnb):
    """usrsctp gets any 2,168 octets from the pool of those. The headers in between take less than 64."""
    call = world.call(hnb)
    for size in range(2168 - 64, 2168):
        call.rua.send(numbered(1, size))
        assert call.sccp.expect() == bytes(numbered(1, size))


def test_endless_segments_end_the_connection(world, hnb):
    call = world.call(hnb)
    for _ in range(64):
        call.sccp.say(sigtran.DT1, b"\1", [bytes(255)])
    assert call.rua.expect_disconnect() == iuh.NETWORK_RELEASE
    call.sccp.expect_release()


def test_unknown_ranap_procedure_is_relayed_unchanged(world, hnb):
    call = world.call(hnb)
    future = Pdu(INITIATING, 222, IGNORE, [(4000, IGNORE, b"new")])
    call.rua.send(future)
    assert call.sccp.expect() == bytes(future)
    call.sccp.send(future)
    assert call.rua.expect() == bytes(future)


def test_data_in_the_cc_is_delivered(world, hnb):
    rua = hnb.register_ue().connect()
    world.msc.expect_connection().confirm(numbered(5))
    assert rua.expect() == bytes(numbered(5))


def test_uplink_waits_in_order_for_the_cc(world, hnb, domain):
    rua = hnb.register_ue().connect(domain)
    for number in range(20):
        rua.send(numbered(number))
    request = world.expect_any_connection()
    hnb.expect_nothing()
    assert not request.node.strays
    request.confirm()
    assert [request.expect() for _ in range(20)] == [bytes(numbered(n)) for n in range(20)]
    request.send(numbered(99))
    assert rua.expect() == bytes(numbered(99))


def test_too_much_uplink_before_the_cc_releases_both_sides(world, hnb):
    rua = hnb.register_ue().connect()
    request = world.msc.expect_connection()
    for number in range(4):
        rua.send(numbered(number, 12000))
    assert rua.expect_disconnect() == iuh.NETWORK_RELEASE
    request.confirm()
    assert [request.expect() for _ in range(3)] == [bytes(numbered(n, 12000)) for n in range(3)]
    request.expect_release()


def test_refusal_becomes_a_disconnect(world, hnb, domain):
    rua = hnb.register_ue().connect(domain)
    world.expect_any_connection().refuse()
    assert rua.expect_disconnect() == iuh.CONNECT_FAILED
    world.gateway.expect_counters(connections=0, connections_refused_by_core=1)


def test_late_confirm_is_released(world, hnb, domain):
    rua = hnb.register_ue().connect(domain)
    request = world.expect_any_connection()
    rua.disconnect()
    hnb.expect_nothing()
    request.confirm()
    request.expect_release()
    world.gateway.expect_counters(connections=0)


def test_unanswered_cr_times_out(world):
    rua = world.start(iu={"timers": {"connect": "300ms"}}).hnb().register_ue().connect()
    request = world.msc.expect_connection()
    assert rua.expect_disconnect() == iuh.CONNECT_FAILED
    request.confirm()
    request.next(sigtran.SCCP_ERR)


@pytest.mark.both_families
def test_orderly_release(world, hnb, domain):
    call = world.call(hnb, domain)
    call.rua.send(ranap.release_request())
    assert call.sccp.expect() == bytes(ranap.release_request())
    call.sccp.send(ranap.release_command())
    assert call.rua.expect() == bytes(ranap.release_command())
    call.rua.disconnect(ranap.release_complete())
    assert call.sccp.expect() == bytes(ranap.release_complete())
    call.sccp.release()
    call.sccp.next(RLC)
    world.gateway.expect_counters(connections=0, ues=1)
    hnb.expect_nothing()


def test_abnormal_disconnect_releases_at_once(world, hnb, domain):
    call = world.call(hnb, domain)
    call.rua.send(ranap.release_request())
    call.rua.disconnect()
    assert call.sccp.expect() == bytes(ranap.release_request())
    call.sccp.expect_release()


def test_core_that_never_releases_is_released(world):
    call = world.call(world.start(iu={"timers": {"release_wait": "300ms"}}).hnb())
    call.rua.disconnect(ranap.release_complete())
    call.sccp.expect()
    call.sccp.expect_release()
    world.gateway.expect_counters(connections=0)


def test_release_by_the_core_disconnects(world, hnb, domain):
    call = world.call(hnb, domain)
    call.sccp.release()
    call.sccp.next(RLC)
    assert call.rua.expect_disconnect() == iuh.NETWORK_RELEASE


def test_releases_may_cross(world, hnb):
    call = world.call(hnb)
    call.rua.disconnect()
    call.sccp.next(RLSD)
    call.sccp.release()
    call.sccp.complete_release()
    call.sccp.next(RLC)
    world.gateway.expect_counters(connections=0)
    hnb.expect_nothing()


def test_unanswered_release_is_repeated_and_then_given_up(world):
    call = world.call(world.start(iu={"timers": {"release": "100ms", "release_give_up": "1s"}}).hnb())
    call.rua.disconnect()
    call.sccp.next(RLSD)
    call.sccp.next(RLSD)
    world.gateway.expect_counters(connections=0, connections_timed_out=1)


def test_context_is_reusable_while_its_old_connection_lingers(world, hnb):
    old = world.call(hnb)
    old.rua.disconnect(ranap.release_complete())
    new = world.call(hnb, ue=old.ue)
    old.sccp.expect()
    old.sccp.send(numbered(66))
    old.sccp.release()
    old.sccp.next(RLC)
    exchange(new)


def test_connect_on_a_live_context_replaces_its_connection(world, hnb):
    old = world.call(hnb)
    new = world.call(hnb, ue=old.ue)
    old.sccp.expect_release()
    exchange(new)


def test_unknown_context_is_disconnected_but_a_disconnect_is_not_answered(hnb):
    ghost = iuh.RuaConnection(iuh.Ue(hnb, 4242), CS)
    ghost.send(numbered(1))
    ghost.expect_disconnect()
    ghost.disconnect()
    hnb.expect_nothing()


def test_connect_without_a_node_is_disconnected(world):
    hnb = world.start(iu={"sgsn": None}).hnb()
    assert hnb.register_ue().connect(PS).expect_disconnect() == iuh.CONNECT_FAILED


def test_connection_limit_refuses_and_recovers(world):
    hnb = world.start(limits={"connections": 2}).hnb()
    first, _ = world.call(hnb), world.call(hnb)
    assert hnb.register_ue().connect().expect_disconnect() == iuh.PROCESSING_OVERLOAD
    first.sccp.release()
    first.rua.expect_disconnect()
    world.call(hnb)


def test_references_that_share_a_slot_never_mix(world):
    hnb = world.start(limits={"connections": 2}).hnb()
    steady, stale = world.call(hnb), []
    for number in range(12):
        call = world.call(hnb)
        for old in stale:
            old.send(numbered(200))
        exchange(call, number)
        exchange(steady, number)
        call.sccp.release()
        call.rua.expect_disconnect()
        stale.append(call.sccp)
    assert len({connection.remote for connection in stale}) == 12


def test_another_node_cannot_speak_on_a_connection(world, hnb):
    call = world.call(hnb)
    world.sgsn.send(sigtran.sccp(bytes([sigtran.DT1]) + call.sccp.remote + b"\0", [bytes(numbered(9))]))
    exchange(call)
    world.gateway.expect_counters(sccp_unknown_reference=1)


def test_release_for_an_unknown_reference_is_completed(world):
    world.start().msc.send(sigtran.sccp(bytes([RLSD]) + b"\1\2\3" + b"\4\5\6" + b"\3", options={}))
    assert world.msc.expect_stray() == bytes([RLC]) + b"\4\5\6" + b"\1\2\3"


def test_quiet_connection_sends_it_and_a_dead_one_is_released(world):
    timers = {"inactivity_send": "200ms", "inactivity_receive": "1500ms"}
    call = world.call(world.start(iu={"timers": timers}).hnb())
    for _ in range(10):
        call.sccp.next(IT)
        call.sccp.test_inactivity()
    assert not call.ue.hnb.messages
    assert call.rua.expect_disconnect() == iuh.NETWORK_RELEASE
    world.network.until(lambda: call.sccp.inbox[-1].sccp[0] == RLSD, "RLSD")
    assert call.sccp.inbox[-1].sccp[7] == 0x0D


def test_it_from_another_reference_releases(world, hnb):
    call = world.call(hnb)
    call.sccp.test_inactivity(b"\1\1\1")
    call.rua.expect_disconnect()
    assert call.sccp.expect_release() == 0x05


def test_second_confirm_of_one_cr_is_released(world, hnb):
    call = world.call(hnb)
    world.msc.receive(call.sccp.request)
    world.msc.expect_connection().confirm().expect_release()
    exchange(call)
