"""What becomes of a UE that was admitted for an emergency, and of its HNB."""

import pytest
from harness import iuh, rab, ranap
from harness.iuh import tmsi_identity
from harness.per import IGNORE, bits, container, sized
from harness.ranap import CS, IMSI, PS
from harness.world import exchange

STRANGER, TMSI = "001019999999999", 5


def closed_cell(world, **access):
    return world.start_with_lists(("home", IMSI), access={"changes": "changes.csv", **access}).hnb(identity="home")


def emergency_call(world, hnb, identity=None):
    ue = hnb.register_ue(identity or tmsi_identity(TMSI), emergency=True)
    return world.call(hnb, ue=ue, nas=ranap.service_request(identity or TMSI, emergency=True), emergency=True)


def hang_up(call):
    call.rua.disconnect()
    call.sccp.expect_release()


def test_member_has_ordinary_service_once_the_core_has_named_it(world):
    hnb = closed_cell(world)
    call = world.identify(emergency_call(world, hnb), IMSI)
    hang_up(call)
    world.msc.send_unitdata(ranap.paging(lac=1))
    assert hnb.expect_connectionless() == ranap.paging(lac=1)
    world.call(hnb, ue=call.ue, nas=ranap.paging_response(TMSI))
    world.gateway.expect_counters(emergency_contexts_upgraded=1)


@pytest.mark.parametrize("imsi, cause", [(STRANGER, iuh.UE_NOT_ALLOWED), (None, iuh.NORMAL)])
def test_stranger_or_unnamed_ue_is_de_registered_after_its_call(world, imsi, cause):
    call = emergency_call(world, closed_cell(world))
    if imsi:
        world.identify(call, imsi)
    assert call.ue.connect(PS, ranap.initial_ue(PS, ranap.attach_request(TMSI))).expect_disconnect()
    exchange(call)
    hang_up(call)
    assert call.ue.expect_deregistration() == cause


def test_member_that_gives_its_imsi_in_a_first_message_is_upgraded(world):
    call = emergency_call(world, closed_cell(world))
    world.call(call.ue.hnb, PS, ue=call.ue, nas=ranap.attach_request(IMSI))
    hang_up(call)
    call.ue.hnb.expect_nothing()


def test_caller_that_is_made_a_member_is_upgraded(world):
    call = emergency_call(world, closed_cell(world), STRANGER)
    world.gateway.ctl("access", "add", "home", STRANGER)
    assert call.ue.expect_membership() == iuh.MEMBER
    world.call(call.ue.hnb, PS, ue=call.ue)


def test_false_imsi_is_not_upgraded(world, hnb):
    call = world.identify(world.identify(emergency_call(world, hnb, IMSI), STRANGER), IMSI)
    assert call.ue.connect(PS).expect_disconnect() == iuh.CONNECT_FAILED


def block_during_emergency(world):
    hnb = closed_cell(world)
    ordinary, emergency = world.call(hnb, ue=hnb.register_ue(IMSI)), emergency_call(world, hnb, STRANGER)
    bearer = rab.Bearer(world, emergency).request().respond()
    world.gateway.ctl("access", "block", "home")
    ordinary.ue.expect_deregistration()
    ordinary.sccp.expect_release()
    assert hnb.refused_ue(IMSI) == iuh.UE_NOT_ALLOWED
    exchange(emergency)
    bearer.exchange()
    return emergency


def test_blocked_hnb_stays_for_its_emergency_call_alone(world):
    call = block_during_emergency(world)
    hang_up(call)
    call.ue.expect_deregistration()
    assert call.ue.hnb.expect_dismissal()[iuh.CAUSE] == iuh.UNAUTHORISED_HNB
    world.gateway.expect_counters(hnbs_barred=1, hnbs=0)


def test_hnb_that_is_allowed_again_during_the_call_stays(world):
    call = block_during_emergency(world)
    world.gateway.ctl("access", "allow", "home")
    hang_up(call)
    call.ue.expect_deregistration()
    world.call(call.ue.hnb, ue=call.ue.hnb.register_ue(IMSI))


def test_emergency_call_on_an_ordinary_connection_is_known_by_its_priority(world):
    hnb = closed_cell(world)
    call = world.call(hnb, ue=hnb.register_ue(IMSI))
    item = bits((0b0010000, 7), (1, 8), *rab.parameters(priority=1))
    entry = container([(rab.REQUEST_ITEM, 0, item)]) + b"\x40" + sized(b"\0")
    call.sccp.send(rab.request(CS).plus((rab.REQUEST_LIST, IGNORE, b"\0" + entry)))
    call.rua.expect()
    world.gateway.ctl("access", "block", "home")
    world.gateway.expect_counters(hnbs_barred=1)
    exchange(call)
