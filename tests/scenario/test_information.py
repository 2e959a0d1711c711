"""DIRECT INFORMATION TRANSFER, with the RIM PDUs of TS 48.018 in it."""

from harness import ranap
from harness.per import IGNORE, INITIATING, Pdu, plmn, sized, u16, u32
from harness.ranap import HOME, PS

DIRECT_INFORMATION_TRANSFER, TRANSFER_TYPE = 34, 126
REPORT, REQUEST = 0x70, 0x71
STOP, SINGLE, MULTIPLE, CHANGE, END = range(5)


def element(iei, value):
    return bytes([iei, 0x80 | len(value)]) + value


def geran_cell(cell):
    return b"\0" + plmn(HOME) + u16(9) + b"\x01" + u16(cell)


def rnc(lac=1):
    return b"\x01" + plmn(HOME) + u16(lac) + b"\x01" + u16(23)


def rim(kind, destination, source, extension, number=1):
    """For network assisted cell change."""
    cell = (destination if kind == REQUEST else source)[1:]
    application = element(0x4D, cell) if kind == REQUEST else element(0x4E, cell + b"\0")
    container = element(0x4B, b"\x01") + element(0x4C, u32(number)) + element(0x4F, bytes([extension << 1]))
    return (bytes([kind]) + element(0x54, destination) + element(0x54, source)
            + element(0x57 if kind == REQUEST else 0x58, container + application))


def transfer(pdu, rnc_id=None):
    ies = [(TRANSFER_TYPE, IGNORE, b"\0" + sized(pdu)), ranap.domain_ie(PS)]
    ies += [(ranap.GLOBAL_RNC_ID, IGNORE, plmn(HOME) + u16(rnc_id))] if rnc_id is not None else []
    return Pdu(INITIATING, DIRECT_INFORMATION_TRANSFER, IGNORE, ies)


def ask(world, hnb, cell, extension=SINGLE):
    pdu = rim(REQUEST, geran_cell(cell), rnc(), extension)
    hnb.send_connectionless(transfer(pdu, rnc_id=0))
    assert bytes(world.sgsn.expect_unitdata()) == bytes(transfer(pdu, rnc_id=23))


def report(world, cell, extension, *receivers, number=1):
    message = transfer(rim(REPORT, rnc(), geran_cell(cell), extension, number))
    world.sgsn.send_unitdata(message)
    for hnb in receivers:
        assert hnb.expect_connectionless() == message


def test_each_answer_finds_the_hnb_that_asked(world):
    first, second = world.start().two_hnbs()
    for hnb, cell in ((first, 1), (second, 2), (second, 1)):
        ask(world, hnb, cell)
    for number, (cell, hnb) in enumerate(((2, second), (1, first), (1, second))):
        report(world, cell, SINGLE, hnb, number=number)
    report(world, 1, SINGLE)
    world.gateway.expect_counters(information_uplink=3, information_downlink=3, information_unroutable=1)


def test_changes_are_reported_to_all_who_have_subscribed(world):
    first, second = world.start().two_hnbs()
    gone = world.hnb()
    for hnb in (first, second, gone):
        ask(world, hnb, 1, MULTIPLE)
        report(world, 1, MULTIPLE, hnb)
    gone.abort()
    world.gateway.expect_counters(hnbs=2)
    report(world, 1, CHANGE, first, second)
    ask(world, first, 1, STOP)
    report(world, 1, STOP, first)
    report(world, 1, END, second)
    report(world, 1, CHANGE)
    world.gateway.expect_counters(information_downlink=7, information_unroutable=1)


def test_request_from_another_network_reaches_the_only_hnb_of_its_routing_area(world):
    world.start().two_hnbs()
    alone = world.hnb(lac=2)
    for lac in (1, 2):
        message = transfer(rim(REQUEST, rnc(lac), geran_cell(1), SINGLE))
        world.relays_garbage = True  # a cell change is never asked of an RNC
        world.sgsn.send_unitdata(message)
    assert alone.expect_connectionless() == message
    world.gateway.expect_counters(information_downlink=1, information_unroutable=1)


def test_one_hnbs_questions_do_not_crowd_out_anothers(world):
    greedy, modest = world.start().two_hnbs()
    ask(world, modest, 500)
    for cell in range(100):
        greedy.send_connectionless(transfer(rim(REQUEST, geran_cell(cell), rnc(), SINGLE)))
    world.gateway.expect_counters(information_uplink=65, information_refused=36)
    report(world, 500, SINGLE, modest)
