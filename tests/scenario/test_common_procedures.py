"""PAGING, and the RANAP procedures that end at the gateway and apply to one side only."""

import pytest
from harness import iuh, ranap, sigtran
from harness.per import IGNORE, INITIATING, REJECT, SUCCESSFUL, Pdu, plmn, u16
from harness.ranap import CS, PS
from harness.world import exchange

GLOBAL_RNC_ID = plmn("001-01") + u16(23)


def assert_core_heard_nothing(world):
    world.link.settle()
    assert [(len(node.resets), len(node.unitdata)) for node in world.nodes.values()] == [(1, 0)] * 2


def test_gateway_resets_each_node_with_its_rnc_id(world, domain):
    reset = world.start().pools[domain][0].expect_reset()
    assert (reset[ranap.DOMAIN], reset[ranap.GLOBAL_RNC_ID]) == (bytes([domain << 7]), GLOBAL_RNC_ID)


def test_unacknowledged_reset_is_repeated_and_the_node_unused(world):
    world.prepare(iu={"timers": {"reset": "100ms"}}).msc.acknowledging = False
    hnb = world.launch().hnb()
    for _ in range(3):
        world.msc.expect_reset()
    assert hnb.register_ue().connect().expect_disconnect() == iuh.CONNECT_FAILED
    world.msc.send_unitdata(ranap.reset(CS))
    assert Pdu.parse(world.msc.expect_unitdata()).name == (SUCCESSFUL, ranap.RESET)
    world.call(hnb)


def test_hnb_reset_releases_its_own_connections_in_that_domain(world, hnb):
    cs, ps, neighbour = world.call(hnb, CS), world.call(hnb, PS), world.call(world.hnb(), CS)
    hnb.send_connectionless(ranap.reset(CS))
    assert hnb.expect_connectionless() == ranap.reset_ack(CS)
    cs.sccp.expect_release()
    exchange(ps)
    exchange(neighbour)
    assert_core_heard_nothing(world)


def test_reset_inside_a_connection_does_not_reach_the_core(world, hnb):
    call = world.call(hnb)
    call.rua.send(ranap.reset(CS))
    call.rua.expect_disconnect()
    call.sccp.expect_release()


def test_node_reset_disconnects_its_own_connections_only(world):
    world.start(iu={"msc": [{"point_code": 185}, {"point_code": 186}]})
    hnb = world.hnb()
    far = world.associate_on_other_worker(hnb).register()
    first, second, third, ps = world.call(hnb), world.call(hnb), world.call(far), world.call(far, PS)
    assert first.sccp.node is third.sccp.node is world.msc
    world.msc.send_unitdata(ranap.reset(CS))
    assert Pdu.parse(world.msc.expect_unitdata())[ranap.GLOBAL_RNC_ID] == GLOBAL_RNC_ID
    assert first.rua.expect_disconnect() == third.rua.expect_disconnect() == iuh.NETWORK_RELEASE
    exchange(second)
    exchange(ps)
    world.gateway.expect_counters(connections=2)


def test_reset_resource_from_the_core(world, hnb):
    calls = [world.call(hnb) for _ in range(5)]
    ps = world.call(hnb, PS)
    ids = [call.sccp.identifier for call in calls]
    request = ranap.reset_resource(CS, ids[0], (ids[2], ids[3]), ps.sccp.identifier, 0xABCDEF)
    world.msc.send_unitdata(request)
    acknowledge = Pdu.parse(world.msc.expect_unitdata())
    assert acknowledge.name == (SUCCESSFUL, ranap.RESET_RESOURCE)
    assert (acknowledge[ranap.ID_LIST], acknowledge[ranap.GLOBAL_RNC_ID]) == (request[ranap.ID_LIST], GLOBAL_RNC_ID)
    for index in (0, 2, 3):
        calls[index].rua.expect_disconnect()
    for call in (calls[1], calls[4], ps):
        exchange(call)


def test_long_reset_resource_travels_in_segments_both_ways(world):
    request = ranap.reset_resource(CS, *range(1, 251))
    data = bytes(request)
    segments = [data[i:i + 200] for i in range(0, len(data), 200)]
    world.start()
    for index, segment in enumerate(segments):
        flags = 0x80 * (index == 0) | 0x40 | len(segments) - 1 - index
        world.msc.send_unitdata(segment, sigtran.XUDT, {sigtran.SEGMENTATION: bytes([flags, 1, 2, 3])})
    assert Pdu.parse(world.msc.expect_unitdata())[ranap.ID_LIST] == request[ranap.ID_LIST]


def test_missing_segment_discards_the_message(world):
    world.start()
    for flags in (0xC2, 0x40):
        world.msc.send_unitdata(b"part", sigtran.XUDT, {sigtran.SEGMENTATION: bytes([flags, 1, 2, 3])})
    world.gateway.expect_counters(sccp_segments_discarded=1, ranap_errors=0)


def test_reset_resource_from_an_hnb_uses_its_own_identifiers(world, hnb):
    named, spared = (world.call(hnb, first=ranap.initial_ue(connection_id=n)) for n in (7, 8))
    neighbour = world.call(world.hnb(), first=ranap.initial_ue(connection_id=7))
    request = ranap.reset_resource(CS, 7)
    hnb.send_connectionless(request)
    assert hnb.expect_connectionless()[ranap.ID_LIST] == request[ranap.ID_LIST]
    named.sccp.expect_release()
    exchange(spared)
    exchange(neighbour)
    assert_core_heard_nothing(world)


def test_core_overload_throttles_all_but_emergencies(world):
    hnb = world.start(iu={"timers": {"overload_step": "1h"}}).hnb()
    running = world.call(hnb)
    world.msc.send_unitdata(ranap.overload(8))
    world.gateway.expect_counters(core_overloads=1)
    ue = hnb.register_ue()
    for _ in range(4):
        world.call(hnb)
        assert ue.connect().expect_disconnect() == iuh.PROCESSING_OVERLOAD
        world.call(hnb, emergency=True)
        world.call(hnb, PS)
    exchange(running)


@pytest.mark.parametrize("domain, nas", [
    (CS, ranap.location_update() + b"\x33" + ranap.CLASSMARK_2), (CS, ranap.service_request()),
    (PS, ranap.attach_request()), (PS, ranap.routing_area_update()), (PS, ranap.gmm_paging_response(5))],
    ids=["location_update", "cm_service", "attach", "routing_area_update", "service_request"])
def test_overload_of_a_priority_class_throttles_only_that(world, domain, nas):
    low_priority, normal_priority = b"\xd1", b"\xd0"
    hnb = world.start(iu={"timers": {"overload_step": "1h"}}).hnb()
    for count, (classes, refused) in enumerate(((0x7F, False), (0x80, True)), 1):
        world.pools[domain][0].send_unitdata(ranap.overload(16, classes))
        world.gateway.expect_counters(core_overloads=count)
        for rest in (b"", normal_priority, *[low_priority] * (not refused)):
            world.call(hnb, domain, nas + rest)
    connection = hnb.register_ue().connect(domain, ranap.initial_ue(domain, nas + low_priority))
    assert connection.expect_disconnect() == iuh.PROCESSING_OVERLOAD


def test_throttling_eases_by_itself(world):
    hnb = world.start(iu={"timers": {"overload_step": "20ms"}}).hnb()
    world.msc.send_unitdata(ranap.overload(16))
    world.gateway.expect_counters(core_overloads=1)
    world.network.until(lambda: world.gateway.show("nodes")[0]["overload_steps"] == 0, "easing")
    world.call(hnb)


def test_hnb_overload_thins_its_own_pages_only(world):
    world.start(iu={"timers": {"overload_step": "1h"}})
    weary, fresh = world.hnb(), world.hnb()
    weary.send_connectionless(ranap.overload(16))
    weary.expect_nothing()
    world.msc.send_unitdata(ranap.paging())
    assert fresh.expect_connectionless() == ranap.paging()
    world.gateway.expect_counters(pages_throttled=1, pages_sent=1)
    assert_core_heard_nothing(world)


def test_error_indications_end_at_the_gateway(world, hnb):
    hnb.send_connectionless(ranap.error_indication(CS))
    world.msc.send_unitdata(ranap.error_indication(CS))
    world.gateway.expect_counters(error_indications_received=2)
    hnb.expect_nothing()
    assert_core_heard_nothing(world)


def test_unknown_connectionless_procedure_is_answered_by_its_criticality(world, hnb):
    for criticality in (IGNORE, REJECT):
        hnb.send_connectionless(Pdu(INITIATING, 200 + criticality, criticality, []))
        world.msc.send_unitdata(Pdu(INITIATING, 200 + criticality, criticality, []))
    for answer in (hnb.expect_connectionless(), Pdu.parse(world.msc.expect_unitdata())):
        assert (answer.procedure, answer[ranap.DIAGNOSTICS]) == (ranap.ERROR_INDICATION, bytes([0x70, 200, 0]))
    assert world.dissect("ranap.procedureCode == 22", "ranap.protocol") == [("100",)] * 2


@pytest.mark.parametrize("area, reached", [
    ({"lac": 1, "rac": 1}, "ab"), ({"lac": 1}, "abc"), ({"lac": 2}, "d"), ({"lac": 3}, ""), ({}, "abcde"),
    ({"lac": 1, "network": "001-001"}, "e")], ids=str)
def test_paging_reaches_the_registered_hnbs_of_its_area(world, area, reached):
    a = world.start(access={"foreign_plmn": "accept"}).hnb(lac=1, rac=1)
    hnbs = {"a": a, "b": world.associate_on_other_worker(a, lac=1, rac=1).register(),
            "c": world.hnb(lac=1, rac=2), "d": world.hnb(lac=2), "e": world.hnb(network="001-001"),
            "unregistered": world.associate(), "gone": world.hnb()}
    hnbs["gone"].send_hnbap(iuh.hnb_deregister())
    hnbs["gone"].expect_nothing()
    page = ranap.paging(PS, **area)
    world.sgsn.send_unitdata(page)
    for name in reached:
        assert hnbs[name].expect_connectionless() == page
    world.gateway.expect_counters(pages_received=1, pages_sent=len(reached))


def test_page_for_more_hnbs_than_one_round_takes(world):
    world.start(lcores={"workers": ["any"]})
    hnbs = [world.hnb() for _ in range(150)]
    pages = [ranap.paging(tmsi=number, lac=1) for number in range(2)]
    for page in pages:
        world.msc.send_unitdata(page)
    for hnb in hnbs:
        assert [hnb.expect_connectionless() for _ in pages] == pages


@pytest.mark.parametrize("kind", [sigtran.XUDT, sigtran.LUDT])
def test_extended_unitdata_is_accepted(world, hnb, kind):
    world.msc.send_unitdata(ranap.paging(), kind)
    assert hnb.expect_connectionless() == ranap.paging()


def test_reset_for_another_domain_or_inside_a_connection_is_not_obeyed(world, hnb):
    call = world.call(hnb)
    world.msc.send_unitdata(ranap.reset(PS))
    assert Pdu.parse(world.msc.expect_unitdata()).procedure == ranap.ERROR_INDICATION
    call.sccp.send(ranap.reset(CS))
    exchange(call)


def test_reset_resource_for_every_identifier(world, hnb):
    call = world.call(hnb)
    world.msc.send_unitdata(ranap.reset_resource(CS, (0, 0xFFFFFF)))
    call.rua.expect_disconnect()
