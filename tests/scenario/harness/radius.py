"""RADIUS on the loopback of the test's namespace, written from RFC 2865, 2866, 3579 and 5176."""

import hashlib
import hmac
import ipaddress
import itertools
import socket
import struct
from collections import deque, namedtuple

from .wire import run

ACCESS_REQUEST, ACCESS_ACCEPT, ACCESS_REJECT, ACCOUNTING_REQUEST, ACCOUNTING_RESPONSE = range(1, 6)
DISCONNECT_REQUEST, DISCONNECT_ACK, DISCONNECT_NAK, COA_REQUEST, COA_ACK, COA_NAK = range(40, 46)
USER_NAME, FRAMED_IP_ADDRESS, FILTER_ID, NAS_IDENTIFIER, PROXY_STATE = 1, 8, 11, 32, 33
STATUS_TYPE, DELAY_TIME, SESSION_ID, EVENT_TIMESTAMP, MESSAGE_AUTHENTICATOR = 40, 41, 44, 55, 80
FRAMED_IPV6_PREFIX, ERROR_CAUSE, FRAMED_IPV6_ADDRESS = 97, 101, 168
START, STOP, INTERIM, ACCOUNTING_ON, ACCOUNTING_OFF = 1, 2, 3, 7, 8
ACCOUNTING_PORT, COA_PORT = 1813, 3799
SECRET = b"not the real secret"

Packet = namedtuple("Packet", "code identifier authenticator attributes")


def encode_value(value):
    return struct.pack("!I", value) if isinstance(value, int) else value.encode() if isinstance(value, str) else value


def assemble(code, identifier, authenticator, attributes):
    body = b"".join(bytes([kind, 2 + len(encode_value(value))]) + encode_value(value) for kind, value in attributes)
    return struct.pack("!BBH", code, identifier, 20 + len(body)) + authenticator + body


def encode(code, identifier, attributes, basis=bytes(16), secret=SECRET, signed=True, signing_secret=None):
    """`basis` is the authenticator of the request that this answers."""
    if signed:
        blank = assemble(code, identifier, basis, [(MESSAGE_AUTHENTICATOR, bytes(16)), *attributes])
        attributes = [(MESSAGE_AUTHENTICATOR, hmac.digest(signing_secret or secret, blank, "md5")), *attributes]
    if code != ACCESS_REQUEST:
        basis = hashlib.md5(assemble(code, identifier, basis, attributes) + secret).digest()
    return assemble(code, identifier, basis, attributes)


def decode(data, basis, signed=True):
    """Checks the authenticators, and leaves the Message-Authenticator out."""
    attributes, rest = [], data[20:]
    while rest:
        attributes.append((rest[0], rest[2:rest[1]]))
        rest = rest[rest[1]:]
    packet = Packet(data[0], data[1], data[4:20], attributes[signed:])
    assert data == encode(packet.code, packet.identifier, packet.attributes, basis, signed=signed)
    return packet


def framed(address):
    if "/" in address:
        network = ipaddress.ip_network(address)
        return FRAMED_IPV6_PREFIX, bytes([0, network.prefixlen]) + network.network_address.packed[:8]
    return FRAMED_IPV6_ADDRESS if ":" in address else FRAMED_IP_ADDRESS, ipaddress.ip_address(address).packed


def section(world, **settings):
    """The keys that `security_gateway` and `aaa` share."""
    run("ip", "link", "set", "lo", "up")
    (world.directory / "radius.secret").write_bytes(SECRET + b"\n")
    return {"secret_file": "radius.secret", **settings}


class Peer:
    """A UDP socket that the test's network serves while it waits."""

    identifiers = itertools.count()

    def __init__(self, world, address, port=0):
        run("ip", "link", "set", "lo", "up")
        self.network, self.silent, self.received = world.network, set(), deque()
        self.socket = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind((address, port))
        self.gateway_address = "::1" if ":" in address else "127.0.0.1"
        self.network.wires.append(self)

    def fileno(self):
        return self.socket.fileno()

    def receive(self):
        self.received.append(self.socket.recvfrom(4096))

    def request(self, code, attributes, **how):
        return encode(code, next(self.identifiers) % 256, attributes, **how)

    def send(self, packet, port):
        self.socket.sendto(packet, (self.gateway_address, port))

    def exchange(self, request, port):
        self.send(request, port)
        data, sender = self.network.take(self.received, "RADIUS answer")
        assert (data[1], sender[:2]) == (request[1], (self.gateway_address, port))
        return decode(data, request[4:20], signed=port != ACCOUNTING_PORT)


class SecurityGateway(Peer):
    sessions = (f"session-{number}" for number in itertools.count())

    def __init__(self, world, address="127.0.0.1", name="segw"):
        super().__init__(world, address)
        self.name = name

    def record(self, status, *attributes, **how):
        return self.request(ACCOUNTING_REQUEST, [(STATUS_TYPE, status), (NAS_IDENTIFIER, self.name), *attributes],
                            **{"signed": False, **how})

    def deliver(self, record):
        assert self.exchange(record, ACCOUNTING_PORT).code == ACCOUNTING_RESPONSE
        return record

    def report(self, status, *attributes):
        return self.deliver(self.record(status, *attributes))

    def tunnel(self, name, *addresses):
        """The attributes of a new session."""
        return [(SESSION_ID, next(self.sessions)), (USER_NAME, name), *map(framed, addresses)]

    def start(self, name, *addresses):
        tunnel = self.tunnel(name, *addresses)
        self.report(START, *tunnel)
        return tunnel


class AaaServer(Peer):
    """Accepts the HNBs in `entries`, each with its Filter-Ids, and rejects all others."""

    def __init__(self, world, entries, address="127.0.0.1"):
        super().__init__(world, address, 1812)
        self.endpoint = f"[{address}]:1812" if ":" in address else f"{address}:1812"
        self.entries, self.answers, self.asked = entries, True, []

    def receive(self):
        data, sender = self.socket.recvfrom(4096)
        request = decode(data, data[4:20])
        assert request.code == ACCESS_REQUEST
        self.asked.append(dict(request.attributes)[USER_NAME].decode())
        if self.answers:
            self.answer(request, sender)
        else:
            self.received.append((request, sender))

    def answer(self, request, sender, **how):
        filters = self.entries.get(dict(request.attributes)[USER_NAME].decode())
        self.socket.sendto(encode(ACCESS_REJECT if filters is None else ACCESS_ACCEPT, request.identifier,
                                  [(FILTER_ID, text) for text in filters or []], request.authenticator, **how), sender)

    def take_request(self):
        return self.network.take(self.received, "Access-Request")


class AaaOperator(Peer):
    """Sends CoA and Disconnect. Each returns the Error-Cause, or 0 for an ACK."""

    def __init__(self, world, address="127.0.0.1"):
        super().__init__(world, address)

    def order(self, request):
        answer = self.exchange(request, COA_PORT)
        cause = int.from_bytes(dict(answer.attributes).get(ERROR_CAUSE, b""), "big")
        assert answer.code == request[0] + (2 if cause else 1)
        return cause

    def change_request(self, identity, *filters, more=(), **how):
        attributes = [(USER_NAME, identity), *((FILTER_ID, text) for text in filters), *more]
        return self.request(COA_REQUEST, attributes, **how)

    def change(self, identity, *filters):
        return self.order(self.change_request(identity, *filters))

    def disconnect(self, identity):
        return self.order(self.request(DISCONNECT_REQUEST, [(USER_NAME, identity)]))
