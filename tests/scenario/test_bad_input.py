"""What cannot be decoded is counted, and answered or dropped, and others never notice."""

import random

import pytest
from harness import iuh, ranap, sctp, sigtran, wire
from harness.iuh import HNBAP, RUA
from harness.per import INITIATING, REJECT, Pdu, u32
from harness.world import exchange


@pytest.mark.parametrize("ppid, counter", [(HNBAP, "hnbap_errors"), (RUA, "rua_errors")])
def test_undecodable_pdu_gets_an_error_indication(world, hnb, ppid, counter):
    hnb.send(ppid, b"\x00\x01\x00\x7f\x00")
    assert hnb.expect_error(ppid)[iuh.CAUSE] == iuh.TRANSFER_SYNTAX
    world.gateway.expect_counters(hnbs=1, **{counter: 1})


def test_faulty_registration_is_rejected_and_may_be_retried(world):
    hnb = world.start().associate()
    hnb.send_hnbap(iuh.hnb_register("a", 1).changed({iuh.PLMN: None}))
    assert hnb.expect_rejection()[iuh.CAUSE] == iuh.ABSTRACT_REJECT
    assert world.dissect("hnbap", "hnbap.iE_ID", "hnbap.typeOfError") == [("9", "1")]
    hnb.register()


def test_unknown_procedure_gets_an_error_indication(world, hnb):
    hnb.send_hnbap(Pdu(INITIATING, 77, REJECT, []))
    assert hnb.expect_error(HNBAP)[iuh.CAUSE] == iuh.ABSTRACT_REJECT
    assert world.dissect("hnbap.procedureCode == 77", "hnbap.triggeringMessage") == [("0",)]


def test_undecodable_connectionless_ranap_is_answered(world, hnb):
    hnb.send_connectionless(b"\x00\x09")
    world.msc.send_unitdata(b"\x00\x0e\x40\x55")
    assert hnb.expect_connectionless().procedure == ranap.ERROR_INDICATION
    assert Pdu.parse(world.msc.expect_unitdata()).procedure == ranap.ERROR_INDICATION
    world.gateway.expect_counters(ranap_errors=2)


def test_unknown_ppid_is_dropped(world, hnb):
    hnb.send(55, b"positioning")
    hnb.expect_nothing()
    world.gateway.expect_counters(unknown_ppid=1)


@pytest.mark.parametrize("flags", [0, sctp.UNORDERED], ids=["ordered", "unordered"])
@pytest.mark.parametrize("sizes", [[1400] * 43, [1400] * 23 + [568], [1400] * 23 + [568, 4, 4]],
                         ids=["far beyond", "at the limit", "ending in the packet that passes it"])
def test_huge_message_costs_only_its_sender(world, hnb, sizes, flags):
    call = world.call(world.hnb())
    chunks = list(hnb.chunks_of(RUA, [bytes(size) for size in sizes], flags=flags))
    alone = min(sizes.count(1400), len(sizes) - 1)
    for chunk in chunks[:alone]:
        hnb.send_chunks(chunk)
    hnb.send_chunks(*chunks[alone:])
    assert hnb.expect_end() == "abort"
    world.gateway.expect_counters(sctp_message_too_long=1, hnbs=1)
    exchange(call)


def test_message_just_within_the_limit_is_read(world, hnb):
    hnb.send(RUA, b"\xff" * 32767)
    hnb.expect_error(RUA)
    world.gateway.expect_counters(sctp_message_too_long=0, hnbs=1)


@pytest.mark.parametrize("finishes", [True, False])
def test_hnb_that_is_shutting_down_gets_time_to_finish(world, hnb, finishes):
    call = world.call(hnb)
    hnb.acknowledging = False
    call.sccp.send(ranap.numbered(0))
    world.gateway.expect_counters(ranap_downlink=2)
    hnb.begin_shutdown()
    call.sccp.send(ranap.numbered(1))
    world.gateway.expect_counters(ranap_downlink=3, hnb_queue_overflows=0)
    hnb.acknowledging = finishes
    assert hnb.expect_end() == ("shutdown" if finishes else "abort")
    assert len(hnb.messages) == finishes
    world.gateway.expect_counters(hnbs=0, hnb_register_timeouts=0)


@pytest.mark.ipv4
def test_each_layer_below_counts_what_it_drops(world, hnb):
    access, source, gateway = world.access, hnb.address, "198.18.0.1"
    good = wire.ipv4(source, gateway, wire.SCTP, hnb.packet(sctp.chunk(sctp.HEARTBEAT, bytes(8))))
    access.send_frame(wire.ETH_P_IP, b"")
    access.send_frame(0x88B5, bytes(50))
    access.send_frame(wire.ETH_P_ARP, bytes(28))
    access.send_frame(wire.ETH_P_IP, good, to=b"\2" * 6)
    access.send_frame(wire.ETH_P_IP, good[:-1])
    access.send_frame(wire.ETH_P_IP, good[:10] + b"\xde\xad" + good[12:])
    access.send_frame(wire.ETH_P_IP, b"\x44" + good[1:])
    access.send_frame(wire.ETH_P_IP, good[:-1] + b"\1")
    access.send_ip(source, "198.18.0.77", wire.SCTP, good[20:])
    access.send_ip(source, gateway, 6, bytes(20))
    access.send_ip(source, gateway, wire.SCTP, b"abc")
    access.send_ip(source, gateway, wire.SCTP, hnb.packet())
    access.send_ip(source, gateway, wire.SCTP, sctp.with_checksum(good[20:22] + b"\0\1" + good[24:]))
    world.gateway.expect_counters(frame_too_short=1, unknown_protocol=2, arp_malformed=1, not_for_gateway=2,
                                  ip_malformed=3, sctp_bad_checksum=2, sctp_malformed=1, sctp_not_listening=1)
    world.call(hnb)


@pytest.mark.parametrize("message, code", [
    (b"\2" + sigtran.m3ua(sigtran.BEAT)[1:], 0x01),
    (sigtran.m3ua(0x0701), 0x03),
    (sigtran.m3ua(0x0377), 0x04),
    (b"\1\0\3", 0x07),
    (sigtran.m3ua(sigtran.BEAT, {9: b"abcd"})[:10] + b"\0\x40abcd", 0x12),
    (sigtran.m3ua(sigtran.DATA), 0x16),
], ids=["version", "class", "type", "cut", "parameter", "no data"])
def test_faulty_m3ua_gets_an_err(world, hnb, message, code):
    world.link.send(sigtran.M3UA, message)
    assert world.link.expect(sigtran.ERR) == {sigtran.ERROR_CODE: u32(code)}
    world.gateway.expect_counters(m3ua_malformed=1)
    world.call(hnb)


def test_faulty_sccp_is_dropped(world, hnb):
    call = world.call(hnb)
    for message in (b"\x7f", b"\x09\0\3\7\xff", bytes([sigtran.DT1]) + call.sccp.remote + b"\0\1\x50"):
        world.msc.send(message)
    world.link.transfer(185, b"\x09", dpc=7)
    world.gateway.expect_counters(sccp_malformed=3, not_for_gateway=1)
    exchange(call)


def mutated(data, chance):
    data = bytearray(bytes(data))
    for _ in range(chance.randint(1, 3)):
        data[chance.randrange(len(data))] = chance.choice([0, 0xFF, 0x80, chance.randrange(256)])
    return bytes(data[:chance.choice([len(data), chance.randint(1, len(data))])])


def test_mutated_messages_from_one_hnb_leave_the_others_alone(world):
    world.start(lcores={"workers": ["any"]}, access={"foreign_plmn": "accept"}).relays_garbage = True
    call, vandal, chance = world.call(world.hnb(identity="bystander", cell=0x5A5A5A5)), world.hnb(), random.Random(1)
    for round_number in range(40):
        vandal.messages.clear()
        context = vandal.register().register_ue().context
        first = [(iuh.ESTABLISHMENT_CAUSE, REJECT, b"\x40"), iuh.carrying(ranap.initial_ue())]
        samples = [
            (RUA, iuh.rua(iuh.CONNECT, 0, context, *first)),
            (RUA, iuh.rua(iuh.DIRECT_TRANSFER, 0, context, iuh.carrying(ranap.numbered(1)))),
            (RUA, Pdu(INITIATING, iuh.CONNECTIONLESS, 1, [iuh.carrying(ranap.reset_resource(0, 1, (2, 3)))])),
            (HNBAP, iuh.ue_register()), (HNBAP, iuh.hnb_register(**vandal.registration)),
        ]
        for ppid, sample in samples:
            for _ in range(8):
                vandal.send(ppid, mutated(sample, chance))
        vandal.send_hnbap(Pdu(INITIATING, 201, REJECT, [(round_number, REJECT, b"end")]))
        world.network.until(lambda: any(m.data.endswith(bytes([0x70, 201, 0])) for m in vandal.messages), "end")
        exchange(call, round_number)
    assert world.gateway.counters()["rua_errors"] > 100
