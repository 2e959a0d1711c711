"""Enough SCTP (RFC 9260) for a lossless wire, written from the RFC. It never retransmits."""

import random
import struct
from collections import Counter, deque, namedtuple

from crc32c import crc32c

from .family import at, is_ipv6
from .wire import SCTP, packed, unpacked

DATA, INIT, INIT_ACK, SACK, HEARTBEAT, HEARTBEAT_ACK, ABORT, SHUTDOWN, SHUTDOWN_ACK = range(9)
COOKIE_ECHO, COOKIE_ACK, SHUTDOWN_COMPLETE = 10, 11, 14
IPV4_ADDRESS, IPV6_ADDRESS, STATE_COOKIE = 5, 6, 7
UNORDERED, BEGINNING, END = 4, 2, 1
TAG_IS_REFLECTED = 1
FRAGMENT_SIZE = 1400

Message = namedtuple("Message", "stream ppid data")


def tlv(kind, value):
    return struct.pack("!HH", kind, 4 + len(value)) + value + bytes(-len(value) % 4)


def tlvs(data):
    while data:
        kind, size = struct.unpack_from("!HH", data)
        yield kind, data[4:size]
        data = data[size + -size % 4:]


def chunk(kind, value=b"", flags=0):
    return tlv(kind << 8 | flags, value)


def with_checksum(packet):
    return packet[:8] + struct.pack("<I", crc32c(packet[:8] + bytes(4) + packet[12:])) + packet[12:]


class Association:
    """One end. `paths` pairs each of its addresses with its wire; it sends on the last one heard."""

    def __init__(self, paths, port, peer=None, streams=8):
        paths = at(paths)
        self.paths, self.port, self.peer, self.streams = paths, port, at(peer), streams
        self.wire, self.address = paths[0]
        self.network = self.wire.network
        self.messages = deque()
        self.listening = self.acknowledging = True
        self.state, self.ended = "closed", None
        self.peer_addresses, self.handshake_address = [], None
        self.also_listed = []  # addresses that it lists and cannot be reached at
        self.chunks_heard = Counter()
        self.data_packets = 0
        self.reset()
        for wire, address in paths:
            wire.sctp[address, port] = self

    def reset(self):
        self.tag, self.peer_tag = random.randrange(1, 1 << 32), 0
        self.next_tsn = random.randrange(1 << 31)
        self.acknowledged = self.next_tsn - 1
        self.sequence, self.early, self.partial = {}, {}, b""

    def packet(self, *chunks):
        header = struct.pack("!HHII", self.port, self.peer[1], self.peer_tag, 0)
        return with_checksum(header + b"".join(chunks))

    def send_chunks(self, *chunks):
        self.wire.send_ip(self.address, self.peer[0], SCTP, self.packet(*chunks))

    def init_body(self):
        listed = [address for _, address in self.paths] + self.also_listed
        addresses = [tlv(IPV6_ADDRESS if is_ipv6(address) else IPV4_ADDRESS, packed(address))
                     for address in at(listed) if len(listed) > 1]
        return struct.pack("!IIHHI", self.tag, 1 << 20, self.streams, self.streams,
                           self.next_tsn) + b"".join(addresses)

    def begin_connect(self):
        self.reset()
        self.state, self.ended = "connecting", None
        self.send_chunks(chunk(INIT, self.init_body()))

    def connect(self):
        """On an association that is up, this is a restart."""
        self.begin_connect()
        self.network.until(lambda: self.state != "connecting", "SCTP handshake")

    def chunks_of(self, ppid, fragments, stream=0, flags=0):
        sequence = self.sequence.get(stream, 0)
        self.sequence[stream] = (sequence + 1) % 0x10000
        for number, fragment in enumerate(fragments, 1):
            header = struct.pack("!IHHI", self.next_tsn, stream, sequence, ppid)
            self.next_tsn += 1
            yield chunk(DATA, header + fragment, flags | BEGINNING * (number == 1) | END * (number == len(fragments)))

    def data_chunks(self, ppid, data, stream=0):
        return self.chunks_of(ppid, [data[start:start + FRAGMENT_SIZE]
                                     for start in range(0, len(data), FRAGMENT_SIZE)], stream)

    def send(self, ppid, data, stream=0):
        for data_chunk in self.data_chunks(ppid, data, stream):
            self.send_chunks(data_chunk)

    def abort(self):
        if self.state == "up":
            self.send_chunks(chunk(ABORT))
        self.state = "closed"

    def begin_shutdown(self):
        self.send_chunks(chunk(SHUTDOWN, struct.pack("!I", self.received_tsn)))

    def shutdown(self):
        self.begin_shutdown()
        self.expect_end()

    def expect_end(self):
        """Returns "abort" or "shutdown"."""
        return self.network.until(lambda: self.ended, "end of the association")

    def take_init(self, body):
        self.peer_tag, _, self.peer_streams, _, tsn = struct.unpack_from("!IIHHI", body)
        self.received_tsn = (tsn - 1) % (1 << 32)
        self.handshake_address = self.peer[0]
        parameters = list(tlvs(body[16:]))
        self.peer_addresses = [unpacked(v) for k, v in parameters if k in (IPV4_ADDRESS, IPV6_ADDRESS)]
        return dict(parameters)

    def receive(self, wire, packet):
        assert packet.payload == with_checksum(packet.payload)
        port, _, tag = struct.unpack_from("!HHI", packet.payload)
        chunks = [(kind >> 8, kind & 0xFF, body) for kind, body in tlvs(packet.payload[12:])]
        first, first_flags, _ = chunks[0]
        reflected = first in (ABORT, SHUTDOWN_COMPLETE) and first_flags & TAG_IS_REFLECTED
        if tag != (self.peer_tag if reflected else self.tag) and not (first == INIT and self.listening):
            return
        if first not in (INIT, INIT_ACK) and packet.source not in (self.handshake_address, *self.peer_addresses):
            return self.answer_out_of_the_blue(wire, packet, first)
        self.chunks_heard.update(kind for kind, _, _ in chunks)
        usual = self.wire, self.address, self.peer
        self.wire, self.address, self.peer = wire, packet.destination, (packet.source, port)
        for kind, flags, body in chunks:
            self.receive_chunk(kind, flags, body)
        if any(kind == DATA for kind, _, _ in chunks) and self.acknowledging:
            self.data_packets += 1
            self.send_chunks(chunk(SACK, struct.pack("!IIHH", self.received_tsn, 1 << 20, 0, 0)))
        elif first in (HEARTBEAT, HEARTBEAT_ACK):
            self.wire, self.address, self.peer = usual

    def answer_out_of_the_blue(self, wire, packet, first_chunk):
        """RFC 9260 8.4"""
        if first_chunk not in (ABORT, SHUTDOWN_COMPLETE, COOKIE_ACK):
            header = packet.payload[2:4] + packet.payload[:2] + packet.payload[4:8] + bytes(4)
            answer = chunk(SHUTDOWN_COMPLETE if first_chunk == SHUTDOWN_ACK else ABORT, flags=TAG_IS_REFLECTED)
            wire.send_ip(packet.destination, packet.source, SCTP, with_checksum(header + answer))

    def receive_chunk(self, kind, flags, body):
        if kind == DATA and self.acknowledging:
            self.receive_data(flags, body)
        elif kind == SACK:
            self.acknowledged, = struct.unpack_from("!I", body)
        elif kind == INIT:
            # An INIT is repeated while a test is too busy to answer it.
            if body[:4] != struct.pack("!I", self.peer_tag):
                self.reset()
                self.take_init(body)
            self.send_chunks(chunk(INIT_ACK, self.init_body() + tlv(STATE_COOKIE, b"cookie")))
        elif kind == INIT_ACK:
            self.send_chunks(chunk(COOKIE_ECHO, self.take_init(body)[STATE_COOKIE]))
        elif kind in (COOKIE_ECHO, COOKIE_ACK):
            self.state, self.ended = "up", None
            if kind == COOKIE_ECHO:
                self.send_chunks(chunk(COOKIE_ACK))
        elif kind == HEARTBEAT and self.state == "up":
            self.send_chunks(chunk(HEARTBEAT_ACK, body))
        elif kind == SHUTDOWN:
            self.send_chunks(chunk(SHUTDOWN_ACK))
        elif kind in (ABORT, SHUTDOWN_ACK, SHUTDOWN_COMPLETE):
            self.state, self.ended = "closed", "abort" if kind == ABORT else "shutdown"
            if kind == SHUTDOWN_ACK:
                self.send_chunks(chunk(SHUTDOWN_COMPLETE))

    def receive_data(self, flags, body):
        tsn, stream, _, ppid = struct.unpack_from("!IHHI", body)
        self.early[tsn] = flags, stream, ppid, body[12:]
        while (following := (self.received_tsn + 1) % (1 << 32)) in self.early:
            self.received_tsn = following
            flags, stream, ppid, data = self.early.pop(following)
            self.partial += data
            if flags & END:
                message, self.partial = Message(stream, ppid, self.partial), b""
                self.deliver(message)

    def deliver(self, message):
        self.messages.append(message)
