"""RAB ASSIGNMENT (TS 25.413 8.2), and the packets that a bearer carries."""

import struct
from collections import namedtuple

from .family import at
from .per import (IGNORE, INITIATING, OUTCOME, REJECT, Pdu, bits, container, sized, take_fields, take_sized, u16,
                  u32)
from .ranap import CS, RAB_ASSIGNMENT
from .wire import packed, unpacked

FAILED_ITEM, FAILED_LIST, RELEASE_ITEM, RELEASE_LIST, RELEASED_ITEM, RELEASED_LIST = 34, 35, 40, 41, 42, 43
QUEUED_ITEM, QUEUED_LIST, RESPONSE_ITEM, RESPONSE_LIST, REQUEST_ITEM, REQUEST_LIST = 37, 38, 51, 52, 53, 54
BARE, SHORT_NSAP, NSAP, BOTH = "bare", "short_nsap", "nsap", "both"
NSAP_PREFIXES = {4: b"\x35\0\x01", 16: b"\x35\0\0"}  # by the size of the address
CONVERSATIONAL, STREAMING, INTERACTIVE, BACKGROUND = range(4)
GTPU_PORT, MUX_PORT = 2152, 5000
CORE_PEER = "198.19.0.50"
NO_RESOURCE, TRANSPORT_FAILED, UTRAN_GENERATED = (4, 3, 1, 4), (1, 3, 1, 4), (0, 3, 14, 6)
SUPERSEDED = (0, 3, 38, 6)


class End(namedtuple("End", "address id form")):
    """The id is a UDP port or a TEID. In the form BOTH, the address is a pair with the IPv4 one first."""

    def __new__(cls, address, id, form=NSAP):
        return super().__new__(cls, at(address), id, form)

    @property
    def address(self):
        """An end may have been made before the test's family was known."""
        return at(self[0])

    @classmethod
    def _make(cls, fields):
        return cls(*fields)


def address_octets(end):
    if end.form == BOTH:
        return b"".join(map(packed, end.address))
    address = packed(end.address)
    if end.form == BARE:
        return address
    return (NSAP_PREFIXES[len(address)] + address).ljust(20 if end.form == NSAP else 0, b"\0")


def transport(domain, end):
    octets = address_octets(end)
    return ((0, 1), (8 * len(octets) - 1, 8), octets,
            (domain == CS, 2), u16(end.id) + b"\0\0" if domain == CS else u32(end.id))


def user_plane_information(domain):
    return (0, 2), (domain == CS, 2), (1, 16)


def parameters(priority=14, traffic_class=BACKGROUND):
    """Of a RAB of 12,200 bit/s with one subflow."""
    return ((0b00001000, 8), (traffic_class, 3), (0, 3), (0, 1), (1, 2), u16(12199), (0, 1), u16(244),
            (0, 3), (0, 4), (0, 8), (0, 2), (0, 2), (priority, 4), (0, 3))


def cause(value):
    return (0, 1), value[:2], value[2:]


def listed(item_id, items, criticality=IGNORE):
    return bytes([len(items) - 1]) + b"".join(container([(item_id, criticality, item)]) for item in items)


def request(domain, rabs=None, release=(), traffic_class=None):
    """`rabs` maps ids to ends; None modifies a RAB without an address."""
    def entry(rab, end):
        stated = () if traffic_class is None else parameters(traffic_class=traffic_class)
        item = bits((bool(stated) << 4 | 0b1000 | bool(end) << 2, 7), (rab, 8), *stated,
                    *user_plane_information(domain), *(((0, 2), *transport(domain, end)) if end else ()))
        return container([(REQUEST_ITEM, REJECT, item)]) + b"\x40" + sized(b"\0")

    ies = [(REQUEST_LIST, IGNORE, bytes([len(rabs) - 1]) + b"".join(entry(*rab) for rab in rabs.items()))] \
        if rabs else []
    if release:
        ies.append((RELEASE_LIST, IGNORE,
                    listed(RELEASE_ITEM, [bits((0, 2), (rab, 8), *cause(UTRAN_GENERATED)) for rab in release])))
    return Pdu(INITIATING, RAB_ASSIGNMENT, REJECT, ies)


def failed_list(rabs, why):
    return FAILED_LIST, IGNORE, listed(FAILED_ITEM, [bits((0, 2), (rab, 8), *cause(why)) for rab in rabs])


def response(domain, rabs=None, released=(), queued=(), failed=(), why=UTRAN_GENERATED):
    lists = [
        (RESPONSE_LIST, RESPONSE_ITEM, [bits((0b01100 if end else 0, 5), (rab, 8),
                                             *(transport(domain, end) if end else ()))
                                        for rab, end in (rabs or {}).items()]),
        (RELEASED_LIST, RELEASED_ITEM, [bits((0, 5), (rab, 8)) for rab in released]),
        (QUEUED_LIST, QUEUED_ITEM, [bits((0, 2), (rab, 8)) for rab in queued]),
    ]
    ies = [(list_id, IGNORE, listed(item_id, items)) for list_id, item_id, items in lists if items]
    return Pdu(OUTCOME, RAB_ASSIGNMENT, REJECT, ies + ([failed_list(failed, why)] if failed else []))


def address_at_the_tail(item):
    """Before the address come its length in bits less one, which is odd, and zeros up to the octet's end."""
    for size in (20, 19, 16, 7, 4):
        before = int.from_bytes(item[:-5 - size][-2:], "big")
        if before and before // (before & -before) & 0x1FF == 8 * size - 1:
            return item[-5 - size:-5]
    raise AssertionError(f"no transport address in {item.hex()}")


def end_at_the_tail(domain, item):
    """Of an item that has nothing after its transport fields."""
    octets, number = address_at_the_tail(item), int.from_bytes(item[-4:-2 if domain == CS else None], "big")
    if len(octets) in NSAP_PREFIXES:
        return End(unpacked(octets), number, BARE)
    for size, prefix in NSAP_PREFIXES.items():
        if octets.startswith(prefix):
            return End(unpacked(octets[3:3 + size]), number, NSAP if len(octets) == 20 else SHORT_NSAP)
    return End((unpacked(octets[:4]), unpacked(octets[4:])), number, BOTH)


def ends(domain, message, list_id):
    found, rest = [], Pdu.parse(message)[list_id][1:]
    while rest:
        (item,), rest = take_fields(rest[2:], 1)
        if list_id == REQUEST_LIST:
            rest = take_sized(rest[1:])[1]
        found.append(end_at_the_tail(domain, item.value))
    return found


def rtp(number, size=47):
    return struct.pack("!BBHII", 0x80, 96, number, 320 * number, 7) + bytes([number % 256]) * (size - 12)


IU_UP_INITIALISATION = rtp(0, 12) + bytes.fromhex("e000df99160051673c01270000820000001710000100")
IU_UP_ACKNOWLEDGEMENT = rtp(0, 12) + bytes.fromhex("e4002400")


def mux_frame(port, payload, source_port=4000, compressed=False):
    return struct.pack("!HBH", compressed << 15 | port // 2, len(payload), source_port // 2) + payload


def gtpu(teid, payload, kind=255, options=b"", flags=0):
    return struct.pack("!BBHI", 0x30 | flags, kind, len(options + payload), teid) + options + payload


class Bearer:
    """One RAB's four ends: the HNB's, the gateway's on each side, and the core's."""

    def __init__(self, world, call, rab=1, form=NSAP, core=CORE_PEER, traffic_class=None):
        self.world, self.call, self.rab, self.domain = world, call, rab, call.rua.domain
        self.traffic_class = traffic_class
        number = next(world.bearer_numbers)
        self.hnb, self.core = End(call.ue.hnb.address, 4000 + 2 * number, form), End(core, 9000 + 2 * number, form)

    def request(self):
        self.call.sccp.send(request(self.domain, {self.rab: self.core}, traffic_class=self.traffic_class))
        message = self.call.rua.expect()
        self.access_side, = ends(self.domain, message, REQUEST_LIST)
        assert message == bytes(request(self.domain, {self.rab: self.access_side}, traffic_class=self.traffic_class))
        return self

    def respond(self):
        self.call.rua.send(response(self.domain, {self.rab: self.hnb}))
        message = self.call.sccp.expect()
        self.core_side, = ends(self.domain, message, RESPONSE_LIST)
        assert message == bytes(response(self.domain, {self.rab: self.core_side}))
        return self

    def socket_of(self, end):
        return end.address, end.id if self.domain == CS else GTPU_PORT

    def wrapped(self, end, payload):
        return payload if self.domain == CS else gtpu(end.id, payload)

    def send_up(self, payload, **how):
        self.world.access.send_udp(self.socket_of(self.hnb), self.socket_of(self.access_side),
                                   self.wrapped(self.access_side, payload), **how)

    def send_down(self, payload, **how):
        self.world.core.send_udp(self.socket_of(self.core), self.socket_of(self.core_side),
                                 self.wrapped(self.core_side, payload), **how)

    def expect(self, wire, source, destination, payload):
        datagram = wire.expect_udp()
        assert datagram[:3] == (self.socket_of(source), self.socket_of(destination), self.wrapped(destination, payload))
        return datagram

    def expect_up(self, payload):
        return self.expect(self.world.core, self.core_side, self.core, payload)

    def expect_down(self, payload):
        return self.expect(self.world.access, self.access_side, self.hnb, payload)

    def exchange(self, number=1):
        self.send_up(rtp(number))
        self.expect_up(rtp(number))
        self.send_down(rtp(number + 1))
        self.expect_down(rtp(number + 1))
