"""SABP (TS 25.419), and a cell broadcast centre on TCP."""

import socket
import struct

from .per import IGNORE, INITIATING, REJECT, SUCCESSFUL, UNSUCCESSFUL, Pdu, bits, plmn, take_sized, u16
from .ranap import HOME

WRITE_REPLACE, KILL, LOAD_QUERY, STATUS_QUERY, RESTART, RESET, FAILURE, ERROR_INDICATION = range(8)
CONTENT, CAUSE, CODING, FAILURES, MESSAGE_ID, NEW_SERIAL, COMPLETED, REQUESTED = 0, 2, 4, 5, 6, 7, 8, 9
OLD_SERIAL, LOADING, PERIOD, AREAS = 10, 11, 13, 15
NOT_VALID, MEMORY_EXCEEDED, NOT_OPERATIONAL = 3, 7, 9
SERIALS = {WRITE_REPLACE: NEW_SERIAL, KILL: OLD_SERIAL, STATUS_QUERY: OLD_SERIAL}
RESULTS = {WRITE_REPLACE: COMPLETED, KILL: COMPLETED, STATUS_QUERY: COMPLETED, LOAD_QUERY: LOADING, RESET: AREAS}
ADDRESS = ("127.0.0.1", 3452)


def area(sac, lac=1):
    return plmn(HOME) + u16(lac) + u16(sac)


def area_list(sacs):
    return u16(len(sacs) - 1) + b"".join(map(area, sacs))


def subject(procedure, serial):
    return [(MESSAGE_ID, REJECT, u16(4370)), (SERIALS[procedure], REJECT, u16(serial))] if procedure in SERIALS else []


def request(procedure, sacs, serial=1):
    rest = [(PERIOD, REJECT, u16(9)), (REQUESTED, REJECT, u16(0)), (CODING, REJECT, b"\x01"),
            (CONTENT, REJECT, u16(671) + b"\x01" + bytes(82) + b"\x52")] * (procedure == WRITE_REPLACE)
    criticality = IGNORE if procedure in (RESTART, FAILURE) else REJECT
    return Pdu(INITIATING, procedure, criticality,
               [*subject(procedure, serial), (AREAS, criticality, area_list(sacs)), *rest])


def answer(procedure, done=None, failed=None, serial=1):
    """`done` maps each SAC to its count or bandwidth, and `failed` to its cause."""
    ies = subject(procedure, serial)
    if failed:
        ies.insert(1 if procedure == STATUS_QUERY else 2, (FAILURES, REJECT, u16(len(failed) - 1) + b"".join(
            b"\0" + area(sac) + bytes([cause]) for sac, cause in failed.items())))
    if done:
        items = area_list(done) if procedure == RESET else u16(len(done) - 1) + b"".join(
            bits((0, 3), area(sac), u16(value)) for sac, value in done.items())
        ies.append((RESULTS[procedure], IGNORE if failed and procedure != RESET else REJECT, items))
    return Pdu(UNSUCCESSFUL if failed else SUCCESSFUL, procedure, REJECT, ies)


class Centre:
    def __init__(self, world, connection=None, source="127.0.0.1"):
        self.world, self.received = world, b""
        self.socket = connection or socket.create_connection(ADDRESS, source_address=(source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, message):
        self.socket.sendall(bytes(message))

    def read(self):
        """False at the end of the stream."""
        try:
            data = self.socket.recv(1 << 20, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return True
        self.received += data
        return bool(data)

    def take(self):
        self.read()
        try:
            rest = take_sized(self.received[3:])[1]
        except (AssertionError, IndexError, struct.error):
            return None
        message, self.received = self.received[:len(self.received) - len(rest)], rest
        return message

    def expect(self):
        message = self.world.network.until(self.take, "SABP for the centre")
        self.world.note_pdu("sabp", message)
        return Pdu.parse(message)

    def expect_end(self):
        self.world.network.until(lambda: not self.read(), "end of the TCP connection")
