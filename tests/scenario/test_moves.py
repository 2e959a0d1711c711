"""Relocation over Iurh: a UE moves between HNBs without the core."""

import pytest
from harness import iuh, ranap
from harness.iuh import CAUSE, HNBAP, RNA
from harness.mobility import (RNA_CONNECT, RNA_DIRECT_TRANSFER, RNA_DISCONNECT, arrival, cell_of, iurh_extensions,
                              open_iurh, rna, tnl_update)
from harness.per import INITIATING, SUCCESSFUL, UNSUCCESSFUL
from harness.rab import MUX_PORT, Bearer, End, mux_frame, rtp
from harness.ranap import CS, IMSI, PS
from harness.world import Call, exchange

NOT_ALLOWED = b"\x10\x20"
IURH = {"extensions": iurh_extensions("192.0.2.1")}


def under_its_context_id(target, ue):
    return iuh.Ue(target, ue.context)


def registered_anew(target, ue):
    return target.register_ue(IMSI, relocation=True)


@pytest.fixture(params=[under_its_context_id, registered_anew])
def naming(request):
    """How a target comes by a context for a UE of the source's."""
    return request.param


def busy_ue(world, hnb, identity=IMSI, **how):
    """Returns its call's and its tunnel's bearer."""
    ue = hnb.register_ue(identity, **how)
    return [Bearer(world, world.call(hnb, domain, ue=ue)).request().respond() for domain in (CS, PS)]


def new_end(bearer, hnb):
    return End(hnb.address, bearer.hnb.id + 100 * cell_of(hnb))


def ask(target, bearers, naming=under_its_context_id):
    ue = naming(target, bearers[0].call.ue)
    target.send_hnbap(tnl_update(ue, *[(bearer, new_end(bearer, target)) for bearer in bearers]))
    return ue


def prepare(target, bearers, naming=under_its_context_id):
    ue = ask(target, bearers, naming)
    target.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
    return ue


def follow(bearer, ue):
    bearer.hnb = new_end(bearer, ue.hnb)
    bearer.call = Call(ue, iuh.RuaConnection(ue, bearer.domain), bearer.call.sccp)


def arrive(bearers, ue):
    ue.hnb.send_hnbap(arrival(ue))
    assert bearers[0].call.ue.expect_deregistration() == iuh.UE_RELOCATED
    for bearer in bearers:
        follow(bearer, ue)
        exchange(bearer.call)
        bearer.exchange()


def move(bearers, target, naming=under_its_context_id):
    arrive(bearers, prepare(target, bearers, naming))


def expect_refusal(target, bearers, naming, cause):
    ue = ask(target, bearers, naming)
    assert target.expect(HNBAP, UNSUCCESSFUL, iuh.TNL_UPDATE)[CAUSE] == cause
    target.send_hnbap(arrival(ue))
    assert target.expect_error(HNBAP)[CAUSE] == cause
    exchange(bearers[0].call)
    bearers[0].exchange()


@pytest.mark.parametrize("lcores", [{"workers": ["any"]}, {}, {"user_plane": ["any", "any"]}],
                         ids=["one_worker", "two_workers", "two_user_planes"])
def test_ue_moves_there_and_back_unnoticed(world, lcores, naming):
    world.start(lcores=lcores, user_plane={"mux_port": MUX_PORT})
    first, second = (world.hnb(**IURH), world.hnb(**IURH)) if "workers" in lcores else world.two_hnbs(**IURH)
    bearers, native = busy_ue(world, first), world.bearer(second)
    move(bearers, second, naming)
    world.access.send_udp((second.address, 3000), ("198.18.0.1", MUX_PORT),
                          b"".join(mux_frame(bearer.access_side.id, rtp(7)) for bearer in (native, bearers[0])))
    assert {world.core.expect_udp().destination for _ in range(2)} == {native.core[:2], bearers[0].core[:2]}
    move(bearers, first, naming)
    move(bearers, second, naming)
    for bearer in bearers:
        bearer.call.sccp.release()
        bearer.call.rua.expect_disconnect()
    world.gateway.expect_counters(iurh_relocations=3, ues=2, connections=1, cs_bearers=1, ps_bearers=0)
    world.network.until(lambda: world.hnb_row(second)["ps"]["uplink_packets"] == 3, "the tunnel's counts")


def test_context_that_has_moved_is_the_ues_own_there(world):
    source, target = world.start().two_hnbs(**IURH)
    call, _ = bearers = busy_ue(world, source)
    move(bearers, target)
    assert [(row["imsi"], row["context_id"]) for row in world.gateway.show("ues")] == [(IMSI, call.call.ue.context)]
    call.call.rua.disconnect()
    call.call.sccp.expect_release()
    world.msc.send_unitdata(ranap.paging(lac=1))
    assert target.expect_connectionless() == ranap.paging(lac=1)
    world.call(target, ue=call.call.ue, nas=ranap.paging_response())
    source.expect_nothing()


def test_emergency_call_without_a_sim_moves(world):
    source, target = world.start().two_hnbs(csg=5, **IURH)
    ue = source.register_ue(b"\x30" + bytes.fromhex("3548060123456780"), emergency=True)
    bearer = Bearer(world, world.call(source, ue=ue, emergency=True)).request().respond()
    move([bearer], target)
    assert bearer.call.ue.connect(PS).expect_disconnect() == iuh.CONNECT_FAILED


def test_each_target_keeps_its_own_preparation(world, naming):
    source, first = world.start().two_hnbs(**IURH)
    second, bearers = world.hnb(**IURH), busy_ue(world, source)
    ues = [prepare(target, bearers, naming) for target in (first, second)]
    for bearer in bearers:
        bearer.exchange()
        at_source = bearer.hnb
        for end in [new_end(bearer, target) for target in (first, second)]:
            bearer.hnb = end
            bearer.send_up(rtp(5))
            bearer.expect_up(rtp(5))
        bearer.hnb = at_source
    arrive(bearers, ues[0])


def test_reset_resource_names_a_moved_connection_by_its_context_id(world, naming):
    source, target = world.start().two_hnbs(**IURH)
    bearers, native = busy_ue(world, source), world.call(target)
    move(bearers, target, naming)
    for identifier, released in ((1, native), (bearers[0].call.ue.context, bearers[0].call)):
        exchange(bearers[0].call)
        target.send_connectionless(ranap.reset_resource(CS, identifier))
        target.expect_connectionless()
        released.sccp.expect_release()
    exchange(bearers[1].call)


def test_messages_keep_their_order_across_the_move(world, naming):
    source, target = world.start().two_hnbs(**IURH)
    call = world.call(source, ue=source.register_ue(IMSI))
    ue = naming(target, call.ue)
    for number in range(60):
        call.sccp.send(ranap.numbered(number))
        if number == 30:
            target.send_hnbap(arrival(ue))
            iuh.RuaConnection(ue, CS).send(ranap.numbered(99))
    assert call.sccp.expect() == bytes(ranap.numbered(99))
    world.network.until(lambda: len(source.messages) + len(target.messages) == 61, "all of them")
    arrived = [call.rua.expect() for _ in range(len(source.messages) - 1)]
    arrived += [iuh.RuaConnection(ue, CS).expect() for _ in range(len(target.messages))]
    assert arrived == [bytes(ranap.numbered(number)) for number in range(60)]


def test_moved_port_is_free_again_for_its_first_worker(world):
    source, target = world.start(user_plane={"rtp_ports": "6000-6003", "reuse_after": "0s"}).two_hnbs(**IURH)
    bearers = busy_ue(world, source)
    move(bearers, target)
    target.abort()
    world.gateway.expect_counters(cs_bearers=0, connections=2)
    assert world.bearer(source).access_side == bearers[0].access_side


def test_hnb_that_may_not_meet_the_source_cannot_take_the_call(world, naming):
    bearers = busy_ue(world, world.start().hnb(**IURH))
    expect_refusal(world.hnb(csg=5, mode=iuh.HYBRID, **IURH), bearers, naming, NOT_ALLOWED)


@pytest.mark.parametrize("settings, source, target", [
    ({}, {}, IURH), ({}, IURH, {}), ({"mobility": {"iurh": "off"}}, IURH, IURH)], ids=["source", "target", "off"])
def test_both_hnbs_must_have_registered_for_iurh(world, naming, settings, source, target):
    bearers = busy_ue(world, world.start(**settings).hnb(**source))
    is_looked_up = naming is registered_anew or not source
    expect_refusal(world.hnb(**target), bearers, naming, NOT_ALLOWED if is_looked_up else iuh.SEMANTIC_ERROR)


def say(association, procedure, sender, receiver, ue, inbound):
    association.send(RNA, bytes(rna(procedure, cell_of(sender), cell_of(receiver), ue.context)))
    inbound.expect(RNA, INITIATING, procedure)


def test_through_the_gateway_a_move_needs_the_sources_rna_connect(world, naming):
    source, target = world.start(mobility={"iurh": "gateway"}).two_hnbs()
    bystander, bearers = world.hnb(), busy_ue(world, source)
    outbound, inbound, _ = (open_iurh(world, hnb) for hnb in (source, target, bystander))
    ue = bearers[0].call.ue
    say(inbound, RNA_CONNECT, target, source, ue, outbound)
    say(outbound, RNA_DIRECT_TRANSFER, source, target, ue, inbound)
    expect_refusal(target, bearers, naming, NOT_ALLOWED)
    for procedure in (RNA_CONNECT, RNA_DISCONNECT):
        say(outbound, procedure, source, target, ue, inbound)
    expect_refusal(target, bearers, naming, NOT_ALLOWED)
    say(outbound, RNA_CONNECT, source, target, ue, inbound)
    expect_refusal(bystander, bearers, naming, NOT_ALLOWED)
    move(bearers, target, naming)


def test_context_ids_cannot_be_foretold_or_tried_one_by_one(world):
    source, target = world.start().two_hnbs(**IURH)
    ids = [source.register_ue(next(world.subscribers)).context for _ in range(20)]
    assert len({later - earlier for earlier, later in zip(ids, ids[1:])}) > 15
    bearers = busy_ue(world, source)
    for guess in set(range(1, 40)) - {*ids, bearers[0].call.ue.context}:
        target.send_hnbap(arrival(iuh.Ue(target, guess)))
        assert target.expect_error(HNBAP)[CAUSE] == iuh.SEMANTIC_ERROR
    expect_refusal(target, bearers, under_its_context_id, iuh.SEMANTIC_ERROR)
    world.gateway.expect_counters(ues=21)


def test_ue_that_the_target_would_not_admit_cannot_move_there(world):
    world.start_with_lists(("home", IMSI), ("annex", IMSI), ("next_door", "001010000000002"))
    home, annex, next_door = (world.hnb(identity=name, csg=5, **IURH) for name in ("home", "annex", "next_door"))
    bearers = busy_ue(world, home)
    world.identify(bearers[0].call, IMSI)
    expect_refusal(next_door, bearers, under_its_context_id, iuh.UE_NOT_ALLOWED)
    expect_refusal(next_door, bearers, lambda hnb, _: hnb.register_ue(IMSI, emergency=True), iuh.UE_NOT_ALLOWED)
    next_door.abort()
    world.gateway.expect_counters(ues=1)
    move(bearers, annex)


def test_cell_that_the_lists_have_closed_no_longer_meets_open_ones(world):
    source, target = world.start(access={"changes": "changes.csv"}).two_hnbs(**IURH)
    bearers = busy_ue(world, source)
    world.gateway.ctl("access", "add", source.registration["identity"], IMSI)
    bearers[0].call.ue.expect_membership()
    expect_refusal(target, bearers, under_its_context_id, NOT_ALLOWED)


def test_update_for_an_unknown_rab_or_ue_fails(world):
    source, target = world.start().two_hnbs(**IURH)
    bearer, _ = busy_ue(world, source)
    bearer.rab = 9
    for ue, cause in ((bearer.call.ue, b"\x20"), (iuh.Ue(target, bearer.call.ue.context ^ 1), iuh.SEMANTIC_ERROR),
                      (target.register_ue("001017", relocation=True), iuh.INVALID_UE_IDENTITY)):
        target.send_hnbap(tnl_update(ue, (bearer, End(target.address, 4000))))
        assert target.expect(HNBAP, UNSUCCESSFUL, iuh.TNL_UPDATE)[CAUSE] == cause


def test_rab_that_the_target_did_not_take_stops(world):
    source, target = world.start().two_hnbs(**IURH)
    call, tunnel = busy_ue(world, source)
    move([call], target)
    tunnel.send_down(rtp(1))
    world.gateway.expect_counters(bearer_not_ready=1, ps_bearers=1)


@pytest.mark.ipv4
def test_call_moves_to_an_hnb_behind_nat(world):
    source, target = world.start().two_hnbs(**IURH)
    bearers = busy_ue(world, source)
    ue = iuh.Ue(target, bearers[0].call.ue.context)
    target.send_hnbap(tnl_update(ue, *[(bearer, new_end(bearer, target)._replace(address="192.168.1.7"))
                                       for bearer in bearers]))
    target.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
    arrive(bearers, ue)
