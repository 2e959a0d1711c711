"""Relocation through the core."""

import pytest
from harness import iuh, mobility, rab, ranap, sigtran
from harness.family import at
from harness.hand_in import complete, expect_offer, hand_in, request
from harness.iuh import CLOSED, HYBRID
from harness.mobility import relocation_acknowledge, relocation_failure
from harness.per import Pdu, u24
from harness.ranap import CS, IMSI, PS
from harness.world import exchange

STRANGER, CSG = "001019999999999", 77


def expect_failure(world, sccp, cause):
    """The core then releases, and nothing is left."""
    assert sccp.expect() == bytes(relocation_failure(cause))
    sccp.send(ranap.release_command())
    assert sccp.expect() == bytes(ranap.release_complete())
    sccp.release()
    world.gateway.expect_counters(connections=0, ues=0, cs_bearers=0, hand_ins_failed=1)


@pytest.mark.parametrize("how", [{}, {"empty_cr": True}, {"empty_cr": True, "rrc": 900}], ids=["cr", "dt1", "segments"])
def test_call_is_handed_in_on_any_worker(world, domain, how):
    for hnb in world.start().two_hnbs():
        bearer = hand_in(world, hnb, domain, imsi=next(world.subscribers), **how)
        complete(bearer.call)
        bearer.exchange()
        exchange(bearer.call)
    world.gateway.expect_counters(hand_ins_completed=2, subscribers=2)


def test_second_domain_shares_the_context_and_goes_as_direct_transfer(world, hnb):
    first, second = hand_in(world, hnb, CS), hand_in(world, hnb, PS, iuh.DIRECT_TRANSFER)
    assert first.call.ue.context == second.call.ue.context
    second.exchange()


def test_context_that_the_ue_has_there_is_used(world, hnb):
    assert hnb.register_ue(IMSI).context == hand_in(world, hnb).call.ue.context


def test_cell_is_found_with_or_without_the_rnc_id(world):
    world.start(gateway={"rnc_id": 300})
    for registered, target in ((300 << 16 | 7,) * 2, (8, 300 << 16 | 8)):
        hand_in(world, world.hnb(cell=registered), cell=target, imsi=next(world.subscribers))


@pytest.mark.parametrize("mode, how, status, emergency", [
    (CLOSED, {"csg": CSG, "imsi": STRANGER}, None, False),
    (CLOSED, {}, iuh.MEMBER, False),
    (CLOSED, {"imsi": STRANGER, "priority": 1}, iuh.NON_MEMBER, True),
    (CLOSED, {"imsi": None}, iuh.NON_MEMBER, True),
    (CLOSED, {"csg": CSG + 1, "priority": 1}, None, True),
    (HYBRID, {}, iuh.MEMBER, False),
    (HYBRID, {"imsi": STRANGER}, iuh.NON_MEMBER, False),
], ids=["checked_by_core", "member", "emergency", "no_sim", "emergency_wrong_csg", "hybrid_member", "hybrid_guest"])
def test_admitted_ue_comes_with_its_status(world, mode, how, status, emergency):
    hnb = world.start_with_lists(("home", IMSI)).hnb(identity="home", csg=CSG, mode=mode)
    connect = hand_in(world, hnb, **how).call.rua.first
    assert (connect.get(iuh.RUA_MEMBERSHIP), connect[iuh.ESTABLISHMENT_CAUSE] == b"\0") == (status, emergency)


@pytest.mark.parametrize("how, cause", [
    ({"cell": 200}, mobility.UNKNOWN_TARGET),
    ({"csg": CSG + 1}, mobility.INVALID_CSG_ID),
    ({"imsi": STRANGER}, mobility.TARGET_NOT_ALLOWED),
    ({"imsi": STRANGER, "domain": PS, "priority": 1}, mobility.TARGET_NOT_ALLOWED),
    ({"end": rab.End("0.0.0.0", 9000)}, rab.bits(*rab.cause(rab.TRANSPORT_FAILED))),
], ids=["unknown_cell", "wrong_csg", "no_member", "urgent_data", "no_address"])
def test_refusal_has_its_cause_and_never_reaches_the_hnb(world, how, cause):
    hnb = world.start_with_lists(("home", IMSI)).hnb(identity="home", csg=CSG)
    expect_failure(world, request(world, hnb, **how), cause)
    hnb.expect_nothing()


def test_silent_hnb_fails_the_relocation(world):
    hnb = world.start(mobility={"hand_in_timeout": "100ms"}).hnb()
    call = expect_offer(hnb, request(world, hnb))
    call.rua.expect_disconnect()
    call.ue.expect_deregistration()
    expect_failure(world, call.sccp, mobility.FAILURE_IN_TARGET)


def test_lost_hnb_fails_the_relocation(world, hnb):
    call = expect_offer(hnb, request(world, hnb))
    hnb.abort()
    expect_failure(world, call.sccp, mobility.FAILURE_IN_TARGET)


def test_hnbs_own_failure_de_registers_the_ue_without_a_word(world, hnb):
    call = expect_offer(hnb, request(world, hnb))
    call.rua.disconnect(relocation_failure(b"\x0d\0"))
    expect_failure(world, call.sccp, b"\x0d\0")
    hnb.expect_nothing()


def test_hnb_that_refuses_in_direct_transfer_gets_the_release_and_is_de_registered(world, hnb):
    call = expect_offer(hnb, request(world, hnb))
    call.rua.send(relocation_failure(b"\x0d\0"))
    assert call.sccp.expect() == bytes(relocation_failure(b"\x0d\0"))
    call.sccp.send(ranap.release_command())
    assert call.rua.expect() == bytes(ranap.release_command())
    call.rua.disconnect(ranap.release_complete())
    assert call.sccp.expect() == bytes(ranap.release_complete())
    call.ue.expect_deregistration()


def test_refused_hand_in_ends_even_if_the_core_is_silent(world):
    hnb = world.start(iu={"timers": {"release_wait": "100ms"}}).hnb()
    call = expect_offer(hnb, request(world, hnb))
    call.rua.send(relocation_failure(b"\x0d\0"))
    call.sccp.expect()
    call.rua.expect_disconnect()
    call.ue.expect_deregistration()
    call.sccp.expect_release()


def test_connect_for_an_unknown_context_de_registers_it(hnb):
    ue = iuh.Ue(hnb, 77)
    assert ue.connect().expect_disconnect() == iuh.CONNECT_FAILED
    ue.expect_deregistration()


@pytest.mark.parametrize("arrived", [True, False])
def test_ue_that_returns_while_its_connection_is_releasing_comes_in_connect(world, hnb, domain, arrived):
    old = hand_in(world, hnb, PS).call
    if arrived:
        complete(old)
    old.sccp.send(ranap.release_command())
    old.rua.expect()
    sccp = request(world, hnb, domain)
    if domain == PS:
        old.rua.expect_disconnect()
    new = expect_offer(hnb, sccp, iuh.CONNECT)
    old.rua.disconnect(ranap.release_complete())  # it crosses the offer
    new.rua.send(relocation_acknowledge(domain, rab.End(hnb.address, 4000)))
    assert Pdu.parse(sccp.expect()).name == relocation_acknowledge(domain).name
    complete(new)
    exchange(new)


def test_later_relocation_of_the_other_domain_comes_in_connect(world, hnb):
    complete(hand_in(world, hnb, PS).call)
    hand_in(world, hnb, CS, iuh.CONNECT).exchange()


@pytest.mark.parametrize("by_context", [False, True])
def test_hnb_names_it_by_the_cores_identifier_or_the_context_id(world, hnb, by_context):
    call = hand_in(world, hnb).call
    hnb.send_connectionless(ranap.reset_resource(CS, call.ue.context if by_context else mobility.CORE_IDENTIFIER))
    call.sccp.expect_release()


def test_arrival_does_not_excuse_a_false_imsi(world, hnb):
    call = world.identify(hand_in(world, hnb, priority=1).call, STRANGER)
    complete(call)
    call.rua.disconnect()
    assert call.ue.expect_deregistration() == iuh.INVALID_UE_IDENTITY


def test_cancelled_relocation_leaves_nothing(world, hnb):
    call = hand_in(world, hnb).call
    call.sccp.send(ranap.release_command())
    call.rua.expect()
    call.rua.disconnect(ranap.release_complete())
    assert call.sccp.expect() == bytes(ranap.release_complete())
    call.sccp.release()
    call.ue.expect_deregistration()
    world.gateway.expect_counters(connections=0, ues=0, cs_bearers=0)


def test_connection_that_brings_no_relocation_is_refused_or_released(world):
    world.start(mobility={"hand_in_timeout": "1m"})  # so that no timer releases it
    world.msc.open_connection(ranap.common_id()).next(sigtran.CREF)
    other = world.msc.open_connection().expect_confirmation()
    other.send(ranap.common_id())
    other.expect_release()
    world.gateway.expect_counters(connections_from_core_refused=2)


def test_connection_that_brings_no_message_is_released_in_time(world):
    world.start(mobility={"hand_in_timeout": "100ms"})
    world.msc.open_connection().expect_confirmation().expect_release()
    world.gateway.expect_counters(connections_from_core_refused=1)


def test_reset_resource_names_it_by_the_cores_identifier(world, hnb):
    call = hand_in(world, hnb).call
    world.msc.send_unitdata(ranap.reset_resource(CS, mobility.CORE_IDENTIFIER))
    assert call.rua.expect_disconnect() == iuh.NETWORK_RELEASE


def test_handover_between_hnbs_by_way_of_the_core(world, corpus):
    source, target = world.start().two_hnbs()
    rows, old = corpus("synthetic"), rab.Bearer(world, world.call(source, ue=source.register_ue(IMSI)))
    old.request().respond()
    old.call.rua.send(rows["ranap_syn_relocation_required"]["pdu"])
    world.relays_garbage = True  # the oracle misreads the containers of these two
    assert old.call.sccp.expect() == rows["ranap_syn_relocation_required"]["pdu"]
    new = hand_in(world, target)
    old.call.sccp.send(rows["ranap_syn_relocation_command"]["pdu"])
    assert old.call.rua.expect() == rows["ranap_syn_relocation_command"]["pdu"]
    old.exchange()
    complete(new.call)
    old.call.rua.disconnect(ranap.release_complete())
    old.call.sccp.release()
    assert old.call.ue.expect_deregistration() == iuh.UE_ELSEWHERE
    world.gateway.expect_counters(ues=1, connections=1, cs_bearers=1)
    new.exchange()


@pytest.mark.parametrize("name", ["cs", "ps"])
def test_relocation_that_erlang_encoded(world, corpus, name):
    rows, domain = corpus("synthetic"), ["cs", "ps"].index(name)
    hnb, asked = world.start().hnb(cell=0x170001, csg=0x12D687), rows[f"ranap_syn_relocation_request_{name}"]["pdu"]
    call = expect_offer(hnb, world.pools[domain][0].open_connection(asked).expect_confirmation())
    offered = iuh.carried(call.rua.first)
    assert rab.ends(domain, offered, mobility.SETUP_LIST)[0].address == at("198.18.0.1")
    assert Pdu.parse(offered).changed({mobility.SETUP_LIST: None}) == \
        Pdu.parse(asked).changed({mobility.SETUP_LIST: None, ranap.CONNECTION_ID: u24(mobility.CORE_IDENTIFIER)})
    call.rua.send(rows[f"ranap_syn_relocation_request_ack_{name}"]["pdu"])
    assert rab.ends(domain, call.sccp.expect(), mobility.SET_UP_LIST)[0].address == at("198.19.0.1")
