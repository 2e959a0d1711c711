"""Ethernet, IPv4, IPv6 and UDP at the far end of a veth pair. Nothing runs except in pump()."""

import errno
import ipaddress
import select
import socket
import struct
import subprocess
import time
from collections import deque, namedtuple

from .family import at, is_ipv6

PATIENCE = 10
ETH_P_ALL, ETH_P_IP, ETH_P_ARP, ETH_P_VLAN, ETH_P_IPV6 = 3, 0x0800, 0x0806, 0x8100, 0x86DD
ICMP, UDP, SCTP, ICMPV6 = 1, 17, 132, 58
HOP_BY_HOP, ROUTING, FRAGMENT, DESTINATION_OPTIONS = 0, 43, 44, 60
SOLICITATION, ADVERTISEMENT, SOLICITED, OVERRIDE = 135, 136, 0x40, 0x20
ALL_NODES = "ff02::1"
BROADCAST = b"\xff" * 6
SOL_PACKET, PACKET_AUXDATA, TP_STATUS_VLAN_VALID, SO_RCVBUFFORCE = 263, 8, 0x10, 33

Packet = namedtuple("Packet", "source destination protocol payload dscp vlan fragments")
Datagram = namedtuple("Datagram", "source destination payload dscp")
# Neighbour discovery is noted in the same form: a solicitation is operation 1, and an advertisement 2.
Arp = namedtuple("Arp", "operation sender_mac sender target to_mac vlan")


def packed(address):
    return ipaddress.ip_address(at(address)).packed


def unpacked(octets):
    return str(ipaddress.ip_address(octets))


def checksum(data):
    data += bytes(len(data) % 2)
    total = sum(struct.unpack(f"!{len(data) // 2}H", data))
    return 0xFFFF - (total % 0xFFFF or (0xFFFF if total else 0))


def ipv4(source, destination, protocol, payload, ident=0, fragment=0, options=b"", tos=0):
    size = 20 + len(options)
    header = struct.pack("!BBHHHBBH4s4s", 0x40 | size // 4, tos, size + len(payload), ident, fragment,
                         64, protocol, 0, packed(source), packed(destination)) + options
    return header[:10] + struct.pack("!H", checksum(header)) + header[12:] + payload


def ipv6(source, destination, protocol, payload, hop_limit=64, tos=0):
    return struct.pack("!IHBB", 6 << 28 | tos << 20, len(payload), protocol, hop_limit) + \
        packed(source) + packed(destination) + payload


def icmpv6(source, destination, kind, code, body):
    pseudo = packed(source) + packed(destination) + struct.pack("!HH", ICMPV6, 4 + len(body))
    return struct.pack("!BBH", kind, code, checksum(pseudo + bytes([kind, code]) + body)) + body


def solicited_node(address):
    return unpacked(packed("ff02::1:ff00:0")[:13] + packed(address)[13:])


def group_mac(group):
    return b"\x33\x33" + packed(group)[12:]


def udp(source, destination, payload, with_checksum=True):
    size = 8 + len(payload)
    header = struct.pack("!HHH", source[1], destination[1], size)
    pseudo = packed(source[0]) + packed(destination[0]) + struct.pack("!HH", UDP, size)
    value = (checksum(pseudo + header + b"\0\0" + payload) or 0xFFFF) if with_checksum else 0
    return header + struct.pack("!H", value) + payload


def run(*command):
    subprocess.run(command, check=True)


class Network:
    """All the wires of one test, and a record of every frame on them."""

    def __init__(self):
        self.wires = []
        self.frames = []

    def pump(self, timeout=0.0):
        ready, _, _ = select.select(self.wires, [], [], timeout)
        for wire in ready:
            try:
                wire.receive()
            except OSError as error:
                if error.errno != errno.ENETDOWN:  # a tap link goes down with the gateway
                    raise
        return bool(ready)

    def until(self, condition, what, timeout=PATIENCE):
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < deadline, f"no {what}"
            self.pump(0.01)
        return result

    def take(self, queue, what, timeout=PATIENCE):
        self.until(lambda: queue, what, timeout)
        return queue.popleft()

    def run_for(self, seconds):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            self.pump(0.01)


class Wire:
    """Answers ARP and neighbour discovery for every address but the gateway's, and plays every host."""

    GATEWAY_OUI = "02:aa:00"

    def __init__(self, network, name):
        self.network, self.name = network, name
        number = len(network.wires)
        self.mac = bytes([2, 0xBB, 0, 0, 0, number])
        self.gateway_mac = bytes([2, 0xAA, 0, 0, 0, number])
        self.vlan = None
        self.tos = 0  # the DSCP and ECN of what it sends
        self.answers_arp = True
        self.silent = set()
        self.sctp = {}
        self.arps, self.icmp, self.datagrams = deque(), deque(), deque()
        self.multicast_reports = deque()
        self.fragments = {}
        self.ident = 0
        network.wires.append(self)
        self.plug()

    def plug(self):
        run("ip", "link", "add", self.name, "address", self.gateway_mac.hex(":"), "up", "mtu", "9000",
            "type", "veth", "peer", "name", f"{self.name}-peer", "mtu", "9000")
        run("ip", "link", "set", f"{self.name}-peer", "up")
        self.listen(f"{self.name}-peer")

    def listen(self, interface):
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.socket.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        try:
            self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 8 << 20)
        except PermissionError:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 << 20)
        self.socket.bind((interface, ETH_P_ALL))

    def fileno(self):
        return self.socket.fileno()

    def send_frame(self, ether_type, payload, to=None):
        tag = struct.pack("!HH", ETH_P_VLAN, self.vlan) if self.vlan else b""
        frame = (to or self.gateway_mac) + self.mac + tag + struct.pack("!H", ether_type) + payload
        self.network.frames.append(frame)
        self.socket.send(frame)

    def is_silent(self, address):
        return at(address) in at(list(self.silent))

    def send_ip(self, source, destination, protocol, payload, mtu=1500, order=list):
        if self.is_silent(source):
            return
        self.ident = (self.ident + 1) % 0x10000
        header, fragment_header = (40, 8) if is_ipv6(at(source)) else (20, 0)
        step = (mtu - header - fragment_header) // 8 * 8 if len(payload) > mtu - header else len(payload) + 1
        for offset in order(range(0, max(len(payload), 1), step)):
            self.send_part(source, destination, protocol, payload[offset:offset + step], self.ident, offset,
                           offset + step < len(payload))

    def send_part(self, source, destination, protocol, data, ident, offset, more):
        """Sends a fragment, or a whole packet if it is both the first and the last."""
        if not is_ipv6(at(source)):
            return self.send_frame(ETH_P_IP, ipv4(source, destination, protocol, data, ident, more << 13 | offset // 8,
                                                  tos=self.tos))
        if offset or more:
            protocol, data = FRAGMENT, struct.pack("!BxHI", protocol, offset | more, ident) + data
        self.send_frame(ETH_P_IPV6, ipv6(source, destination, protocol, data, tos=self.tos))

    def send_udp(self, source, destination, payload, with_checksum=True, **how):
        self.send_ip(source[0], destination[0], UDP,
                     udp(source, destination, payload, with_checksum), **how)

    def expect_udp(self):
        return self.network.take(self.datagrams, f"UDP on {self.name}")

    def send_arp(self, operation, sender, target, to=BROADCAST):
        if is_ipv6(at(sender)):
            return self.send_discovery(operation, sender, target, to)
        self.send_frame(ETH_P_ARP, struct.pack("!HHBBH6s4s6s4s", 1, ETH_P_IP, 6, 4, operation,
                                               self.mac, packed(sender), to, packed(target)), to)

    def send_icmpv6(self, source, destination, kind, body, code=0, hop_limit=64):
        self.send_frame(ETH_P_IPV6, ipv6(source, destination, ICMPV6, icmpv6(source, destination, kind, code, body),
                                         hop_limit), group_mac(destination) if destination[:2] == "ff" else None)

    def solicit(self, source, target):
        option = b"\1\1" + self.mac if source != "::" else b""
        self.send_icmpv6(source, solicited_node(target), SOLICITATION, bytes(4) + packed(target) + option,
                         hop_limit=255)

    def advertise(self, own, to=ALL_NODES, flags=OVERRIDE):
        self.send_icmpv6(own, to, ADVERTISEMENT, bytes([flags, 0, 0, 0]) + packed(own) + b"\2\1" + self.mac,
                         hop_limit=255)

    def send_discovery(self, operation, sender, target, to):
        """What send_arp() means in IPv6."""
        if sender == target:
            self.advertise(sender)
        elif operation == 1:
            self.solicit(sender, target)
        else:
            body = bytes([SOLICITED | OVERRIDE, 0, 0, 0]) + packed(sender) + b"\2\1" + self.mac
            message = icmpv6(sender, target, ADVERTISEMENT, 0, body)
            self.send_frame(ETH_P_IPV6, ipv6(sender, target, ICMPV6, message, hop_limit=255), to)

    def receive(self):
        frame, ancillary, _, address = self.socket.recvmsg(65535, socket.CMSG_SPACE(20))
        status, tci = struct.unpack_from("=I12xH", ancillary[0][2])
        vlan = tci & 0xFFF if status & TP_STATUS_VLAN_VALID else None
        if address[2] == socket.PACKET_OUTGOING:
            return
        self.network.frames.append(frame)
        self.last_priority = tci >> 13
        ether_type, = struct.unpack_from("!H", frame, 12)
        if ether_type == ETH_P_ARP:
            self.receive_arp(frame, vlan)
        elif ether_type == ETH_P_IP and frame[:6] == self.mac:
            self.receive_ip(frame[14:], vlan)
        elif ether_type == ETH_P_IPV6 and (frame[:6] == self.mac or frame[:2] == b"\x33\x33"):
            self.receive_ipv6(frame, vlan)

    def receive_arp(self, frame, vlan):
        operation, mac, sender, _, target = struct.unpack_from("!H6s4s6s4s", frame, 20)
        arp = Arp(operation, mac, socket.inet_ntoa(sender), socket.inet_ntoa(target), frame[:6], vlan)
        self.arps.append(arp)
        if operation == 1 and self.answers_arp and sender != target and vlan == self.vlan:
            self.send_arp(2, arp.target, arp.sender, mac)

    def receive_ip(self, data, vlan):
        tos, size, ident, fragment, protocol, source, destination = \
            struct.unpack_from("!xBHHHxB2x4s4s", data)
        assert checksum(data[:20]) == 0
        self.last_ecn = tos & 3
        self.receive_part(Packet(unpacked(source), unpacked(destination), protocol, data[20:size], tos >> 2, vlan, 1),
                          ident, fragment & 0x2000)

    def receive_ipv6(self, frame, vlan):
        first, size, protocol, hop_limit, source, destination = struct.unpack_from("!IHBB16s16s", frame, 14)
        data, ident, more = frame[54:54 + size], None, False
        assert first >> 28 == 6 and len(data) == size
        self.last_ecn = first >> 20 & 3
        if protocol == HOP_BY_HOP:
            return self.multicast_reports.append(data[8:])
        if protocol == FRAGMENT:
            protocol, bits, ident = struct.unpack_from("!BxHI", data)
            data, more = data[8:], bits & 1
        packet = Packet(unpacked(source), unpacked(destination), protocol, data, first >> 22 & 0x3F, vlan, 1)
        if protocol == ICMPV6 and hop_limit == 255 and data[0] in (SOLICITATION, ADVERTISEMENT):
            self.receive_discovery(frame, packet)
        else:
            self.receive_part(packet, ident, more)

    def receive_discovery(self, frame, packet):
        target = unpacked(packet.payload[8:24])
        if packet.payload[0] == ADVERTISEMENT:
            asker = target if packet.destination == ALL_NODES else packet.destination
            return self.arps.append(Arp(2, packet.payload[26:32], target, asker, frame[:6], packet.vlan))
        self.arps.append(Arp(1, frame[6:12], packet.source, target, frame[:6], packet.vlan))
        if self.answers_arp and packet.source != "::" and packet.vlan == self.vlan:
            self.send_arp(2, target, packet.source, frame[6:12])

    def receive_part(self, part, ident, more):
        parts = self.fragments.setdefault((part.source, part.destination, ident), [])
        parts.append(part.payload)
        if more:
            return
        del self.fragments[part.source, part.destination, ident]
        if not self.is_silent(part.destination) and part.vlan == self.vlan:
            self.deliver(part._replace(payload=b"".join(parts), fragments=len(parts)))

    def deliver(self, packet):
        self.last_packet = packet
        source_port, port = struct.unpack_from("!HH", packet.payload)
        source, destination = (packet.source, source_port), (packet.destination, port)
        if packet.protocol in (ICMP, ICMPV6):
            self.icmp.append(packet)
        elif packet.protocol == UDP:
            has_checksum = packet.payload[6:8] != b"\0\0" or is_ipv6(packet.source)
            assert packet.payload == udp(source, destination, packet.payload[8:], has_checksum)
            self.datagrams.append(Datagram(source, destination, packet.payload[8:], packet.dscp))
        elif destination in self.sctp:
            self.sctp[destination].receive(self, packet)
