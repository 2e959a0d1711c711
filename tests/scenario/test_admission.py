"""Which HNBs may register, and which UEs may use their cells."""

import pytest
from harness import iuh, ranap
from harness.iuh import CLOSED, HYBRID, MEMBER, NON_MEMBER, OPEN, tmsi_identity
from harness.per import REJECT, Pdu, bits, fields, plmn, u16
from harness.ranap import CS, IMSI, PS
from harness.wire import packed
from harness.world import exchange

STRANGER, CSG = "001019999999999", 77
IMEI = b"\x30" + bytes.fromhex("3548060123456780")
CELLS = {
    "open": {"mode": OPEN},
    "closed": {"csg": CSG, "mode": CLOSED},
    "hybrid": {"csg": CSG, "mode": HYBRID},
    "csg_only": {"csg": CSG},
    "non_csg": {},
}


def under_macro_cell(lac, cell):
    return bits((0b0100, 4), (0, 5), (lac, 16), (1, 8), plmn("001-01"), (cell, 28))


def at_coordinates(latitude, longitude):
    return bits((0b0010, 4), (0, 5), (2, 2), round(latitude * 2**23 / 90).to_bytes(3, "big"),
                (2, 2), (round(longitude * 2**24 / 360) + 2**23).to_bytes(3, "big"), (0, 2), u16(30))


def at_address(address):
    return b"\x10" + u16(0) + fields([(17, REJECT, b"\0" + packed(address))])


def refusal(world, **registration):
    hnb = world.associate(**registration)
    hnb.request_registration()
    cause = hnb.expect_rejection()[iuh.CAUSE]
    hnb.expect_end()
    return cause


def home(world, cell, **settings):
    return world.start_with_lists(("home", IMSI), **settings).hnb(identity="home", **CELLS[cell])


def test_unknown_and_blocked_hnbs_are_unauthorised(world):
    world.start_with_lists({"hnb_identity": "good"}, {"hnb_identity": "bad", "hnb_status": "block"},
                           access={"unknown_hnb": "reject"})
    assert [refusal(world, identity=name) for name in ("bad", "other", "GOOD")] == [iuh.UNAUTHORISED_HNB] * 3
    world.hnb(identity="good")
    for hnb in world.hnbs[:3]:
        hnb.abort()
    world.gateway.expect_counters(iuh_associations=1)
    answer = world.gateway.ctl("show", "hnb", "bad", check=False).stderr
    assert f"it left {world.hnbs[0].address} " in answer and "block" in answer


@pytest.mark.parametrize("binding, right, wrong, cause", [
    ({"source_prefix": "198.18.7.0/24"}, {"address": "198.18.7.7"}, {}, iuh.UNAUTHORISED_HNB),
    ({"cell_id": 500}, {"cell": 500}, {"cell": 501}, iuh.PARAMETER_MISMATCH),
    ({"csg_id": CSG}, {"csg": CSG}, {"csg": CSG + 1}, iuh.PARAMETER_MISMATCH),
    ({"csg_id": CSG}, {"csg": CSG}, {}, iuh.PARAMETER_MISMATCH),
    ({"access_mode": "closed"}, {"csg": CSG}, {"mode": OPEN}, iuh.PARAMETER_MISMATCH),
    ({"permitted_location": "001-01/7"}, {"location": under_macro_cell(7, 1)}, {"location": under_macro_cell(8, 1)},
     iuh.UNAUTHORISED_LOCATION),
    ({"permitted_location": "001-01/7/9"}, {"location": under_macro_cell(7, 9)}, {"location": under_macro_cell(7, 1)},
     iuh.UNAUTHORISED_LOCATION),
    ({"permitted_location": "52.5 -13.4 1km"}, {"location": at_coordinates(52.5, -13.414)},
     {"location": at_coordinates(52.5, -13.416)}, iuh.UNAUTHORISED_LOCATION),
    ({"permitted_location": "52.5 13.4 500m"}, {"location": at_coordinates(52.504, 13.4)}, {},
     iuh.UNAUTHORISED_LOCATION),
    ({"permitted_location": "203.0.113.0/24"}, {"location": at_address("203.0.113.9")},
     {"location": at_address("192.0.2.9")}, iuh.UNAUTHORISED_LOCATION),
], ids=["source", "cell", "csg", "no_csg", "mode", "macro_area", "macro_cell", "circle", "no_location", "prefix"])
def test_binding_refuses_an_impostor_and_leaves_the_true_hnb(world, binding, right, wrong, cause):
    hnb = world.start_with_lists({"hnb_identity": "bound", **binding}).hnb(identity="bound", **right)
    assert refusal(world, identity="bound", **wrong) == cause
    hnb.expect_nothing()


def test_gateway_wide_locations_hold_for_hnbs_without_their_own(world):
    world.start_with_lists({"hnb_identity": "far", "permitted_location": "001-01/9"},
                           access={"locations": ["001-01/7", "001-01/8"]})
    world.hnb(location=under_macro_cell(8, 1))
    world.hnb(identity="far", location=under_macro_cell(9, 1))
    assert refusal(world, location=under_macro_cell(9, 1)) == iuh.UNAUTHORISED_LOCATION


def test_plmn_must_be_the_gateways_or_a_nodes(world):
    world.start(iu={"msc": [{"point_code": 185, "plmn": ["001-01", "001-02"]}]}).hnb(network="001-02")
    assert refusal(world, network="001-001") == iuh.PARAMETER_MISMATCH


# For a member and a stranger, each without and with CSG capability: the status, or the cause.
NO = iuh.UE_NOT_ALLOWED


@pytest.mark.parametrize("cell, outcomes", [
    ("open", [None, None, None, None]),
    ("closed", [MEMBER, None, NO, None]),
    ("hybrid", [MEMBER, None, NON_MEMBER, None]),
    ("csg_only", [None, None, NO, None]),
    ("non_csg", [None, None, NO, NO]),
])
def test_admission_table(world, cell, outcomes):
    hnb = home(world, cell)
    ues = [(imsi, capable) for imsi in (IMSI, STRANGER) for capable in (False, True)]
    for (imsi, capable), outcome in zip(ues, outcomes):
        if outcome == NO:
            assert hnb.refused_ue(imsi, csg_capable=capable) == NO
        else:
            assert hnb.register_ue(imsi, csg_capable=capable).accept.get(iuh.MEMBERSHIP) == outcome
        for identity in (imsi, IMEI):
            assert hnb.register_ue(identity, csg_capable=capable, emergency=True).accept.get(iuh.MEMBERSHIP) is None


def test_cell_that_says_nothing_is_open_without_members_unless_it_is_bound(world):
    world.start_with_lists({"hnb_identity": "listed"}, {"hnb_identity": "bound", "access_mode": "closed"})
    world.hnb(identity="listed").register_ue(STRANGER)
    assert world.hnb(identity="bound").refused_ue(STRANGER) == NO


def test_closed_cell_needs_the_imsi(world):
    assert home(world, "non_csg").refused_ue(tmsi_identity(5)) == iuh.INVALID_UE_IDENTITY


def test_unidentified_ue_may_be_checked_at_common_id(world):
    hnb = home(world, "non_csg", access={"unidentified_ue": "accept"})
    member, stranger = (world.call(hnb, ue=hnb.register_ue(tmsi_identity(n))) for n in (1, 2))
    member.sccp.send(ranap.common_id(IMSI))
    assert member.ue.expect_membership() == MEMBER
    assert member.rua.expect() == bytes(ranap.common_id(IMSI))
    stranger.sccp.send(ranap.common_id(STRANGER))
    assert stranger.ue.expect_deregistration() == NO
    stranger.sccp.expect_release()
    exchange(member)


@pytest.mark.parametrize("cell, identity", [("closed", STRANGER), ("open", IMEI)])
def test_emergency_registration_gives_no_ordinary_service(world, cell, identity):
    ue = home(world, cell).register_ue(identity, emergency=True)
    ordinary_call = ranap.initial_ue(CS, ranap.service_request(STRANGER))
    for how in ({}, {"domain": PS}, {"first": ordinary_call, "emergency": True}):
        assert ue.connect(**how).expect_disconnect() == iuh.CONNECT_FAILED
    world.call(ue.hnb, ue=ue, nas=ranap.service_request(STRANGER, emergency=True), emergency=True)
    world.gateway.expect_counters(connections_not_allowed=3, connections_established=1)


@pytest.mark.parametrize("cell, true, false", [
    ("closed", (CSG, False), [(CSG + 1, False), (CSG, True), (None, True)]),
    ("hybrid", (CSG, True), [(CSG + 1, True), (CSG, False)]),
    ("open", (None, False), [(CSG, False), (None, True)]),
])
def test_initial_message_must_name_the_registered_csg_and_mode(world, cell, true, false):
    ue = home(world, cell).register_ue(STRANGER, csg_capable=True)
    for claim in false:
        first = ranap.initial_ue(extensions=ranap.csg_extensions(*claim))
        assert ue.connect(first=first).expect_disconnect() == iuh.CONNECT_FAILED
    world.call(ue.hnb, ue=ue, first=ranap.initial_ue(extensions=ranap.csg_extensions(*true)))
    world.gateway.expect_counters(connections_wrong_csg=len(false), connections_established=1)


def csg_told_to_core(call):
    return [ie for ie in Pdu.parse(call.sccp.data).extensions if ie.id in (ranap.CSG_ID, ranap.ACCESS_MODE)]


@pytest.mark.parametrize("cell, capable, told", [
    ("closed", True, (CSG, False)), ("csg_only", True, (CSG, False)), ("hybrid", True, (CSG, True)),
    ("closed", False, (None, False)), ("open", True, (None, False))])
def test_csg_ue_gets_the_registered_csg_if_its_first_message_has_none(world, cell, capable, told):
    ue = home(world, cell).register_ue(IMSI, csg_capable=capable)
    assert csg_told_to_core(world.call(ue.hnb, ue=ue)) == ranap.csg_extensions(*told)


@pytest.mark.parametrize("cell, claim, told", [
    ("hybrid", (CSG, False), (CSG, True)), ("closed", (CSG + 1, True), (CSG, False)),
    ("open", (CSG, True), (None, False))])
def test_emergency_is_admitted_whatever_csg_it_names(world, cell, claim, told):
    ue = home(world, cell).register_ue(STRANGER, emergency=True, csg_capable=True)
    first = ranap.initial_ue(CS, ranap.service_request(STRANGER, True), extensions=ranap.csg_extensions(*claim))
    assert csg_told_to_core(world.call(ue.hnb, ue=ue, first=first)) == ranap.csg_extensions(*told)


def test_hnbs_that_skip_ue_registration_are_still_kept_apart(world):
    world.start(lcores={"workers": ["any"]}, access={"unregistered_ue": "accept"})
    calls = [world.call(hnb, ue=iuh.Ue(hnb, 1), nas=ranap.location_update(number))
             for number, hnb in enumerate((world.hnb(), world.hnb()))]
    assert calls[0].ue.hnb.register_ue().context != 1
    for number, call in enumerate(calls):
        exchange(call, 10 * number)
        call.rua.disconnect()
        call.sccp.expect_release()
        call.ue.hnb.expect_nothing()
    world.gateway.expect_counters(ues=1)


def test_skipping_ue_registration_does_not_open_a_closed_cell(world):
    hnb = home(world, "non_csg", access={"unregistered_ue": "accept"})
    stranger = iuh.Ue(hnb, 7).connect(first=ranap.initial_ue(CS, ranap.location_update(STRANGER)))
    assert stranger.expect_disconnect() == iuh.CONNECT_FAILED
    world.call(hnb, ue=iuh.Ue(hnb, 7), nas=ranap.location_update(IMSI))


def test_common_id_with_another_imsi_ends_the_ue(world, hnb):
    ue = hnb.register_ue(IMSI)
    calls = [world.call(hnb, domain, ue=ue) for domain in (CS, PS)]
    calls[0].sccp.send(ranap.common_id(STRANGER))
    assert ue.expect_deregistration() == iuh.INVALID_UE_IDENTITY
    for call in calls:
        call.sccp.expect_release()


def test_emergency_call_outlives_a_false_imsi(world, hnb):
    call = world.identify(world.call(hnb, ue=hnb.register_ue(IMSI), emergency=True), STRANGER)
    exchange(call)
    call.rua.disconnect()
    assert call.ue.expect_deregistration() == iuh.INVALID_UE_IDENTITY


def test_old_hnb_is_told_when_the_ue_registers_elsewhere(world):
    old, new = world.start().two_hnbs()
    ue = old.register_ue(IMSI)
    new.register_ue(IMSI)
    assert ue.expect_deregistration() == iuh.UE_ELSEWHERE
    world.gateway.expect_counters(ues=1, subscribers=1, ues_superseded=1)


def test_claim_does_not_end_a_live_call(world):
    old, new = world.start().two_hnbs()
    call = world.call(old, ue=old.register_ue(IMSI))
    new.register_ue(IMSI)
    old.expect_nothing()
    exchange(call)
    call.rua.disconnect()
    assert call.ue.expect_deregistration() == iuh.UE_ELSEWHERE


def test_proof_from_the_core_outweighs_a_claim(world):
    true, false = world.start().two_hnbs()
    call = world.call(true, ue=true.register_ue(IMSI))
    claim = false.register_ue(IMSI)
    true.expect_nothing()
    world.identify(call, IMSI).rua.disconnect()
    assert claim.expect_deregistration() == iuh.UE_ELSEWHERE
    true.expect_nothing()
