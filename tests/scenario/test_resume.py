"""What goes on after a crash, from the records in state.folder."""

import pytest
from harness import hand_in, iuh, mobility, rab, ranap, records, sigtran
from harness.iuh import HNBAP, RNA
from harness.mobility import IURH_SETUP, arrival, cell_of, iurh_extensions, open_iurh, rna, tnl_update
from harness.per import SUCCESSFUL
from harness.rab import Bearer, End
from harness.ranap import CS, IMSI, PS
from harness.world import Call, exchange

IURH = {"extensions": iurh_extensions("192.0.2.1")}


def workers(count):
    return {"lcores": {"workers": ["any"] * count}}


def listing(world, what, *changing):
    rows = [{name: value for name, value in row.items() if name not in ("lcore", *changing)}
            for row in world.gateway.show(what)]
    return sorted(rows, key=str)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_calls_go_on_with_any_number_of_workers(world, count):
    records.start(world)
    hnbs = [world.hnb() for _ in range(6)]
    bearers = [world.bearer(hnb, domain) for hnb in hnbs for domain in (CS, PS)]
    world.msc.resets.clear()
    records.crash(world, **workers(count))
    world.gateway.expect_counters(hnbs=6, hnbs_resumed=6, ues_resumed=12, connections_resumed=12, bearers_resumed=12,
                                  subscribers=12, hnb_registrations=0, resets_sent=0, associations_probed=0)
    for bearer in bearers:
        bearer.exchange()
        exchange(bearer.call)
    newer = [world.bearer(hnb, domain) for hnb in hnbs for domain in (CS, PS)]
    for named in (lambda b: b.access_side, lambda b: b.call.ue.context, lambda b: b.call.sccp.remote):
        assert len(set(map(named, bearers + newer))) == 24
    for bearer in bearers:
        bearer.call.sccp.release()
        bearer.call.rua.expect_disconnect()
    world.gateway.expect_counters(connections=12, cs_bearers=6, ps_bearers=6)
    assert not world.msc.resets


@pytest.mark.both_families
def test_records_last_through_one_crash_after_another(world):
    bearer = records.start(world).bearer(world.hnb())
    for count in (3, 1, 2):
        records.crash(world, **workers(count))
    bearer.exchange()
    exchange(bearer.call)


def test_the_operator_sees_the_same_hnb_and_ue(world):
    hnb = records.start(world).hnb(csg=7, mode=iuh.HYBRID, **IURH)
    bearer = world.bearer(hnb)
    world.identify(bearer.call, "001010000001000")
    bearer.exchange()
    hnb.register_ue()

    def seen():
        return (listing(world, "hnbs", "seconds"), listing(world, "ues", "seconds"),
                world.gateway.detail("show", "hnb", "hnb-1")["kpis"],
                world.gateway.detail("show", "ue", "001010000001000")["rabs"])
    before = seen()
    assert before[0][0]["cs"]["uplink_packets"] == 1
    world.network.until(lambda: records.has_traffic(world), "record of the bearer's usage")
    records.crash(world)
    assert seen() == before
    assert before[2]["registrations"] == 1 and before[3]


def test_directory_knows_identities_cells_and_subscribers(world):
    records.start(world)
    first, second = world.two_hnbs()
    first.register_ue(IMSI)
    records.crash(world, **workers(3))
    world.msc.send_unitdata(ranap.paging(CS, IMSI))
    first.expect_connectionless()
    second.expect_nothing()
    thief = world.associate(cell=cell_of(second))
    thief.request_registration()
    assert thief.expect_rejection()[iuh.CAUSE] == iuh.PARAMETER_MISMATCH
    world.hnb(identity=first.registration["identity"], cell=99)
    first.expect_dismissal()


def test_ue_moves_over_iurh_before_and_after(world):
    records.start(world)
    source, target = world.two_hnbs(**IURH)
    bearer = world.bearer(source)
    for hnb in (target, source, target):
        ue, end = iuh.Ue(hnb, bearer.call.ue.context), End(hnb.address, bearer.hnb.id + 100)
        hnb.send_hnbap(tnl_update(ue, (bearer, end)))
        hnb.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
        hnb.send_hnbap(arrival(ue))
        assert bearer.call.ue.expect_deregistration() == iuh.UE_RELOCATED
        bearer.hnb, bearer.call = end, Call(ue, iuh.RuaConnection(ue, CS), bearer.call.sccp)
        exchange(bearer.call)
        records.crash(world, **workers(2 + cell_of(hnb) % 2))
        bearer.exchange()
        exchange(bearer.call)


@pytest.mark.both_families
@pytest.mark.both_families
def test_iurh_associations_go_on(world):
    records.start(world, mobility={"iurh": "gateway"})
    first, second = world.two_hnbs()
    near, far = open_iurh(world, first), open_iurh(world, second)
    world.gateway.expect_counters(iuh_associations=4)
    records.crash(world)
    message = bytes(rna(IURH_SETUP, cell_of(first), cell_of(second)))
    near.send(RNA, message)
    assert world.network.take(far.messages, "RNA").data == message


def test_handed_in_call_is_still_known_by_the_cores_identifier(world):
    hnb = records.start(world).hnb()
    call = hand_in.expect_offer(hnb, hand_in.request(world, hnb, CS))
    call.rua.send(mobility.relocation_acknowledge(CS, End(hnb.address, 4000)))
    call.sccp.expect()
    call.rua.send(mobility.relocation_complete())
    call.sccp.expect()
    records.crash(world)
    exchange(call)
    world.msc.send_unitdata(ranap.reset_resource(CS, mobility.CORE_IDENTIFIER))
    call.rua.expect_disconnect()


def test_call_goes_on_with_the_point_code_that_answered_for_a_global_title(world):
    records.start(world, iu={"global_title": "4900001", "msc": [{"point_code": 185, "global_title": "49000022"}]})
    world.nodes[7], world.msc.point_code = world.msc, 7
    call = world.call(world.hnb())
    records.crash(world)
    del world.nodes[185]
    exchange(call)
    world.nodes[185] = world.msc


def test_each_of_an_hnbs_streams_goes_on(world):
    hnb = records.start(world).hnb()
    streams = [1, 3, 3]

    def register_ues():
        for stream in streams:
            hnb.send(HNBAP, bytes(iuh.ue_register(next(world.subscribers))), stream)
            hnb.expect(HNBAP, SUCCESSFUL, iuh.UE_REGISTER)
    register_ues()
    records.crash(world)
    register_ues()


def test_rab_that_is_being_set_up_is_completed(world, domain):
    bearer = Bearer(records.start(world), world.call(world.hnb(), domain)).request()
    records.crash(world)
    bearer.respond().exchange()


def test_call_whose_port_a_nat_has_changed_goes_on(world):
    hnb = records.start(world).hnb()
    bearer = Bearer(world, world.call(hnb)).request()
    named, bearer.hnb = bearer.hnb, bearer.hnb._replace(id=40000)
    bearer.send_up(rab.IU_UP_INITIALISATION)
    world.core.expect_udp()
    mapped, bearer.hnb = bearer.hnb, named
    bearer.respond().hnb = mapped
    records.crash(world)
    bearer.exchange()


def test_drains_go_on_and_nodes_are_known_by_their_point_codes(world):
    records.start(world, iu={"msc": [{"point_code": 185, "name": "a"}, {"point_code": 186, "name": "b"}]})
    world.gateway.ctl("drain", "node", "a")
    call = world.call(world.hnb())
    assert call.sccp.node.point_code == 186
    world.gateway.ctl("drain", "gateway")
    records.crash(world, iu={"msc": [{"point_code": 186, "name": "b"}, {"point_code": 185, "name": "a"}]})
    exchange(call)
    assert world.call(call.ue.hnb).sccp.node.point_code == 186
    assert world.gateway.detail("show", "status")["draining"]
    newcomer = world.associate()
    newcomer.request_registration()
    assert newcomer.expect_rejection()[iuh.CAUSE] == iuh.OVERLOAD


def test_uplink_waits_for_the_link_and_voice_does_not(world):
    bearer = records.start(world).bearer(world.hnb())
    world.gateway.settle()
    records.kill(world)
    world.link.answering.remove(sigtran.ASPAC)
    world.gateway.start()
    request = world.link.expect(sigtran.ASPAC)
    bearer.exchange()
    bearer.call.rua.send(ranap.numbered(7))
    world.gateway.expect_counters(ranap_uplink=1, iu_messages_sent=0)
    world.link.answer(sigtran.ASPAC, request)
    assert bearer.call.sccp.expect() == bytes(ranap.numbered(7))


def test_calls_go_on_while_one_of_two_links_stays_down(world):
    records.start(world, iu={"links": [{"remote": f"198.19.0.{n}", "routing_context": 1} for n in (2, 3)]})
    world.gateway.expect_counters(links_active=2)
    hnb = world.hnb()
    calls = [world.call(hnb) for _ in range(4)]
    world.gateway.settle()
    records.kill(world)
    world.link.fail()
    records.start_again(world)
    for call in calls:
        exchange(call)


def test_drained_link_stays_drained(world):
    records.start(world, iu={"links": [{"name": f"stp{n}", "remote": f"198.19.0.{n}", "routing_context": 1}
                                       for n in (2, 3)]})
    world.gateway.expect_counters(links_active=2)
    call = world.call(world.hnb())
    world.gateway.ctl("drain", "link", "stp2")
    world.gateway.expect_counters(links_active=1)
    records.kill(world)
    world.gateway.start()
    world.network.until(lambda: [row["state"] for row in world.gateway.show("links")] == ["drained", "active"], "links")
    exchange(call)


def test_changed_lists_apply_to_what_is_resumed(world):
    world.write_lists({"hnb_identity": "hnb-1"}, {"hnb_identity": "hnb-2"})
    records.start(world, access={"lists": "access.csv"})
    kept, blocked = world.hnb(), world.hnb()
    world.write_lists({"hnb_identity": "hnb-1"}, {"hnb_identity": "hnb-2", "hnb_status": "blocked"})
    records.crash(world)
    assert blocked.expect_dismissal()[iuh.CAUSE] == iuh.UNAUTHORISED_HNB
    kept.expect_nothing()


@pytest.mark.parametrize("changes, key", [({"gateway": {"rnc_id": 24}}, "gateway.rnc_id"),
                                          ({"user_plane": {"rtp_ports": "20000-30000"}}, "user_plane.rtp_ports"),
                                          ({"ports": {"core": {"address": ["198.19.0.1/24", "198.19.0.9/24"]}}},
                                           "ports.core.address")])
def test_other_settings_give_an_empty_start(world, changes, key):
    records.start(world).call(world.hnb())
    records.crash(world, **changes)
    assert f"{key} has changed. Starting empty" in world.gateway.log
    world.gateway.expect_counters(hnbs=0, connections=0, resets_sent=2)


def test_sigterm_leaves_an_empty_start(world):
    hnb = records.start(world).hnb()
    world.gateway.stop()
    hnb.expect_dismissal()
    assert not records.folder(world).exists()
    world.launch().gateway.expect_counters(hnbs_resumed=0, resets_sent=2)


def test_sigterm_after_resuming_ends_what_was_resumed(world):
    call = records.start(world).call(world.hnb())
    records.crash(world)
    world.gateway.process.terminate()
    call.ue.hnb.expect_dismissal()
    call.sccp.expect_release()
    world.gateway.stop()
