"""Cell broadcast: SABP from the centre to the HNBs, and one answer back."""

import socket

import pytest
from harness import broadcast, iuh
from harness.broadcast import (ERROR_INDICATION, FAILURE, KILL, LOAD_QUERY, MEMORY_EXCEEDED, NOT_OPERATIONAL, NOT_VALID,
                               RESET, RESTART, STATUS_QUERY, WRITE_REPLACE, Centre, answer, request)
from harness.iuh import SABP
from harness.per import IGNORE, INITIATING, UNSUCCESSFUL, Pdu, u16
from harness.wire import run
from harness.world import exchange

REQUESTS = [WRITE_REPLACE, KILL, LOAD_QUERY, STATUS_QUERY, RESET]


def start(world, settings=None, **changes):
    run("ip", "link", "set", "lo", "up")
    return world.start(broadcast={"listen": "127.0.0.1:3452", "timeout": "1m", **(settings or {})}, **changes)


def two_cells(world, **settings):
    first = start(world, settings).hnb(sac=1)
    return first, world.associate_on_other_worker(first, sac=7, extensions=[(20, IGNORE, u16(2))]).register()


def reply(hnb, procedure, sac, serial=1, **how):
    assert hnb.expect(SABP, INITIATING, procedure) == request(procedure, [sac], serial)
    hnb.send(SABP, bytes(answer(procedure, serial=serial, **how)))


def end_the_wait(world):
    """Lets the timeout pass, once the gateway has the answers that were sent."""
    world.gateway.settle()
    world.gateway.reload(broadcast={"timeout": "100ms"})


@pytest.mark.parametrize("procedure", REQUESTS)
def test_each_hnb_gets_its_own_area_and_the_answers_are_joined(world, procedure):
    hnbs, bystander, centre = two_cells(world), world.hnb(sac=7), Centre(world)
    centre.send(request(procedure, [2, 1, 2]))
    for sac, hnb in enumerate(hnbs, 1):
        reply(hnb, procedure, sac, done={sac: 10 * sac})
    assert centre.expect() == answer(procedure, {2: 20, 1: 10})
    bystander.expect_nothing()


@pytest.mark.parametrize("procedure", REQUESTS)
def test_absent_silent_and_failing_cells_are_listed_as_failed(world, procedure):
    (good, failing), silent, centre = two_cells(world), world.hnb(sac=3), Centre(world)
    centre.send(request(procedure, [1, 2, 3, 4]))
    reply(good, procedure, 1, done={1: 5, 3: 5, 4: 5})
    reply(failing, procedure, 2, failed={2: MEMORY_EXCEEDED, 1: MEMORY_EXCEEDED})
    silent.expect(SABP, INITIATING, procedure)
    end_the_wait(world)
    assert centre.expect() == answer(procedure, {1: 5}, {2: MEMORY_EXCEEDED, 3: NOT_OPERATIONAL, 4: NOT_VALID})


def test_hnb_cannot_answer_for_another_in_its_area(world):
    eager, _ = start(world).two_hnbs()
    centre = Centre(world)
    centre.send(request(KILL, [1]))
    reply(eager, KILL, 1, done={1: 3})
    eager.send(SABP, bytes(answer(KILL, {1: 3})))
    end_the_wait(world)
    assert centre.expect() == answer(KILL, {1: 3}, {1: NOT_OPERATIONAL})


def test_silent_cell_does_not_hold_up_the_next_warning(world):
    (_, hnb), centre = two_cells(world), Centre(world)
    centre.send(bytes(request(WRITE_REPLACE, [1])) + bytes(request(WRITE_REPLACE, [2], serial=2)))
    reply(hnb, WRITE_REPLACE, 2, serial=2, done={2: 0})
    assert centre.expect() == answer(WRITE_REPLACE, {2: 0}, serial=2)


@pytest.mark.parametrize("count", [2340, 65535])
def test_request_and_answer_in_fragments(world, count):
    (hnb, _), centre = two_cells(world), Centre(world)
    call, absent = world.call(hnb), range(3, count + 2) if count < 65535 else [0, *range(3, 65536)]
    centre.send(request(WRITE_REPLACE, [*absent, 1]))
    reply(hnb, WRITE_REPLACE, 1, done={1: 1})
    exchange(call)
    assert centre.expect() == answer(WRITE_REPLACE, {1: 1}, dict.fromkeys(absent, NOT_VALID))


def test_any_tcp_segmentation_and_a_centre_that_has_finished_sending(world):
    (hnb, _), centre = two_cells(world), Centre(world)
    for octet in bytes(request(KILL, [1])):
        centre.send([octet])
        world.network.run_for(0.002)
    centre.socket.shutdown(socket.SHUT_WR)
    reply(hnb, KILL, 1, done={1: 1})
    assert centre.expect() == answer(KILL, {1: 1})
    centre.expect_end()


def test_real_request_with_thousands_of_areas(world, corpus):
    hnb = start(world, gateway={"plmn": "262-42"}).hnb(network="262-42", lac=0x2000, sac=5)
    whole, centre = corpus("sabp")["sabp_id_write_replace_2"]["pdu"], Centre(world)
    centre.send(whole)
    own = u16(0) + bytes.fromhex("62f22420000005")
    assert hnb.expect(SABP, INITIATING, WRITE_REPLACE) == Pdu.parse(whole).changed({broadcast.AREAS: own})
    hnb.send(SABP, bytes(answer(WRITE_REPLACE, serial=2, done={5: 0}).changed({
        broadcast.MESSAGE_ID: u16(2), broadcast.COMPLETED: own[:2] + b"\0" + own[2:] + u16(0)})))
    joined = centre.expect()
    assert (joined.kind, joined[broadcast.FAILURES][:2], joined[broadcast.COMPLETED][:2]) == \
        (UNSUCCESSFUL, u16(2499), u16(0))


@pytest.mark.parametrize("procedure", [RESTART, FAILURE])
def test_notice_is_for_the_hnbs_own_area_and_waits_for_a_centre(world, procedure):
    _, hnb = two_cells(world)
    hnb.send(SABP, bytes(request(procedure, [1, 2, 3])))
    world.gateway.expect_counters(broadcast_notices=1)
    assert Centre(world).expect() == request(procedure, [2])


def test_gateway_calls_the_centre_with_a_notice(world):
    hnb, _ = two_cells(world, centre="127.0.0.1:3453")
    with socket.create_server(("127.0.0.1", 3453)) as listener:
        listener.settimeout(10)
        hnb.send(SABP, bytes(request(RESTART, [1])))
        assert Centre(world, listener.accept()[0]).expect() == request(RESTART, [1])


def test_peer_outside_the_allow_list_is_closed(world):
    hnb, _ = two_cells(world, peers=["127.0.0.2/32"])
    Centre(world).expect_end()
    world.gateway.expect_counters(broadcast_peers_refused=1)
    Centre(world, source="127.0.0.2").send(request(RESET, [1]))
    hnb.expect(SABP, INITIATING, RESET)


def test_faulty_requests_get_an_error_indication(world):
    hnb, centre = start(world).hnb(), Centre(world)
    centre.send(Pdu(INITIATING, ERROR_INDICATION, IGNORE, []))
    for faulty, cause in ((request(KILL, [1]).changed({broadcast.AREAS: None}), 5), (request(RESTART, [1]), 4),
                          (request(KILL, [1]).changed({broadcast.AREAS: u16(9)}), 12), (b"GET / HTTP/1.1\r\n", 12)):
        centre.send(faulty)
        assert centre.expect() == Pdu(INITIATING, ERROR_INDICATION, IGNORE, [(broadcast.CAUSE, IGNORE, bytes([cause]))])
    centre.expect_end()
    hnb.send(iuh.SABP, b"\xff" * 9)
    world.gateway.expect_counters(sabp_errors=5, broadcasts_sent=0)


def test_centre_is_told_when_an_area_loses_its_last_hnb_and_when_it_has_one_again(world):
    first, second = start(world, {"report_lost_areas": True}).two_hnbs(sac=1)
    third, other, centre = world.hnb(sac=1), world.hnb(sac=2), Centre(world)
    for hnb in (first, third, other):
        hnb.abort()
    assert centre.expect() == request(FAILURE, [2])
    world.gateway.expect_counters(hnbs=1)
    second.send_hnbap(iuh.hnb_deregister())
    assert centre.expect() == request(FAILURE, [1])
    world.hnb(sac=3)
    second.register()
    assert centre.expect() == request(RESTART, [1])
    world.gateway.expect_counters(broadcast_areas_lost=2)


def test_lost_areas_are_reported_only_once_that_is_asked_for(world):
    first, second = two_cells(world)
    centre = Centre(world)
    first.abort()
    world.gateway.expect_counters(hnbs=1)
    world.gateway.reload(broadcast={"report_lost_areas": True})
    second.expect_nothing()
    second.abort()
    assert centre.expect() == request(FAILURE, [2])
