"""What the records cannot prove current is released on both sides, and nothing else is."""

import shutil

import pytest
from harness import hand_in, iuh, ranap, records, sctp, sigtran
from harness.iuh import HNBAP
from harness.mobility import iurh_extensions, tnl_update
from harness.per import SUCCESSFUL
from harness.rab import End
from harness.ranap import CS
from harness.record import dissect
from harness.world import PATIENT, exchange


@pytest.fixture
def calls(world):
    """One that the test disturbs, and one at another HNB that must go on."""
    records.start(world, iuh={"sctp": PATIENT}, iu={"sctp": PATIENT})
    disturbed, bystander = world.bearer(world.hnb()), world.bearer(world.hnb())
    world.gateway.settle()
    yield disturbed.call
    bystander.exchange()
    exchange(bystander.call)


def expect_release_on_both_sides(call):
    assert call.rua.expect_disconnect() == iuh.NETWORK_RELEASE
    call.sccp.expect_release()


def expect_abort_and_release(world, call):
    assert call.ue.hnb.expect_end() == "abort"
    call.sccp.expect_release()
    world.gateway.expect_counters(associations_not_current=1, hnbs=1, connections=1, cs_bearers=1)


def test_downlink_whose_sack_was_lost_is_proven_by_a_probe(world, calls):
    hnb = calls.ue.hnb
    hnb.send_chunks = lambda *chunks: None
    calls.sccp.send(ranap.numbered(5))
    calls.rua.expect()
    del hnb.send_chunks
    records.crash(world)
    exchange(calls)
    world.gateway.expect_counters(associations_not_current=0, hnbs=2)
    assert world.gateway.counters()["associations_probed"] >= 1


def test_downlink_that_never_arrived_ends_the_association(world, calls):
    calls.ue.hnb.acknowledging = False
    calls.sccp.send(ranap.numbered(5))
    world.gateway.expect_counters(ranap_downlink=5)
    world.gateway.settle()
    records.kill(world)
    calls.ue.hnb.acknowledging = True
    records.start_again(world)
    expect_abort_and_release(world, calls)


def test_uplink_that_the_core_has_not_acknowledged_releases_its_connection(world, calls):
    world.link.acknowledging = False
    calls.rua.send(ranap.numbered(5))
    world.gateway.expect_counters(ranap_uplink=7)
    records.kill(world)
    world.link.acknowledging = True
    records.start_again(world)
    expect_release_on_both_sides(calls)
    world.gateway.expect_counters(connections_not_resumed=1, hnbs=2, cs_bearers=1)


def test_each_packet_of_the_core_is_acknowledged_so_that_none_is_repeated_to_the_next_process(world):
    records.start(world, iu={"sctp": {"sack_delay": "500ms", "rto_initial": "1s", "rto_min": "1s"}})
    call = world.call(world.hnb())
    world.gateway.settle()
    before = len(world.network.frames)
    for number in range(6):
        call.sccp.send(ranap.numbered(number))
        call.rua.expect()
    world.gateway.settle()
    frames = world.network.frames[before:]
    assert len(dissect(world.directory, frames, "sctp.port == 2905 && sctp.chunk_type == 3", "frame.number")) >= 6


def test_half_a_downlink_message_releases_its_connection(world, calls):
    calls.sccp.say(sigtran.DT1, b"\x01", [bytes(255)])
    records.crash(world)
    expect_release_on_both_sides(calls)


def test_half_an_uplink_message_ends_the_association(world, calls):
    hnb = calls.ue.hnb
    hnb.send_chunks(next(hnb.data_chunks(iuh.RUA, bytes(2000))))
    world.network.until(lambda: hnb.acknowledged == hnb.next_tsn - 1, "SACK")
    records.crash(world)
    expect_abort_and_release(world, calls)


def test_unconfirmed_connection_is_disconnected(world, calls):
    rua = calls.ue.hnb.register_ue().connect()
    request = world.msc.expect_connection()
    records.crash(world)
    assert rua.expect_disconnect() == iuh.NETWORK_RELEASE
    request.confirm().next(sigtran.SCCP_ERR)
    exchange(calls)


def test_release_that_was_under_way_is_repeated(world, calls):
    calls.rua.disconnect()
    calls.sccp.next(sigtran.RLSD)
    records.crash(world)
    calls.sccp.expect_release()
    world.gateway.expect_counters(connections=1)


def test_hand_in_that_was_under_way_is_released(world, calls):
    offered = hand_in.expect_offer(calls.ue.hnb, hand_in.request(world, calls.ue.hnb, CS))
    records.crash(world)
    expect_release_on_both_sides(offered)


def test_call_that_was_prepared_for_a_move_is_released(world):
    records.start(world)
    source, target = world.two_hnbs(extensions=iurh_extensions("192.0.2.1"))
    bearer = world.bearer(source)
    target.send_hnbap(tnl_update(iuh.Ue(target, bearer.call.ue.context), (bearer, End(target.address, 6000))))
    target.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
    records.crash(world)
    expect_release_on_both_sides(bearer.call)


def test_connections_of_a_node_that_is_gone_are_disconnected(world):
    records.start(world)
    call = world.call(world.hnb(), ranap.PS)
    records.crash(world, iu={"sgsn": None})
    assert call.rua.expect_disconnect() == iuh.NETWORK_RELEASE
    world.gateway.expect_counters(connections_not_resumed=1, connections=0)


def test_ue_that_has_no_room_any_more_is_deregistered(world):
    hnb = records.start(world).hnb()
    call, idle = world.call(hnb), hnb.register_ue()
    records.crash(world, limits={"ues": 1})
    idle.expect_deregistration()
    exchange(call)
    world.gateway.expect_counters(records_unusable=1)


@pytest.mark.both_families
def test_current_copy_is_proven_and_goes_on(world, calls):
    records.take_over(world, records.snapshot(world))
    exchange(calls)
    world.gateway.expect_counters(associations_not_current=0, hnbs=2)
    assert world.gateway.counters()["associations_probed"] >= 2


def test_copy_that_lacks_downlink_ends_the_association(world, calls):
    copy = records.snapshot(world)
    calls.sccp.send(ranap.numbered(5))
    calls.rua.expect()
    records.take_over(world, copy)
    expect_abort_and_release(world, calls)


def test_copy_that_lacks_uplink_ends_the_association_at_the_next(world, calls):
    copy, hnb = records.snapshot(world), calls.ue.hnb
    calls.rua.send(ranap.numbered(5))
    calls.sccp.expect()
    records.take_over(world, copy)
    after_the_gap, = hnb.data_chunks(HNBAP, bytes(iuh.ue_register()))
    hnb.send_chunks(after_the_gap)
    hnb.send_chunks(after_the_gap)
    expect_abort_and_release(world, calls)
    assert not hnb.messages


def test_uplink_that_was_lost_in_the_outage_fills_its_gap(world, calls):
    records.take_over(world, records.snapshot(world))
    hnb = calls.ue.hnb
    lost, later = (next(hnb.data_chunks(iuh.RUA, bytes(iuh.rua(iuh.DIRECT_TRANSFER, CS, calls.ue.context,
                                                               iuh.carrying(ranap.numbered(n)))))) for n in (5, 6))
    for chunk in (later, lost, later):
        hnb.send_chunks(chunk)
    assert [calls.sccp.expect(), calls.sccp.expect()] == [bytes(ranap.numbered(5)), bytes(ranap.numbered(6))]


def test_doubt_about_a_copy_lasts_through_a_crash(world, calls):
    copy = records.snapshot(world)
    calls.sccp.send(ranap.numbered(5))
    calls.rua.expect()
    world.access.silent.add(calls.ue.hnb.address)
    records.take_over(world, copy)
    world.gateway.settle()
    records.kill(world)
    world.access.silent.clear()
    records.start_again(world)
    expect_abort_and_release(world, calls)


def test_copy_of_two_instants_ends_the_association(world, calls):
    copy = records.snapshot(world)
    world.access.silent.add(calls.ue.hnb.address)
    calls.sccp.send(ranap.release_command())
    world.gateway.expect_counters(ranap_downlink=5)
    for table in records.snapshot(world).glob(f"*-{records.CONNECTION}"):
        shutil.copy(table, copy)
    records.kill(world)
    world.access.silent.clear()
    records.put_in_place(world, copy, records.COPIED)
    records.start_again(world)
    expect_abort_and_release(world, calls)


@pytest.mark.parametrize("answers", [True, False], ids=["forgotten", "restarted"])
def test_hnb_that_has_lost_its_association_meanwhile(world, calls, answers):
    copy, hnb = records.snapshot(world), calls.ue.hnb
    hnb.receive = lambda wire, packet: answers and hnb.answer_out_of_the_blue(wire, packet, sctp.DATA)
    records.take_over(world, copy)
    world.network.until(lambda: world.gateway.counters()["associations_probed"] >= 2, "probes")
    if not answers:
        del hnb.receive
        hnb.connect()
        hnb.register()
    calls.sccp.expect_release()
    world.gateway.expect_counters(hnb_associations_lost=1, hnbs=2 - answers)


def test_no_more_hnbs_are_probed_while_256_have_not_answered(world):
    records.start(world, lcores={"workers": ["any"]}, iuh={"sctp": PATIENT})
    hnbs, probed = [world.hnb() for _ in range(260)], []
    copy = records.snapshot(world)
    for hnb in hnbs:
        hnb.send_chunks = lambda *chunks, hnb=hnb: probed.append(hnb.address)
    records.take_over(world, copy)
    world.network.until(lambda: len(set(probed)) == len(hnbs), "a probe of each HNB")
    assert len(set(probed[:257])) == 256
    for hnb in hnbs:
        del hnb.send_chunks
