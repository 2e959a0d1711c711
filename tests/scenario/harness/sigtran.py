"""The core: an STP's end of an M3UA link (RFC 4666), and nodes that speak SCCP (Q.713)."""

import itertools
import struct
from collections import deque, namedtuple

from . import ranap
from .per import INITIATING, Pdu, tbcd, u32
from .sctp import Association, tlv, tlvs

M3UA = 3
ERR, NTFY, DATA = 0x0000, 0x0001, 0x0101
DUNA, DAVA, DAUD, SCON, DUPU = 0x0201, 0x0202, 0x0203, 0x0204, 0x0205
ASPUP, ASPDN, BEAT, ASPUP_ACK, ASPDN_ACK, BEAT_ACK = 0x0301, 0x0302, 0x0303, 0x0304, 0x0305, 0x0306
ASPAC, ASPIA, ASPAC_ACK, ASPIA_ACK, REG_REQ, REG_RSP = 0x0401, 0x0402, 0x0403, 0x0404, 0x0901, 0x0902
ROUTING_CONTEXT, HEARTBEAT_DATA, TRAFFIC_MODE, ERROR_CODE, STATUS = 0x06, 0x09, 0x0B, 0x0C, 0x0D
ASP_ID, AFFECTED, USER_CAUSE, ROUTING_KEY, RESULT = 0x11, 0x12, 0x204, 0x207, 0x208
DIAGNOSTIC, NETWORK_APPEARANCE = 0x07, 0x200
KEY_ID, DESTINATION, PROTOCOL_DATA, REGISTRATION_STATUS = 0x20A, 0x20B, 0x210, 0x212

CR, CC, CREF, RLSD, RLC, DT1, UDT, UDTS, SCCP_ERR, IT, XUDT, LUDT = 1, 2, 3, 4, 5, 6, 9, 10, 15, 16, 17, 19
CALLING, USER_DATA, SEGMENTATION = 4, 15, 16
RANAP_SSN, GATEWAY_POINT_CODE = 142, 189

Transfer = namedtuple("Transfer", "link stream sls network context sccp")


def m3ua(kind, parameters=None):
    body = b"".join(tlv(tag, value) for tag, value in (parameters or {}).items())
    return struct.pack("!BxHI", 1, kind, 8 + len(body)) + body


def party(point_code, ssn=RANAP_SSN):
    return struct.pack("<BHB", 0x43, point_code, ssn)


def title_party(digits):
    encoded = tbcd(digits + "0" * (len(digits) % 2))
    return bytes([0x12, RANAP_SSN, 0, 0x11 if len(digits) % 2 else 0x12, 4]) + encoded


def le24(value):
    return value.to_bytes(3, "little")


def sccp(fixed, variable=(), options=None, wide=False):
    """`options` is None for a type that has no optional part. In a wide one, the last part is long."""
    width = 2 if wide else 1
    parts = [len(v).to_bytes(width if v is variable[-1] else 1, "little") + v for v in variable]
    if options is not None:
        parts.append(b"".join(bytes([k, len(v)]) + v for k, v in options.items()) + b"\0" * bool(options))
    pointers, offset = b"", width * len(parts)
    for index, part in enumerate(parts):
        pointers += (offset - width * index - (width - 1) if part else 0).to_bytes(width, "little")
        offset += len(part)
    return fixed + pointers + b"".join(parts)


def variable_part(message, pointer):
    start = pointer + message[pointer]
    return message[start + 1:start + 1 + message[start]]


def optional_part(message, pointer):
    options, rest = {}, message[pointer + message[pointer]:] if message[pointer] else b"\0"
    while rest[0]:
        options[rest[0]], rest = rest[2:2 + rest[1]], rest[2 + rest[1]:]
    return options


class Link(Association):
    """Answers the kinds in `answering` by itself, and keeps every management message."""

    ANSWERS = {ASPUP: ASPUP_ACK, ASPAC: ASPAC_ACK, BEAT: BEAT_ACK, REG_REQ: REG_RSP, ASPIA: ASPIA_ACK, ASPDN: ASPDN_ACK}

    def __init__(self, world, paths):
        super().__init__(paths, 2905)
        self.world = world
        self.answering = set(self.ANSWERS)
        self.management = deque()
        self.active = False
        self.diagnostics = deque()  # what each ERR quotes
        self.last_data = None  # the parameters of a DATA message

    def abort(self):
        super().abort()
        self.active = False

    def fail(self):
        """Aborts, and takes no new association."""
        self.listening = False
        self.abort()

    def send_m3ua(self, kind, parameters=None):
        self.send(M3UA, m3ua(kind, parameters))

    def report(self, kind, node, extra=None):
        self.send_m3ua(kind, {AFFECTED: u32(node.point_code), **(extra or {})})

    def transfer(self, opc, message, dpc=GATEWAY_POINT_CODE, extra=None):
        label = struct.pack("!IIBBBB", opc, dpc, 3, 0, 0, 0)
        self.send(M3UA, m3ua(DATA, {**(extra or {}), PROTOCOL_DATA: label + message}), 1)

    def expect(self, kind):
        """The parameters of the next management message of this kind."""
        while True:
            found, parameters = self.network.take(self.management, f"M3UA message {kind:#06x}")
            if found == kind:
                return parameters

    def settle(self):
        """Returns once the gateway has handled all the management that was sent before."""
        self.send_m3ua(BEAT, {HEARTBEAT_DATA: b"sync"})
        assert self.expect(BEAT_ACK) == {HEARTBEAT_DATA: b"sync"}

    def deliver(self, message):
        version, kind, size = struct.unpack_from("!BxHI", message.data)
        assert (message.ppid, version, size) == (M3UA, 1, len(message.data))
        parameters = dict(tlvs(message.data[8:]))
        assert (message.stream > 0) == (kind == DATA)
        if kind == DATA:
            self.last_data = parameters
            opc, dpc, service, network, _, sls = struct.unpack_from("!IIBBBB", parameters[PROTOCOL_DATA])
            assert (opc, service) == (GATEWAY_POINT_CODE, 3)
            self.world.nodes[dpc].receive(Transfer(self, message.stream, sls, network,
                                                   parameters.get(ROUTING_CONTEXT),
                                                   parameters[PROTOCOL_DATA][12:]))
            return
        if kind == ERR:
            self.diagnostics.append(parameters.pop(DIAGNOSTIC))
        self.management.append((kind, parameters))
        if kind in self.answering:
            self.answer(kind, parameters)

    def answer(self, kind, parameters):
        if kind == REG_REQ:
            key = dict(tlvs(parameters[ROUTING_KEY]))
            parameters = {RESULT: tlv(KEY_ID, key[KEY_ID]) + tlv(REGISTRATION_STATUS, u32(0))
                          + tlv(ROUTING_CONTEXT, u32(77))}
        self.send_m3ua(self.ANSWERS[kind], parameters)
        self.active |= kind == ASPAC


class Node:
    """An MSC or SGSN. It acknowledges RESET while `acknowledging`; all else waits for the test."""

    references = itertools.count(0x10000)

    def __init__(self, world, domain, point_code, title=None):
        self.world, self.network = world, world.network
        self.domain, self.point_code = domain, point_code
        self.party = title_party(title) if title else party(point_code)
        self.acknowledging = True
        self.resets, self.unitdata, self.requests, self.strays = deque(), deque(), deque(), deque()
        self.connections = {}
        self.segments = b""

    def send(self, message, link=None):
        link = link or next(link for link in self.world.links if link.active)
        link.transfer(self.point_code, message)

    def send_unitdata(self, message, kind=UDT, options=None, called=party(GATEWAY_POINT_CODE),
                      protocol_class=0, link=None):
        fixed = bytes([kind, protocol_class]) + (b"\x0f" if kind in (XUDT, LUDT) else b"")
        self.send(sccp(fixed, [called, self.party, bytes(message)],
                       (options or {}) if kind in (XUDT, LUDT) else None, kind == LUDT), link)

    def expect_unitdata(self):
        return self.network.take(self.unitdata, f"connectionless message for {self.point_code}")

    def expect_reset(self):
        return Pdu.parse(self.network.take(self.resets, f"RESET for {self.point_code}"))

    def expect_stray(self):
        return self.network.take(self.strays, "SCCP message outside a connection")

    def expect_connection(self):
        return self.network.take(self.requests, f"CR for {self.point_code}")

    def open_connection(self, message=None):
        connection = SccpConnection(self)
        self.send(sccp(bytes([CR]) + connection.reference + b"\x02", [party(GATEWAY_POINT_CODE)],
                       {CALLING: self.party, **({USER_DATA: bytes(message)} if message else {})}))
        return connection

    def receive(self, transfer):
        message = transfer.sccp
        self.last_transfer = transfer
        if message[0] == CR:
            self.requests.append(SccpConnection(self).requested_by(transfer))
        elif message[0] == UDT:
            self.receive_unitdata(transfer, variable_part(message, 4))
        elif message[0] == XUDT:
            self.segments += variable_part(message, 5)
            if optional_part(message, 6)[SEGMENTATION][0] & 15 == 0:
                whole, self.segments = self.segments, b""
                self.receive_unitdata(transfer, whole)
        elif message[0] != UDTS and message[1:4] in self.connections:
            self.connections[message[1:4]].inbox.append(transfer)
        else:
            self.strays.append(message)

    def receive_unitdata(self, transfer, data):
        is_management = transfer.sccp[0] == UDT and variable_part(transfer.sccp, 2)[-1:] == b"\x01"
        if not is_management:
            self.world.note_pdu("ranap", data)
        if is_management or Pdu.parse(data).name != (INITIATING, ranap.RESET):
            self.unitdata.append(data)
            return
        self.resets.append(data)
        if self.acknowledging:
            self.send_unitdata(ranap.reset_ack(self.domain), link=transfer.link)


class SccpConnection:
    def __init__(self, node):
        self.node, self.network, self.reference, self.inbox = node, node.network, le24(next(node.references)), deque()
        node.connections[self.reference] = self

    def expect_confirmation(self):
        self.remote = self.next(CC)[4:7]
        return self

    def requested_by(self, transfer):
        self.request, self.remote = transfer, transfer.sccp[1:4]
        assert transfer.sccp[4] == 2
        options = optional_part(transfer.sccp, 6)
        self.called, self.calling = variable_part(transfer.sccp, 5), options[CALLING]
        self.data = options.get(USER_DATA)
        if self.data:
            self.node.world.note_pdu("ranap", self.data)
        return self

    @property
    def identifier(self):
        return int.from_bytes(Pdu.parse(self.data)[ranap.CONNECTION_ID], "big")

    def say(self, kind, fixed, variable=(), options=None):
        self.node.send(sccp(bytes([kind]) + self.remote + fixed, variable, options))

    def confirm(self, data=None):
        self.say(CC, self.reference + b"\x02", options={USER_DATA: bytes(data)} if data else {})
        return self

    def refuse(self):
        self.say(CREF, b"\x03", options={})

    def send(self, message):
        message = bytes(message)
        for offset in range(0, len(message), 255):
            self.say(DT1, bytes([offset + 255 < len(message)]), [message[offset:offset + 255]])

    def release(self):
        self.say(RLSD, self.reference + b"\x03", options={})

    def complete_release(self):
        self.say(RLC, self.reference)

    def test_inactivity(self, source=None):
        self.say(IT, (source or self.reference) + b"\x02\0\0\0")

    def next(self, kind):
        self.last = self.network.take(self.inbox, f"SCCP message {kind}")
        assert self.last.sccp[0] == kind, self.last.sccp.hex()
        if kind in (RLSD, RLC, IT):
            assert self.last.sccp[4:7] == self.remote
        return self.last.sccp

    def expect(self):
        data, more = b"", True
        while more:
            message = self.next(DT1)
            data, more = data + variable_part(message, 5), message[4] & 1
        self.node.world.note_pdu("ranap", data)
        return data

    def expect_release(self):
        """Completes it, and returns the cause."""
        cause = self.next(RLSD)[7]
        self.complete_release()
        return cause
