"""Procedures that overlap, or whose messages come in an unusual order."""

import pytest
from harness import hand_in, iuh, mobility, rab, ranap
from harness.iuh import HNBAP, RNA, tmsi_identity
from harness.mobility import RNA_CONNECT, RNA_DIRECT_TRANSFER, arrival, cell_of, iurh_extensions, rna, tnl_update
from harness.per import IGNORE, INITIATING, SUCCESSFUL, UNSUCCESSFUL, Pdu, plmn, sized, u16, u32
from harness.rab import Bearer, End, rtp
from harness.ranap import CS, HOME, IMSI, PS
from harness.world import exchange

IURH = {"extensions": iurh_extensions("192.0.2.1")}
GERAN, RNC = b"\0" + plmn(HOME) + u16(9) + b"\x01" + u16(1), b"\x01" + plmn(HOME) + u16(1) + b"\x01" + u16(23)


def up(bearer, source, payload=rtp(1)):
    bearer.world.access.send_udp(source, bearer.socket_of(bearer.access_side),
                                 bearer.wrapped(bearer.access_side, payload))
    return bearer.world.core.expect_udp()


def test_superseded_failure_does_not_come_first(world, hnb, domain):
    bearer = Bearer(world, world.call(hnb, domain)).request()
    call = bearer.call
    call.rua.send(rab.response(domain, queued=[1]))
    call.sccp.expect()
    bearer.core = End("198.19.0.51", 9500)
    bearer.request()
    bearer.respond()
    call.rua.send(rab.response(domain, failed=[1], why=rab.SUPERSEDED))
    call.sccp.expect()
    assert up(bearer, bearer.socket_of(bearer.hnb)).destination == bearer.socket_of(bearer.core)


def test_speech_goes_on_while_the_new_bearer_is_initialised(world, hnb):
    bearer = world.bearer(hnb)
    old_core, old_hnb, new_hnb = bearer.core, bearer.hnb[:2], (hnb.address, 4600)
    bearer.core = End("198.19.0.51", 9500)
    bearer.request()
    assert up(bearer, new_hnb, rab.IU_UP_INITIALISATION).destination == bearer.core[:2]
    speech = up(bearer, old_hnb).destination
    bearer.send_down(rab.IU_UP_ACKNOWLEDGEMENT)
    assert (speech, world.access.expect_udp().destination) == (old_core[:2], new_hnb)


def hang_up(call):
    call.rua.disconnect()
    call.sccp.expect_release()


def served_or_de_registered(world, ue, first):
    ue.connect(CS, first)
    world.gateway.settle()
    heard = [(message.ppid, Pdu.parse(message.data).name) for message in ue.hnb.messages]
    assert world.msc.requests or (HNBAP, (INITIATING, iuh.UE_DEREGISTER)) in heard, heard


@pytest.mark.parametrize("registered", [True, False])
def test_csg_ue_is_served_after_an_emergency_hand_in(world, registered):
    hnb = world.start().hnb(csg=77, mode=iuh.CLOSED)
    first = ranap.initial_ue(CS, ranap.service_request(), extensions=ranap.csg_extensions(77))
    if registered:
        hang_up(world.call(hnb, ue=hnb.register_ue(IMSI, csg_capable=True), first=first))
    call = hand_in.hand_in(world, hnb, priority=1).call
    hand_in.complete(call)
    world.identify(call, IMSI)
    hang_up(call)
    served_or_de_registered(world, call.ue, first)


def test_emergency_request_on_an_open_connection_outlives_a_block(world):
    hnb = world.start_with_lists(("home", IMSI), access={"changes": "changes.csv"}).hnb(identity="home")
    call = world.call(hnb, ue=hnb.register_ue(IMSI))
    for nas in (ranap.service_request(emergency=True), b"\x03\x0e"):
        call.rua.send(ranap.direct_transfer(nas))
        call.sccp.expect()
    Bearer(world, call).request().respond()
    world.gateway.ctl("access", "block", "home")
    world.gateway.settle()
    exchange(call)


@pytest.mark.parametrize("last", ["release_request", "release_complete"])
def test_old_connections_last_words_cross_the_hand_in(world, hnb, last):
    old = world.call(hnb, PS, ue=hnb.register_ue(IMSI))
    if last == "release_complete":
        old.sccp.send(ranap.release_command())
        old.rua.expect()
    sccp = hand_in.request(world, hnb, PS)
    old.rua.expect_disconnect()
    new = hand_in.expect_offer(hnb, sccp)
    old.rua.send(getattr(ranap, last)())  # sent before the HNB had read those two
    new.rua.send(mobility.relocation_acknowledge(PS, End(hnb.address, 77)))
    assert Pdu.parse(sccp.expect()).name == (SUCCESSFUL, mobility.RELOCATION_ALLOCATION)


def test_guess_limit_outlives_a_reconnection(world):
    source, guesser = world.start().two_hnbs(**IURH)
    call = world.call(source)
    for number in range(1, 18):
        guesser.send_hnbap(arrival(iuh.Ue(guesser, call.ue.context ^ number)))
        guesser.expect_error(HNBAP)
    guesser.abort()
    guesser.connect()
    guesser.register().send_hnbap(arrival(iuh.Ue(guesser, call.ue.context)))
    world.gateway.settle()
    exchange(call)


def test_prepared_move_completes_after_honest_refusals(world):
    source, target = world.start().two_hnbs(**IURH)
    bearer = world.bearer(source)
    ue = iuh.Ue(target, bearer.call.ue.context)
    target.send_hnbap(tnl_update(ue, (bearer, End(target.address, 6000))))
    target.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
    other = world.bearer(source)
    other.rab = 2  # released meanwhile
    for _ in range(16):
        target.send_hnbap(tnl_update(iuh.Ue(target, other.call.ue.context), (other, End(target.address, 6002))))
        target.expect(HNBAP, UNSUCCESSFUL, iuh.TNL_UPDATE)
    target.send_hnbap(arrival(ue))
    world.gateway.settle()
    assert not target.messages
    bearer.call.ue.expect_deregistration()


def test_move_back_on_the_iurh_connection_that_exists(world):
    first, second = world.start(mobility={"iurh": "gateway"}).two_hnbs(**IURH)
    bearer = world.bearer(first)
    context = bearer.call.ue.context
    for source, target, procedure in ((first, second, RNA_CONNECT), (second, first, RNA_DIRECT_TRANSFER)):
        source.send(RNA, bytes(rna(procedure, cell_of(source), cell_of(target), context)))
        target.expect(RNA, INITIATING, procedure)
        target.send_hnbap(tnl_update(iuh.Ue(target, context), (bearer, End(target.address, 6000))))
        target.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
        target.send_hnbap(arrival(iuh.Ue(target, context)))
        iuh.Ue(source, context).expect_deregistration()


def test_page_reaches_a_connection_after_a_second_context_has_ended(world):
    hnb = world.start().hnb(lac=2)
    world.identify(world.call(hnb, PS, ue=hnb.register_ue(tmsi_identity(5))), IMSI)
    call = world.identify(world.call(hnb, CS, ue=hnb.register_ue(tmsi_identity(6))), IMSI)
    hang_up(call)
    call.ue.deregister()
    hnb.expect_nothing()
    world.msc.send_unitdata(ranap.paging(CS, lac=1))
    hnb.expect_connectionless()


def element(iei, value):
    return bytes([iei, 0x80 | len(value)]) + value


def rim(request, extension, application=1, size=0):
    inner = (element(0x4D, GERAN[1:]) if request else element(0x4E, GERAN[1:] + b"\0"))
    container = element(0x4B, bytes([application])) + element(0x4C, u32(1)) + element(0x4F, bytes([extension << 1]))
    container += inner
    ends = (GERAN, RNC) if request else (RNC, GERAN)
    pdu = bytes([0x70 + request]) + element(0x54, ends[0]) + element(0x54, ends[1]) + element(0x58 - request, container)
    return Pdu(INITIATING, 34, IGNORE, [(126, IGNORE, b"\0" + sized(pdu)), ranap.domain_ie(PS)])


def test_rim_answers_of_two_applications_find_their_hnbs(world):
    world.relays_garbage = True
    first, second = world.start().two_hnbs()
    for hnb, application in ((first, 1), (second, 2)):
        hnb.send_connectionless(rim(True, 1, application))
        world.sgsn.expect_unitdata()
    world.sgsn.send_unitdata(rim(False, 1, 2))
    world.gateway.settle()
    assert (len(first.messages), len(second.messages)) == (0, 1)
