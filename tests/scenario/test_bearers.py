"""Bearers follow RAB ASSIGNMENT."""

import re

import pytest
from harness import iuh, rab, ranap
from harness.family import at
from harness.per import IGNORE, Pdu, u16, u32
from harness.rab import BARE, NSAP, SHORT_NSAP, Bearer, End, rtp
from harness.ranap import CS, PS
from harness.wire import packed

FOUR_PORTS = {"rtp_ports": "6000-6003"}
ONE_WORKER = {"workers": ["any"]}


def expect_bearers(world, count):
    world.network.until(lambda: len(world.gateway.show("bearers")) == count, f"{count} bearers")


@pytest.mark.parametrize("form, to_hnb", [(BARE, BARE), (SHORT_NSAP, NSAP), (NSAP, NSAP)])
@pytest.mark.ipv4
def test_address_keeps_its_form_but_an_hnb_never_gets_the_short_one(world, hnb, domain, form, to_hnb):
    bearer = world.bearer(hnb, domain, form=form)
    assert (bearer.access_side.address, bearer.access_side.form) == ("198.18.0.1", to_hnb)
    assert (bearer.core_side.address, bearer.core_side.form) == ("198.19.0.1", form)
    bearer.exchange()


def test_several_rabs_in_one_message(world, hnb, domain):
    call = world.call(hnb, domain)
    bearers = [Bearer(world, call, number) for number in (1, 2, 5)]
    call.sccp.send(rab.request(domain, {bearer.rab: bearer.core for bearer in bearers}))
    access_sides = rab.ends(domain, call.rua.expect(), rab.REQUEST_LIST)
    call.rua.send(rab.response(domain, {bearer.rab: bearer.hnb for bearer in bearers}))
    core_sides = rab.ends(domain, call.sccp.expect(), rab.RESPONSE_LIST)
    for bearer, bearer.access_side, bearer.core_side in zip(bearers, access_sides, core_sides, strict=True):
        bearer.exchange()


def test_sixteen_calls_at_once(world, hnb, domain):
    bearers = [Bearer(world, world.call(hnb, domain)).request() for _ in range(16)]
    for bearer in bearers:
        bearer.respond().exchange()
    world.gateway.expect_counters(rab_requests=16, rab_successes=16)


def test_modification_without_an_address_passes_unchanged(world, hnb, domain):
    bearer = world.bearer(hnb, domain)
    bearer.call.sccp.send(rab.request(domain, {1: None}))
    assert bearer.call.rua.expect() == bytes(rab.request(domain, {1: None}))
    bearer.call.rua.send(rab.response(domain, {1: None}))
    assert bearer.call.sccp.expect() == bytes(rab.response(domain, {1: None}))
    bearer.exchange()


def test_modification_with_an_address_moves_the_core_end(world, hnb, domain):
    bearer = world.bearer(hnb, domain)
    access_side, bearer.core = bearer.access_side, End("198.19.0.51", 7000)
    assert bearer.request().respond().access_side == access_side
    bearer.exchange()


def test_failed_modification_leaves_the_bearer_as_it_was(world, hnb, domain):
    bearer = world.bearer(hnb, domain)
    core, bearer.core = bearer.core, End("198.19.0.51", 7000)
    bearer.request().call.rua.send(rab.response(domain, failed=[1]))
    assert bearer.call.sccp.expect() == bytes(rab.response(domain, failed=[1]))
    bearer.core = core
    bearer.exchange()


def test_queued_rab_is_set_up_by_a_later_response(world, hnb, domain):
    bearer = Bearer(world, world.call(hnb, domain)).request()
    bearer.call.rua.send(rab.response(domain, queued=[1]))
    assert bearer.call.sccp.expect() == bytes(rab.response(domain, queued=[1]))
    bearer.respond().exchange()


def answer(bearer, **lists):
    bearer.call.rua.send(rab.response(bearer.domain, **lists))
    assert bearer.call.sccp.expect() == bytes(rab.response(bearer.domain, **lists))


def ask_without_address(bearer, **how):
    bearer.call.sccp.send(rab.request(bearer.domain, **how))
    bearer.call.rua.expect()


@pytest.mark.parametrize("established", [False, True], ids=["set_up", "modification"])
@pytest.mark.parametrize("second", [End("198.19.0.52", 7002), None], ids=["new_address", "no_address"])
def test_request_that_supersedes_a_queued_one_stands(world, hnb, domain, established, second):
    bearer = world.bearer(hnb, domain) if established else Bearer(world, world.call(hnb, domain))
    old, bearer.core = bearer.core, End("198.19.0.51", 7000)
    answer(bearer.request(), queued=[1])
    if second:
        bearer.core = second
        bearer.request()
    else:
        bearer.core = old if established else bearer.core
        ask_without_address(bearer, rabs={1: None})
    answer(bearer, failed=[1], why=rab.SUPERSEDED)
    bearer.respond().exchange()
    assert [row["state"] for row in world.gateway.show("bearers")] == ["active"]
    kpis = world.gateway.detail("show", "hnb", "hnb-1")["kpis"][["cs", "ps"][domain]]
    assert (kpis["rab_setup_successes"], kpis["rab_modification_successes"]) == (1, int(established))


def test_old_path_carries_a_call_whose_modification_is_queued(world, hnb, domain):
    bearer, new = world.bearer(hnb, domain), End("198.19.0.51", 7000)
    old, bearer.core = bearer.core, new
    answer(bearer.request(), queued=[1])
    bearer.core = old
    bearer.exchange()
    bearer.core = new
    bearer.respond().exchange()


def test_modified_call_switches_when_iu_up_is_initialised(world, hnb):
    bearer = world.bearer(hnb)
    bearer.core, bearer.hnb = End("198.19.0.51", 7000), bearer.hnb._replace(id=4400)
    answer(bearer.request(), queued=[1])
    bearer.send_up(rab.IU_UP_INITIALISATION)
    bearer.expect_up(rab.IU_UP_INITIALISATION)
    bearer.send_down(rab.IU_UP_ACKNOWLEDGEMENT)
    bearer.expect_down(rab.IU_UP_ACKNOWLEDGEMENT)
    bearer.exchange()
    bearer.respond().exchange()


def test_answers_about_a_released_rab_leave_its_successor_alone(world, hnb, domain):
    bearer = Bearer(world, world.call(hnb, domain)).request()
    answer(bearer, queued=[1])
    ask_without_address(bearer, release=[1])
    bearer.request()
    answer(bearer, failed=[1], why=rab.SUPERSEDED)
    answer(bearer, released=[1])
    bearer.respond().exchange()
    expect_bearers(world, 1)


def test_failed_rab_is_freed(world, hnb, domain):
    call = Bearer(world, world.call(hnb, domain)).request().call
    call.rua.send(rab.response(domain, failed=[1]))
    assert call.sccp.expect() == bytes(rab.response(domain, failed=[1]))
    world.gateway.expect_counters(cs_bearers=0, ps_bearers=0, rab_failures=1)


def test_call_is_freed_on_the_request_and_tunnel_on_the_confirmation(world, hnb, domain):
    call = world.bearer(hnb, domain).call
    call.sccp.send(rab.request(domain, release=[1]))
    assert call.rua.expect() == bytes(rab.request(domain, release=[1]))
    expect_bearers(world, int(domain == PS))
    call.rua.send(rab.response(domain, released=[1]))
    assert call.sccp.expect() == bytes(rab.response(domain, released=[1]))
    world.gateway.expect_counters(cs_bearers=0, ps_bearers=0, rab_releases=1)


@pytest.mark.parametrize("end", [
    lambda world, call: call.rua.disconnect(ranap.release_complete()),
    lambda world, call: (call.rua.send(ranap.release_request()), call.rua.disconnect()),
    lambda world, call: call.sccp.release(),
    lambda world, call: call.ue.hnb.abort(),
    lambda world, call: world.link.fail(),
], ids=["iu_release", "abnormal_disconnect", "rlsd", "hnb_lost", "core_lost"])
def test_bearer_ends_with_its_connection(world, hnb, end):
    bearer = world.bearer(hnb)
    end(world, bearer.call)
    expect_bearers(world, 0)
    world.gateway.settle()
    bearer.send_down(rtp(1))
    world.gateway.expect_counters(unknown_bearer=1, rtp_downlink_packets=0)


def test_direct_mode_leaves_one_domain_alone(world):
    hnb = world.start(user_plane={"ps": "direct"}).hnb()
    bearer = world.bearer(hnb, PS, form=SHORT_NSAP)
    assert (bearer.access_side, bearer.core_side) == (bearer.core, bearer.hnb)
    world.bearer(hnb, CS).exchange()


@pytest.mark.parametrize("address", ["0.0.0.0", "224.0.0.1"])
def test_unusable_address_fails_that_rab_alone(world, hnb, address):
    call = world.call(hnb)
    call.sccp.send(rab.request(CS, {1: End(address, 9000), 2: End(rab.CORE_PEER, 9002)}))
    assert call.sccp.expect() == bytes(rab.response(CS, failed=[1], why=rab.TRANSPORT_FAILED))
    message = call.rua.expect()
    assert message == bytes(rab.request(CS, {2: rab.ends(CS, message, rab.REQUEST_LIST)[0]}))


def test_empty_address_is_refused(world, hnb):
    call = Bearer(world, world.call(hnb)).request().call
    item = rab.bits((0b01100, 5), (1, 8), (1, 1), b"\0", (1, 2), b"\x0f\xa0\0\0")
    call.rua.send(rab.response(CS).plus((rab.RESPONSE_LIST, IGNORE, rab.listed(rab.RESPONSE_ITEM, [item]))))
    assert call.sccp.expect() == bytes(rab.response(CS, failed=[1], why=rab.TRANSPORT_FAILED))
    expect_bearers(world, 0)


def test_undecodable_request_releases_both_sides(world, hnb):
    call = world.call(hnb)
    call.sccp.send(rab.request(CS, {1: End(rab.CORE_PEER, 9000)}).changed({rab.REQUEST_LIST: b"\x05\0"}))
    assert call.rua.expect_disconnect() == iuh.NETWORK_RELEASE
    call.sccp.expect_release()


def test_rab_fails_when_ports_or_teids_run_out(world, domain):
    hnb = world.start(lcores=ONE_WORKER, user_plane=FOUR_PORTS, limits={"tunnels": 2}).hnb()
    bearers, call = [world.bearer(hnb, domain) for _ in range(2)], world.call(hnb, domain)
    call.sccp.send(rab.request(domain, {1: End(rab.CORE_PEER, 9000)}))
    assert call.sccp.expect() == bytes(rab.response(domain, failed=[1], why=rab.NO_RESOURCE))
    hnb.expect_nothing()
    bearers[0].exchange()


def test_freed_port_rests_before_it_is_used_again(world):
    hnb = world.start(lcores=ONE_WORKER, user_plane={"rtp_ports": "6000-6001", "reuse_after": "1h"}).hnb()
    call = world.bearer(hnb).call
    call.sccp.send(rab.request(CS, release=[1]))
    call.rua.expect()
    call.sccp.send(rab.request(CS, {2: End(rab.CORE_PEER, 9000)}))
    assert call.sccp.expect() == bytes(rab.response(CS, failed=[2], why=rab.NO_RESOURCE))


def test_slot_that_is_used_again_has_another_teid(world):
    hnb = world.start(lcores=ONE_WORKER, user_plane={"reuse_after": "0s"}, limits={"tunnels": 1}).hnb()
    first = world.bearer(hnb, PS)
    first.call.sccp.release()
    first.call.rua.expect_disconnect()
    assert world.bearer(hnb, PS).access_side != first.access_side


def test_further_addresses_carry_further_calls(world):
    hnb = world.start(lcores=ONE_WORKER, user_plane=FOUR_PORTS, ports={
        "access": {"address": ["198.18.0.1/24", "198.18.0.9/24"]},
        "core": {"address": ["198.19.0.1/24", "198.19.0.9/24"]}}).hnb()
    bearers = [world.bearer(hnb) for _ in range(4)]
    assert {(bearer.access_side.address, bearer.core_side.address) for bearer in bearers} == \
        set(at([("198.18.0.1", "198.19.0.1"), ("198.18.0.9", "198.19.0.9")]))
    for bearer in bearers:
        bearer.exchange()


def spliced(row, domain, old, new):
    """The message with another address and port or TEID."""
    octets = [(packed(end.address), u16(end.id) if domain == CS else u32(end.id)) for end in (old, new)]
    before, _, after = row["pdu"].partition(octets[0][0])
    return before + octets[1][0] + after.replace(octets[0][1], octets[1][1], 1)


def end_of(text):
    address, number = re.split("[:/]", text)
    return End(address, int(number, 0))


@pytest.mark.parametrize("domain, request_name, response_name, core, hnb_end", [
    (PS, "2", "2", End("172.17.5.50", 0x5C001315), End("10.36.90.6", 0x67)),
    (PS, "3", "3", End("172.23.4.47", 0x01000C2C), End("172.253.7.70", 0x2A9)),
    (CS, "5", "4", End("50.2.1.0", 50000), End("50.3.1.0", 40000)),
    (CS, "6", "5", End("50.2.1.1", 50002), End("50.3.1.1", 40002)),
    (CS, "10", "9", End("175.2.110.214", 18388), End("10.128.36.34", 57860)),
])
def test_real_rab_messages_change_only_in_their_ends(world, corpus, hnb, domain, request_name, response_name, core,
                                                     hnb_end):
    rows, call = corpus("iu-ranap"), world.call(hnb, domain)
    request, response = (rows[f"ranap_rab_assignment{name}"]
                         for name in (f"request_{request_name}", f"response_{response_name}"))
    call.sccp.send(request["pdu"])
    relayed, (bearer,) = call.rua.expect(), world.gateway.show("bearers")
    assert relayed == spliced(request, domain, core, end_of(bearer["access_side"]))
    call.rua.send(response["pdu"])
    assert call.sccp.expect() == spliced(response, domain, hnb_end, end_of(bearer["core_side"]))
    assert [end_of(world.gateway.show("bearers")[0][key]) for key in ("core_end", "hnb_end")] == [core, hnb_end]


@pytest.mark.ipv4
def test_real_femtocell_is_not_sent_the_short_address(world, corpus, hnb):
    rows, call = corpus("femtocell-session"), world.call(hnb, PS)
    call.sccp.send(iuh.carried(Pdu.parse(rows["rua_direct_transfer_12"]["pdu"])))
    assert b"\x35\0\x01" + packed("198.18.0.1") + bytes(13) in call.rua.expect()
    call.rua.send(iuh.carried(Pdu.parse(rows["rua_direct_transfer_13"]["pdu"])))
    assert rab.ends(PS, call.sccp.expect(), rab.RESPONSE_LIST)[0][::2] == ("198.19.0.1", SHORT_NSAP)


def test_real_release_and_its_failure_pass_unchanged(world, corpus, hnb):
    rows, call = corpus("iu-ranap"), world.call(hnb, PS)
    for name, sender, receiver in (("request_4", call.sccp, call.rua), ("response_diag_1", call.rua, call.sccp)):
        sender.send(rows[f"ranap_rab_assignment{name}"]["pdu"])
        assert receiver.expect() == rows[f"ranap_rab_assignment{name}"]["pdu"]
