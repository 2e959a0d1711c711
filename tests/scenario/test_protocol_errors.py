"""Clause 10 of TS 25.468 and TS 25.469, paragraph by paragraph."""

import pytest
from harness import iuh, ranap
from harness.iuh import CAUSE, DIAGNOSTICS, HNBAP, RUA
from harness.per import (IGNORE, INITIATING, NOTIFY, REJECT, SUCCESSFUL, UNSUCCESSFUL, Pdu, bits, fields, plmn, sized,
                         u16, u24)

NOT_UNDERSTOOD, MISSING = 0, 1
UNKNOWN_IE = 999


def diagnostics(about=None, *ies):
    """Each IE is its criticality, its id and what is wrong with it."""
    parts = [(0b0111 if about else 0, 4), (2 * bool(ies), 2)]
    if about:
        parts += [bytes([about.procedure]), (about.kind, 2), (about.criticality, 2)]
    if ies:
        parts.append(bytes([len(ies) - 1]))
    for criticality, ie_id, fault in ies:
        parts += [(criticality, 4), u16(ie_id), (fault, 2)]
    return bits(*parts)


def error_for(hnb, ppid, pdu):
    hnb.send(ppid, bytes(pdu))
    error = hnb.expect_error(ppid)
    return error[CAUSE], error.get(DIAGNOSTICS)


def rejection_of(hnb, pdu):
    hnb.send_hnbap(pdu)
    reject = hnb.expect(HNBAP, UNSUCCESSFUL, pdu.procedure)
    return reject[CAUSE], reject.get(DIAGNOSTICS)


def with_ies(pdu, ies):
    return Pdu(pdu.kind, pdu.procedure, pdu.criticality, ies)


class ClassTwo:
    """A message without a response, and a way to tell whether it was executed."""

    def __init__(self, world, hnb, ppid):
        self.hnb, self.ppid, self.call = hnb, ppid, world.call(hnb)
        context = self.call.ue.context
        self.pdu = iuh.rua(iuh.DIRECT_TRANSFER, 0, context, iuh.carrying(ranap.numbered(9))) if ppid == RUA else \
            Pdu(INITIATING, iuh.UE_DEREGISTER, IGNORE, [(iuh.CONTEXT_ID, REJECT, u24(context)),
                                                        (CAUSE, IGNORE, iuh.NORMAL)])

    def was_executed(self):
        self.hnb.expect_nothing()
        return bool(self.call.sccp.inbox)


@pytest.fixture(params=[HNBAP, RUA], ids=["hnbap", "rua"])
def ppid(request):
    return request.param


@pytest.fixture
def plain(world, hnb, ppid):
    return ClassTwo(world, hnb, ppid)


def test_transfer_syntax_error(plain):
    assert error_for(plain.hnb, plain.ppid, bytes(plain.pdu)[:-1]) == (iuh.TRANSFER_SYNTAX, None)
    cut_ie = plain.pdu.changed({plain.pdu.ies[-2].id: b"\0"})
    assert error_for(plain.hnb, plain.ppid, cut_ie) == (iuh.TRANSFER_SYNTAX, diagnostics(cut_ie))
    assert not plain.was_executed()


def test_unknown_procedure_goes_by_its_criticality(hnb, ppid):
    for criticality, cause in ((REJECT, iuh.ABSTRACT_REJECT), (NOTIFY, iuh.ABSTRACT_NOTIFY)):
        pdu = Pdu(INITIATING, 99, criticality, [])
        assert error_for(hnb, ppid, pdu) == (cause, diagnostics(pdu))
    hnb.send(ppid, bytes(Pdu(INITIATING, 99, IGNORE, [])))
    hnb.expect_nothing()


def test_unknown_type_of_message(hnb, ppid):
    for first in (b"\x60", b"\x80"):
        assert error_for(hnb, ppid, first + bytes(iuh.ue_register())[1:]) == (iuh.TRANSFER_SYNTAX, None)


def test_private_message_is_not_comprehended(hnb, ppid):
    body = sized(b"\0" + u16(0) + b"\0" + u16(1) + b"\x40" + sized(b"x"))
    hnb.send(ppid, b"\0\x06\x40" + body)
    hnb.expect_nothing()
    assert error_for(hnb, ppid, b"\0\x06\0" + body)[0] == iuh.ABSTRACT_REJECT


@pytest.mark.parametrize("as_extension", [False, True])
def test_unknown_ie_rejects_with_the_failure_message(world, as_extension):
    hnb, unknown = world.start().associate(), [(UNKNOWN_IE, REJECT, b"x"), (UNKNOWN_IE + 1, REJECT, b"y")]
    for request in (iuh.hnb_register("a", 1), iuh.ue_register()):
        faulty = request.plus(extensions=unknown) if as_extension else request.plus(*unknown)
        assert rejection_of(hnb, faulty) == (iuh.ABSTRACT_REJECT, diagnostics(
            None, (REJECT, UNKNOWN_IE, NOT_UNDERSTOOD), (REJECT, UNKNOWN_IE + 1, NOT_UNDERSTOOD)))
    world.gateway.expect_counters(hnbs=0, ues=0)


def test_value_from_a_later_version_is_not_comprehended(world):
    request = iuh.hnb_register("a", 1, extensions=[(iuh.ACCESS_MODE, REJECT, b"\x80")])
    assert rejection_of(world.start().associate(), request) == \
        (iuh.ABSTRACT_REJECT, diagnostics(None, (REJECT, iuh.ACCESS_MODE, NOT_UNDERSTOOD)))


def location(extended=None, criticality=REJECT, latitude=u24(1 << 20), metres=30, geran=False):
    """A macro cell and a place. The part that is `extended` has an unknown extension."""
    def flag(part):
        return part == extended, 1

    def extensions(part):
        return [u16(0) + fields([(UNKNOWN_IE, criticality, b"x")])] * (part == extended)

    cell = [plmn("001-01"), u16(7), u16(8)] if geran else [(7, 16), (1, 8), plmn("001-01"), (8, 28)]
    return bits((0b011, 3), flag("location"),
                (0, 1), flag("macro"), (geran, 2), flag("cell"), *cell, *extensions("cell"), *extensions("macro"),
                (0, 1), flag("place"), (0, 1), flag("coordinates"),
                (0, 1), (len(latitude) - 1, 2), latitude, (2, 2), u24(1 << 23), *extensions("coordinates"),
                (0, 2), u16(metres), *extensions("place"), *extensions("location"))


def test_location_from_a_later_version_is_not_comprehended(world):
    parts = [{"extended": part} for part in ("location", "macro", "cell", "place", "coordinates")]
    parts.append({"extended": "cell", "geran": True})
    other_kind_of_cell = bits((0b0100, 4), (0, 2), (1, 1), (0, 7), sized(b"x"))
    addition_before_a_place = bits((0b0110, 4), (0b10, 2), (0b010, 3), plmn("001-01"), u16(7), u16(8),
                                   (0, 7), (1, 1), sized(b"\xff" * 2), (0, 5), (0, 2), b"\1", (0, 2), b"\1",
                                   (0, 2), u16(30))
    hnb = world.start().associate()
    for later in [location(**part) for part in parts] + [other_kind_of_cell, addition_before_a_place]:
        assert rejection_of(hnb, iuh.hnb_register("a", 1, location=later)) == \
            (iuh.ABSTRACT_REJECT, diagnostics(None, (REJECT, iuh.LOCATION, NOT_UNDERSTOOD)))
    for part in parts:
        assert world.hnb_row(world.hnb(location=location(criticality=IGNORE, **part)))["location"]["altitude"] == 30


@pytest.mark.parametrize("fault", [{"latitude": u24(1 << 23)}, {"latitude": b"\xff" * 4}, {"metres": 1 << 15},
                                   {"extended": "location", "criticality": 3}], ids=str)
def test_location_beyond_its_ranges_is_a_transfer_syntax_error(world, fault):
    request = iuh.hnb_register("a", 1, location=location(**fault))
    assert error_for(world.start().associate(), HNBAP, request) == (iuh.TRANSFER_SYNTAX, diagnostics(request))


def test_error_indication_stands_in_for_a_failure_that_cannot_be_filled_in(hnb):
    for identity, fault in ((b"\x80\x01\0", NOT_UNDERSTOOD), (None, MISSING)):
        request = iuh.ue_register().changed({iuh.UE_IDENTITY: identity})
        assert error_for(hnb, HNBAP, request) == \
            (iuh.ABSTRACT_REJECT, diagnostics(request, (REJECT, iuh.UE_IDENTITY, fault)))


@pytest.mark.parametrize("criticality, cause", [(REJECT, iuh.ABSTRACT_REJECT), (NOTIFY, iuh.ABSTRACT_NOTIFY)])
def test_unknown_ie_without_a_failure_message(plain, criticality, cause):
    pdu = plain.pdu.plus((UNKNOWN_IE, criticality, b"x"))
    assert error_for(plain.hnb, plain.ppid, pdu) == (cause, diagnostics(pdu, (criticality, UNKNOWN_IE, NOT_UNDERSTOOD)))
    assert plain.was_executed() == (criticality == NOTIFY)


def test_ie_to_notify_of_is_reported_beside_an_accept_that_has_no_diagnostics(hnb):
    request = iuh.ue_register().plus((UNKNOWN_IE, NOTIFY, b"x"))
    hnb.send_hnbap(request)
    hnb.expect(HNBAP, SUCCESSFUL, iuh.UE_REGISTER)
    assert hnb.expect_error(HNBAP)[DIAGNOSTICS] == diagnostics(request, (NOTIFY, UNKNOWN_IE, NOT_UNDERSTOOD))


def test_ie_to_ignore_is_ignored_wherever_it_stands(plain):
    plain.hnb.send(plain.ppid, bytes(with_ies(plain.pdu, [(UNKNOWN_IE, IGNORE, b"x"), *plain.pdu.ies])))
    assert plain.was_executed()


def test_response_to_nothing_is_not_executed(world, hnb):
    accept = Pdu(SUCCESSFUL, iuh.UE_REGISTER, REJECT, [(UNKNOWN_IE, REJECT, b"x")])
    assert error_for(hnb, HNBAP, accept) == (iuh.ABSTRACT_REJECT, diagnostics(accept))
    world.gateway.expect_counters(ues=0, hnbs=1)


def test_missing_ie_rejects_with_the_failure_message(hnb):
    request = iuh.hnb_register("a", 9).changed({iuh.LAC: None, iuh.SAC: None})
    assert rejection_of(hnb, request) == \
        (iuh.ABSTRACT_REJECT, diagnostics(None, (REJECT, iuh.LAC, MISSING), (REJECT, iuh.SAC, MISSING)))
    update = Pdu(INITIATING, iuh.TNL_UPDATE, REJECT, [(iuh.CONTEXT_ID, REJECT, u24(1)), (26, REJECT, b"\0")])
    assert rejection_of(hnb, update) == (iuh.ABSTRACT_REJECT, diagnostics(None, (REJECT, 22, MISSING)))


def test_missing_ie_without_a_failure_message(plain):
    pdu = with_ies(plain.pdu, plain.pdu.ies[1:])
    assert error_for(plain.hnb, plain.ppid, pdu) == \
        (iuh.ABSTRACT_REJECT, diagnostics(pdu, (REJECT, plain.pdu.ies[0].id, MISSING)))
    assert not plain.was_executed()


def test_missing_ie_to_ignore_is_done_without(hnb):
    hnb.send_hnbap(iuh.ue_register().changed({iuh.REGISTRATION_CAUSE: None}))
    hnb.expect(HNBAP, SUCCESSFUL, iuh.UE_REGISTER)
    hnb.expect_nothing()


def test_conditional_ie_must_be_there_exactly_if_its_condition_holds(world, hnb):
    overload = Pdu(INITIATING, iuh.HNB_DEREGISTER, IGNORE, [(CAUSE, IGNORE, iuh.OVERLOAD)])
    assert error_for(hnb, HNBAP, overload)[1] == diagnostics(overload, (REJECT, iuh.BACKOFF, MISSING))
    assert error_for(hnb, HNBAP, iuh.hnb_deregister().plus((iuh.BACKOFF, REJECT, u16(5))))[0] == iuh.FALSELY_CONSTRUCTED
    normal = iuh.rua(iuh.DISCONNECT, 0, 1, (CAUSE, REJECT, iuh.RUA_NORMAL))
    assert error_for(hnb, RUA, normal)[1] == diagnostics(normal, (REJECT, iuh.RANAP_MESSAGE, MISSING))
    abnormal = normal.changed({CAUSE: iuh.RUA_UNSPECIFIED}).plus(iuh.carrying(ranap.release_complete()))
    assert error_for(hnb, RUA, abnormal)[0] == iuh.FALSELY_CONSTRUCTED
    world.gateway.expect_counters(hnbs=1)


@pytest.mark.parametrize("spoil", [lambda ies: ies[::-1], lambda ies: ies + ies[-1:]], ids=["order", "repeated"])
def test_falsely_constructed_message(plain, spoil):
    request, pdu = iuh.ue_register(), with_ies(plain.pdu, spoil(plain.pdu.ies))
    assert rejection_of(plain.hnb, with_ies(request, spoil(request.ies))) == (iuh.FALSELY_CONSTRUCTED, None)
    assert error_for(plain.hnb, plain.ppid, pdu) == (iuh.FALSELY_CONSTRUCTED, diagnostics(pdu))
    assert not plain.was_executed()


def test_logical_errors(world):
    hnb = world.start().associate()
    assert hnb.refused_ue() == iuh.HNB_NOT_REGISTERED
    for pdu in (Pdu(INITIATING, iuh.URNTI_QUERY, REJECT, [(49, REJECT, bytes(4))]), iuh.hnb_deregister()):
        assert error_for(hnb, HNBAP, pdu) == (iuh.WRONG_STATE, diagnostics(pdu))
    complete = Pdu(INITIATING, iuh.RELOCATION_COMPLETE, IGNORE, [(iuh.CONTEXT_ID, IGNORE, u24(5))])
    assert error_for(hnb.register(), HNBAP, complete) == (iuh.SEMANTIC_ERROR, diagnostics(complete))


def test_error_is_never_answered_with_an_error(hnb, ppid):
    error = Pdu(INITIATING, iuh.ERROR_INDICATION, IGNORE, [(CAUSE, IGNORE, iuh.SEMANTIC_ERROR)])
    for faulty in (error.plus((UNKNOWN_IE, REJECT, b"x")), error.plus(*error.ies), bytes(error)[:-2], error):
        hnb.send(ppid, bytes(faulty))
    hnb.expect_nothing()


def test_cause_is_the_error_that_ended_the_procedure(hnb):
    request = iuh.ue_register().plus((UNKNOWN_IE, NOTIFY, b"x"), (UNKNOWN_IE + 1, REJECT, b"x"), (998, NOTIFY, b"x"))
    assert rejection_of(hnb, request)[0] == iuh.ABSTRACT_REJECT
