"""What HNBs learn of each other, and say to each other."""

import pytest
from harness import iuh, mobility, rab, ranap
from harness.iuh import HNBAP, OPEN, RNA
from harness.mobility import IURH_SETUP, RNA_CONNECT, RNA_DIRECT_TRANSFER, cell_of, iurh_extensions, open_iurh, rna
from harness.per import IGNORE, INITIATING, REJECT, SUCCESSFUL, UNSUCCESSFUL, Pdu, bits, fields, u16, u32


def test_configuration_transfer_describes_each_neighbour(world):
    world.start()
    asker = world.hnb(csg=5, extensions=iurh_extensions("192.0.2.1", uras=[1]))
    friend = world.associate_on_other_worker(asker, csg=5, extensions=iurh_extensions("192.0.2.2", 300, [1, 2]))
    foreign, mute = world.hnb(csg=6, extensions=iurh_extensions("192.0.2.3")), world.hnb(csg=5)
    asker.send_hnbap(mobility.configuration_request(cell_of(friend.register()), cell_of(foreign), cell_of(mute), 999))
    told = asker.expect(HNBAP, SUCCESSFUL, iuh.CONFIGURATION_TRANSFER)[mobility.NEIGHBOURS]
    assert fields([(mobility.SRNTI_PREFIX, IGNORE, friend.accept[mobility.SRNTI_PREFIX]),
                   (mobility.URAS, IGNORE, b"\x20" + u16(1) + u16(2))]) in told
    names = ("psc", "cSG_ID", "hNB_Cell_Access_Mode", "ipv4info",  "radioNetwork")
    assert world.dissect("hnbap.procedureCode == 10", *(f"hnbap.{name}" for name in names)) == \
        [("9600", "000000a0", "0", "c0000202", "15,14,14")]


def test_configuration_transfer_gives_what_erlang_encodes(world, corpus):
    rows = corpus("synthetic")
    asker = world.start().hnb()
    asker.send(HNBAP, rows["hnbap_syn_config_transfer_request"]["pdu"])
    assert asker.expect(HNBAP, SUCCESSFUL, iuh.CONFIGURATION_TRANSFER)[mobility.NEIGHBOURS] == \
        bits((0, 7), *mobility.cell_identifier(0x170001), (0b0100, 4), (0b00010000000, 11))


def query(hnb, urnti):
    hnb.send_hnbap(Pdu(INITIATING, iuh.URNTI_QUERY, REJECT, [(mobility.URNTI, REJECT, u32(urnti))]))
    return hnb.expect(HNBAP, SUCCESSFUL, iuh.URNTI_QUERY)[mobility.GATEWAY_RESPONSE]


def test_prefixes_differ_within_a_ura_and_answer_the_urnti_query(world):
    world.start(mobility={"srnti_prefix_bits": 1})
    hnbs = [world.hnb(mode=OPEN, extensions=iurh_extensions("192.0.2.1", uras=[ura])) for ura in (1, 1, 1, 2)]
    prefixes = [hnb.accept.get(mobility.SRNTI_PREFIX) for hnb in hnbs]
    assert ({*prefixes[:2]}, prefixes[2], prefixes[3] in prefixes[:2]) == ({b"\0\0", b"\0\x80"}, None, True)
    for holder in hnbs[:2]:
        urnti = 23 << 20 | holder.accept[mobility.SRNTI_PREFIX][1] << 12 | 0x123
        assert query(hnbs[2], urnti)[1:8] == bits(*mobility.cell_identifier(cell_of(holder))[1:], (0, 4))
    assert query(hnbs[0], 24 << 20) == b"\x20" + u16(24)
    for hnb in hnbs[:2] + hnbs[3:]:
        hnb.shutdown()
    world.gateway.expect_counters(hnbs=1)
    assert query(hnbs[2], 23 << 20) == b"\x40"


@pytest.mark.both_families
def test_rna_is_routed_unchanged_between_iurh_associations(world):
    hnbs = world.start(mobility={"iurh": "gateway"}).two_hnbs()
    assert hnbs[0].accept[mobility.IURH_ADDRESS] == bits(*mobility.ip_address("198.18.0.1"))
    ends = [(cell_of(hnb), open_iurh(world, hnb)) for hnb in hnbs]
    for procedure in (IURH_SETUP, RNA_CONNECT, RNA_DIRECT_TRANSFER):
        for (sender, outbound), (receiver, inbound) in (ends, ends[::-1]):
            outbound.send(RNA, bytes(rna(procedure, sender, receiver)))
            assert inbound.expect(RNA, INITIATING, procedure) == rna(procedure, sender, receiver)
    hnbs[0].abort()
    assert ends[0][1].expect_end() == "shutdown"


def test_rna_that_cannot_be_delivered_is_refused(world):
    sender, friend = world.start().two_hnbs()
    foreign, own = world.hnb(csg=5), cell_of(sender)
    for claimed, receiver in ((own, 999), (own, cell_of(foreign)), (cell_of(foreign), cell_of(friend))):
        sender.send(RNA, bytes(rna(IURH_SETUP, claimed, receiver)))
        failure = sender.expect(RNA, UNSUCCESSFUL, IURH_SETUP)
        assert failure[mobility.SENDER] == bits(*mobility.cell_identifier(receiver))
        sender.send(RNA, bytes(rna(RNA_CONNECT, claimed, receiver)))
        assert sender.expect(RNA, INITIATING, mobility.RNA_DISCONNECT)[mobility.IURH_CONTEXT] == b"\0\0\x09"
    sender.send(RNA, bytes(rna(RNA_CONNECT, own, cell_of(friend)))[:-3])
    sender.expect(RNA, INITIATING, mobility.RNA_ERROR)
    friend.expect_nothing()


def test_iurh_association_needs_a_registered_hnb(world):
    assert open_iurh(world, world.start().associate()).expect_end() == "abort"


def test_rna_flood_does_not_end_the_receivers_association(world):
    sender, receiver = world.start(limits={"hnb_queue": 32768}).two_hnbs()
    receiver.acknowledging = False
    message = rna(RNA_DIRECT_TRANSFER, 0, cell_of(receiver)).changed({mobility.RNSAP_MESSAGE: rab.sized(bytes(1200))})
    world.relays_garbage = True
    for _ in range(60):
        sender.send(RNA, bytes(message))
    sender.expect_nothing()
    world.network.until(lambda: sum(world.gateway.counters()[f"rna_{n}"] for n in ("routed", "refused")) == 60, "all")
    world.msc.send_unitdata(ranap.paging())
    world.gateway.expect_counters(pages_sent=2, hnb_queue_overflows=0, hnbs=2)
