"""Mobility between HNBs without the core."""

import pytest
from harness import iuh, mobility, rab, ranap
from harness.iuh import CAUSE, HNBAP, OPEN, RNA
from harness.mobility import IURH_SETUP, RNA_CONNECT, RNA_DIRECT_TRANSFER, arrival, iurh_extensions, rna, tnl_update
from harness.per import IGNORE, INITIATING, REJECT, SUCCESSFUL, UNSUCCESSFUL, Pdu, bits, fields, u16, u32
from harness.rab import MUX_PORT, Bearer, End, mux_frame, rtp
from harness.ranap import CS, IMSI, PS
from harness.world import Call, exchange

NOT_ALLOWED = b"\x10\x20"


def busy_ue(world, hnb):
    """Returns its call's and its tunnel's bearer."""
    ue = hnb.register_ue(IMSI)
    return [Bearer(world, world.call(hnb, domain, ue=ue)).request().respond() for domain in (CS, PS)]


def prepare(target, bearers):
    ue = target.register_ue(IMSI, relocation=True)
    target.send_hnbap(tnl_update(ue, *[(bearer, End(target.address, bearer.hnb.id + 100)) for bearer in bearers]))
    return ue


def follow(bearer, ue):
    bearer.hnb = End(ue.hnb.address, bearer.hnb.id + 100)
    bearer.call = Call(ue, iuh.RuaConnection(ue, bearer.domain), bearer.call.sccp)


def move(bearers, target):
    ue, old = prepare(target, bearers), bearers[0].call.ue
    target.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
    target.send_hnbap(arrival(ue))
    assert old.expect_deregistration() == iuh.UE_RELOCATED
    for bearer in bearers:
        follow(bearer, ue)
        exchange(bearer.call)
        bearer.exchange()


def cell_of(hnb):
    return hnb.registration["cell"]


@pytest.mark.parametrize("lcores", [{"workers": ["any"]}, {}, {"user_plane": ["any", "any"]}],
                         ids=["one_worker", "two_workers", "two_user_planes"])
def test_ue_moves_there_and_back_unnoticed(world, lcores):
    world.start(lcores=lcores, user_plane={"mux_port": MUX_PORT})
    first, second = (world.hnb(), world.hnb()) if "workers" in lcores else world.two_hnbs()
    bearers, native = busy_ue(world, first), world.bearer(second)
    move(bearers, second)
    world.access.send_udp((second.address, 3000), ("198.18.0.1", MUX_PORT),
                          b"".join(mux_frame(bearer.access_side.id, rtp(7)) for bearer in (native, bearers[0])))
    assert {world.core.expect_udp().destination for _ in range(2)} == {native.core[:2], bearers[0].core[:2]}
    move(bearers, first)
    move(bearers, second)
    for bearer in bearers:
        bearer.call.sccp.release()
        bearer.call.rua.expect_disconnect()
    world.gateway.expect_counters(iurh_relocations=3, ues=2, connections=1, cs_bearers=1, ps_bearers=0)
    world.network.until(lambda: world.hnb_row(second)["ps"]["uplink_packets"] == 3, "the tunnel's counts")


def test_both_hnbs_may_send_while_the_ue_moves(world):
    source, target = world.start().two_hnbs()
    bearers = busy_ue(world, source)
    ue = prepare(target, bearers)
    target.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
    for bearer in bearers:
        bearer.exchange()
        follow(bearer, ue)
        bearer.send_up(rtp(5))
        bearer.expect_up(rtp(5))


def test_messages_keep_their_order_across_the_move(world):
    source, target = world.start().two_hnbs()
    call, ue = world.call(source, ue=source.register_ue(IMSI)), target.register_ue(IMSI, relocation=True)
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
    source, target = world.start(user_plane={"rtp_ports": "6000-6003", "reuse_after": "0s"}).two_hnbs()
    bearers = busy_ue(world, source)
    move(bearers, target)
    target.abort()
    world.gateway.expect_counters(cs_bearers=0, connections=2)
    assert world.bearer(source).access_side == bearers[0].access_side


@pytest.mark.parametrize("settings, cell", [({}, {"csg": 5, "mode": iuh.HYBRID}), ({"mobility": {"iurh": "off"}}, {})],
                         ids=["other_csg", "off"])
def test_hnb_that_may_not_meet_the_source_cannot_take_the_call(world, settings, cell):
    bearers = busy_ue(world, world.start(**settings).hnb())
    target = world.hnb(**cell)
    ue = prepare(target, bearers)
    assert target.expect(HNBAP, UNSUCCESSFUL, iuh.TNL_UPDATE)[CAUSE] == NOT_ALLOWED
    target.send_hnbap(arrival(ue))
    assert target.expect_error(HNBAP)[CAUSE] == NOT_ALLOWED
    exchange(bearers[0].call)
    bearers[0].exchange()


def test_cell_that_the_lists_have_closed_no_longer_meets_open_ones(world):
    source, target = world.start(access={"changes": "changes.csv"}).two_hnbs()
    bearers = busy_ue(world, source)
    world.gateway.ctl("access", "add", source.registration["identity"], IMSI)
    bearers[0].call.ue.expect_membership()
    prepare(target, bearers)
    assert target.expect(HNBAP, UNSUCCESSFUL, iuh.TNL_UPDATE)[CAUSE] == NOT_ALLOWED


def test_update_for_an_unknown_rab_or_ue_fails(world):
    source, target = world.start().two_hnbs()
    bearer, _ = busy_ue(world, source)
    bearer.rab = 9
    prepare(target, [bearer])
    assert target.expect(HNBAP, UNSUCCESSFUL, iuh.TNL_UPDATE)[CAUSE] == b"\x20"
    for ue, cause in ((target.register_ue("001017", relocation=True), iuh.INVALID_UE_IDENTITY),
                      (bearer.call.ue, iuh.SEMANTIC_ERROR)):
        target.send_hnbap(tnl_update(ue, (bearer, End(target.address, 4000))))
        assert target.expect(HNBAP, UNSUCCESSFUL, iuh.TNL_UPDATE)[CAUSE] == cause


def test_rab_that_the_target_did_not_take_stops(world):
    source, target = world.start().two_hnbs()
    call, tunnel = busy_ue(world, source)
    move([call], target)
    tunnel.send_down(rtp(1))
    world.gateway.expect_counters(bearer_not_ready=1, ps_bearers=1)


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


def open_iurh(world, hnb):
    iurh = iuh.Hnb(world, hnb.address, iuh.IURH_PORT, to=iuh.IURH_PORT)
    world.hnbs.append(iurh)
    iurh.connect()
    return iurh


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
