"""HNBAP: associations, and the registration of HNBs and UEs."""

import pytest
from harness import iuh, ranap
from harness.iuh import HNBAP, RUA
from harness.per import IGNORE, INITIATING, REJECT, SUCCESSFUL, bits, fields, plmn, u16, u32
from harness.wire import packed
from harness.world import exchange


def test_hnb_is_accepted_with_the_rnc_id(world, hnb):
    assert world.dissect("hnbap", "hnbap.RNC_ID") == [("23",)]
    row, = world.gateway.show("hnbs")
    assert (row["identity"], row["state"], row["plmn"], row["cell"]) == ("hnb-1", "registered", "001-01", 1)


def test_every_optional_ie_is_read(world):
    def address(text):
        return b"\0" + packed(text)

    location = bits((0b0111, 4), (0, 2), (0, 2), (0, 1), (0x1234, 16), (5, 8), plmn("262-42"), (77, 28),
                    (0, 2), (0, 2), (1, 1), (2, 2), b"\x20\0\0", (2, 2), b"\x40\0\0", (0, 1), (1, 1),
                    u16(12), u16(0) + fields([(17, REJECT, address("192.0.2.9"))]))
    hnb = world.start().hnb(location=location, csg=4242, extensions=[
        (20, IGNORE, u16(9)), (iuh.ACCESS_MODE, REJECT, b"\x20"), (30, IGNORE, bits((300, 9))),
        (29, IGNORE, address("192.0.2.10")), (41, IGNORE, bits((0b010, 3), (0, 4), packed("192.0.2.11"), u16(4500))),
        (42, IGNORE, b"\0"), (47, IGNORE, bits((1, 8), (1, 2), bits((5, 28)))),
        (52, IGNORE, bits((2, 4), u16(1), u16(65535))), (46, IGNORE, u16(16))])
    expected = {
        "csg_id": 4242, "broadcast_sac": 9, "access_mode": "hybrid", "psc": 300,
        "iurh_address": "192.0.2.10", "tunnel": "192.0.2.11:4500", "cell_fach_mobility": True,
        "neighbour_cells": 1, "uras": [1, 65535], "capacity": 16,
        "location": {"address": "192.0.2.9", "latitude": -22.5, "longitude": -90.0, "altitude": -12,
                     "macro_cell": {"kind": "utran", "plmn": "262-42", "lac": 0x1234, "cell": 77}},
    }
    assert {key: world.hnb_row(hnb)[key] for key in expected} == expected


def test_geran_macro_cell_is_read(world):
    hnb = world.start().hnb(location=bits((0b0100, 4), (0, 2), (1, 2), (0, 1), plmn("262-42"), u16(7), u16(8)))
    assert world.hnb_row(hnb)["location"]["macro_cell"] == {"kind": "geran", "plmn": "262-42", "lac": 7, "cell": 8}


@pytest.mark.parametrize("identity, shown", [
    (b"a", "a"), (b"x" * 255, "x" * 255), (b'\x1b[2J\0"\\\xff', '\\x1b[2J\\x00"\\x5c\\xff')],
    ids=["shortest", "longest", "binary"])
def test_identity_is_any_octets_and_shown_as_text(world, identity, shown):
    hnb = world.start().hnb(identity=identity)
    assert world.hnb_row(hnb)["identity"] == shown
    world.gateway.expect_log(shown[:100])


def test_three_digit_mnc_is_another_network(world):
    world.start(gateway={"plmn": "001-001"}, access={"foreign_plmn": "accept"})
    world.hnb(cell=7, network="001-01")
    world.hnb(cell=7, network="001-001")
    assert sorted(row["plmn"] for row in world.gateway.show("hnbs")) == ["001-001", "001-01"]


def test_cell_in_use_is_rejected_and_its_owner_untouched(world, hnb):
    call = world.call(hnb)
    intruder = world.associate_on_other_worker(hnb, cell=1)
    intruder.request_registration()
    assert intruder.expect_rejection()[iuh.CAUSE] == iuh.PARAMETER_MISMATCH
    assert intruder.expect_end() == "shutdown"
    exchange(call)
    world.gateway.expect_counters(hnbs=1, iuh_associations=1, hnb_rejections=1)


@pytest.mark.parametrize("where", ["same address", "other worker"])
def test_same_identity_replaces_its_old_registration(world, hnb, where):
    call = world.call(hnb)
    again = {"identity": "hnb-1", "cell": 1}
    new = world.associate(hnb.address, port=4000, **again) if where == "same address" \
        else world.associate_on_other_worker(hnb, **again)
    new.register()
    call.sccp.expect_release()
    hnb.expect(HNBAP, INITIATING, iuh.HNB_DEREGISTER)
    assert hnb.expect_end() == "shutdown"
    world.gateway.expect_counters(hnbs=1, ues=0, hnb_replacements=1)
    # The old association's end has not taken the cell from the new one.
    late = world.associate(cell=1)
    late.request_registration()
    late.expect_rejection()


def test_moving_to_another_cell_frees_the_old_one(world, hnb):
    for cell in range(100, 110):
        hnb.register(cell=cell)
    world.hnb(cell=1)
    world.hnb(cell=108)
    world.gateway.expect_counters(hnbs=3)


def test_second_registration_on_an_association_drops_its_ues(world, hnb):
    calls = [world.call(hnb, domain) for domain in (ranap.CS, ranap.PS)]
    hnb.register()
    for call in calls:
        call.sccp.expect_release()
    world.gateway.expect_counters(hnbs=1, ues=0, connections=0)


def test_association_outlives_deregistration(world, hnb):
    call = world.call(hnb)
    hnb.send_hnbap(iuh.hnb_deregister())
    call.sccp.expect_release()
    world.gateway.expect_counters(hnbs=0, iuh_associations=1)
    assert hnb.refused_ue() == iuh.HNB_NOT_REGISTERED
    world.call(hnb.register())


def test_nothing_is_served_before_registration(world):
    hnb = world.start().associate()
    hnb.send_connectionless(ranap.reset(ranap.CS))
    iuh.Ue(hnb, 1).connect()
    assert hnb.refused_ue() == iuh.HNB_NOT_REGISTERED
    world.gateway.expect_counters(hnb_not_registered=2, connections=0)


def test_messages_right_behind_the_request_wait_for_the_accept(world):
    hnb = world.start().associate()
    messages = [(HNBAP, iuh.hnb_register(**hnb.registration)), (HNBAP, iuh.ue_register())] * 2
    hnb.send_chunks(*(chunk for ppid, pdu in messages for chunk in hnb.data_chunks(ppid, bytes(pdu))))
    for procedure in (iuh.HNB_REGISTER, iuh.UE_REGISTER) * 2:
        hnb.expect(HNBAP, SUCCESSFUL, procedure)
    world.gateway.expect_counters(hnbs=1, ues=1)


def test_sctp_restart_releases_all_and_awaits_registration(world, hnb):
    call = world.call(hnb)
    hnb.acknowledging = False
    call.sccp.send(ranap.numbered(9))
    world.gateway.expect_counters(ranap_downlink=2)
    hnb.connect()
    hnb.acknowledging = True
    call.sccp.expect_release()
    world.gateway.expect_counters(association_restarts=1, hnbs=0, ues=0, iuh_associations=1)
    # What was queued for the old incarnation would come before this answer.
    assert hnb.refused_ue() == iuh.HNB_NOT_REGISTERED
    world.call(hnb.register())


@pytest.mark.parametrize("ending", ["abort", "shutdown", "silence"])
def test_end_of_the_association_releases_all(world, ending):
    quick = {"rto_initial": "200ms", "rto_min": "200ms", "rto_max": "200ms", "heartbeat": "100ms",
             "max_retransmissions": 3}
    hnb = world.start(iuh={"sctp": quick} if ending == "silence" else {}).hnb()
    calls = [world.call(hnb, domain) for domain in (ranap.CS, ranap.PS)]
    {"abort": hnb.abort, "shutdown": hnb.shutdown,
     "silence": lambda: world.access.silent.add(hnb.address)}[ending]()
    world.gateway.expect_counters(hnbs=0, ues=0, iuh_associations=0, connections=2)
    for call in calls:
        call.sccp.expect_release()
    world.gateway.expect_counters(connections=0)
    world.hnb(cell=1)


def test_association_that_never_registers_is_dropped(world):
    world.start(iuh={"register_timeout": "1s"})
    registered, idle = world.hnb(), world.associate()
    assert idle.expect_end() == "abort"
    registered.register_ue()


def test_full_gateway_rejects_with_a_backoff(world):
    world.start(limits={"hnbs": 1}).hnb()
    late = world.associate()
    late.request_registration()
    reject = late.expect_rejection()
    assert reject[iuh.CAUSE] == iuh.OVERLOAD
    assert 30 <= int.from_bytes(reject[iuh.BACKOFF], "big") < 120


def test_hnb_that_stops_reading_is_dropped_alone(world):
    world.start(limits={"hnb_queue": 32768})
    stuck, healthy = world.call(world.hnb()), world.call(world.hnb())
    stuck.ue.hnb.acknowledging = False
    for number in range(12):
        stuck.sccp.send(ranap.numbered(number, 4000))
    assert stuck.ue.hnb.expect_end() == "abort"
    stuck.sccp.expect_release()
    exchange(healthy)


def test_small_messages_do_not_wait_for_an_acknowledgement(world, hnb):
    call = world.call(hnb)
    hnb.acknowledging = False
    before = len(world.network.frames)
    for number in range(3):
        call.sccp.send(ranap.numbered(number))
    last = bytes(ranap.numbered(2))
    world.network.until(lambda: any(last in frame and frame[:6] == world.access.mac
                                    for frame in world.network.frames[before:]), "third message")
    # A retransmission would have carried the first one again.
    assert sum(bytes(ranap.numbered(0)) in frame and frame[:6] == world.access.mac
               for frame in world.network.frames[before:]) == 1


LAI = b"\0" + plmn("001-01") + u16(23)
IDENTITIES = {
    "imsi-001010000000001": iuh.imsi_identity("001010000000001"),
    "imsi-26242123456789": iuh.imsi_identity("26242123456789"),
    "tmsi-01020304": b"\x10" + u32(0x01020304) + LAI,
    "ptmsi-c1020304": b"\x20" + u32(0xC1020304) + LAI + b"\x2a",
    "imei-352099001761480": b"\x30" + bytes.fromhex("3520990017614800"),
    "esn-0a0b0c0d": b"\x40" + u32(0x0A0B0C0D),
    "imsi-ds41-010203040506": bits((5, 4), (1, 2), bytes(range(1, 7))),
    "imsi-esn-0102030405": bits((6, 4), (0, 2), bytes(range(1, 6)), u32(9)),
    "tmsi-ds41-0102": bits((7, 4), (0, 4), b"\1\2"),
    "tmsi-ds41-" + "ab" * 17: bits((7, 4), (15, 4), b"\xab" * 17),
}


def test_every_kind_of_ue_identity_is_accepted_and_echoed(world, hnb):
    contexts = {name: hnb.register_ue(identity).context for name, identity in IDENTITIES.items()}
    assert {row["identity"]: row["context_id"] for row in world.gateway.show("ues")} == contexts
    assert len(set(contexts.values())) == len(IDENTITIES)


def test_imsi_is_learnt_from_common_id(world, hnb):
    call = world.call(hnb, ue=hnb.register_ue(IDENTITIES["tmsi-01020304"]))
    assert world.gateway.show("ues")[0]["imsi"] is None
    call.sccp.send(ranap.common_id("001019876543210"))
    assert call.rua.expect() == bytes(ranap.common_id("001019876543210"))
    assert world.gateway.show("ues")[0]["imsi"] == "001019876543210"


def test_imsi_with_other_than_digits_is_rejected(world, hnb):
    world.relays_garbage = True
    assert hnb.refused_ue("00101abc0000001") == iuh.INVALID_UE_IDENTITY


def test_context_ids_differ_across_workers(world, hnb):
    other = world.associate_on_other_worker(hnb).register()
    contexts = [cell.register_ue(next(world.subscribers)).context for cell in (hnb, other) for _ in range(5)]
    assert len(set(contexts)) == 10


def test_ue_deregistration_releases_its_connections(world, hnb):
    cs = world.call(hnb)
    ps = world.call(hnb, ranap.PS, ue=cs.ue)
    cs.ue.deregister()
    cs.sccp.expect_release()
    ps.sccp.expect_release()
    world.gateway.expect_counters(ues=0, connections=0)
    hnb.expect_nothing()


def test_registering_a_ue_again_replaces_its_context(world, hnb):
    call = world.call(hnb, ue=hnb.register_ue())
    assert hnb.register_ue().context != call.ue.context
    call.sccp.expect_release()
    world.gateway.expect_counters(ues=1)


def test_full_hnb_gives_up_its_longest_idle_context(world):
    hnb = world.start(limits={"ues_per_hnb": 3}).hnb()
    busy = world.call(hnb)
    oldest, newer = (hnb.register_ue(next(world.subscribers)) for _ in range(2))
    hnb.send_hnbap(iuh.ue_register())
    assert oldest.expect_deregistration() == iuh.UNSPECIFIED
    newest = iuh.Ue(hnb, int.from_bytes(hnb.expect(HNBAP, SUCCESSFUL, iuh.UE_REGISTER)[iuh.CONTEXT_ID], "big"))
    world.call(hnb, ue=newer)
    world.call(hnb, ue=newest)
    assert hnb.refused_ue(next(world.subscribers)) == iuh.OVERLOAD
    exchange(busy)


def test_hnb_cannot_use_the_context_of_another(world):
    world.start(lcores={"workers": ["any"]})
    call, thief = world.call(world.hnb()), world.hnb()
    stolen = iuh.Ue(thief, call.ue.context)
    assert stolen.connect(ranap.PS).expect_disconnect() == iuh.CONNECT_FAILED
    stolen.expect_deregistration()
    iuh.RuaConnection(stolen, ranap.CS).disconnect()
    iuh.RuaConnection(stolen, ranap.CS).send(ranap.numbered(7))
    thief.expect(RUA, INITIATING, iuh.DISCONNECT)
    stolen.deregister()
    thief.expect_nothing()
    exchange(call)


def test_idle_contexts_age_and_busy_ones_do_not(world):
    hnb = world.start(iuh={"ue_idle_timeout": "500ms"}).hnb()
    busy, idle = world.call(hnb), hnb.register_ue()
    idle.expect_deregistration()
    exchange(busy)


def test_full_worker_gives_up_its_longest_idle_context(world):
    world.start(lcores={"workers": ["any"]}, limits={"ues": 2})
    hoarder, other = world.hnb(), world.hnb()
    busy, idle = world.call(hoarder), hoarder.register_ue()
    other.register_ue(emergency=True)
    idle.expect_deregistration()
    exchange(busy)
