"""Ethernet, ARP, IPv4 and UDP at the far end of a veth pair. Nothing runs except in pump()."""

import errno
import ipaddress
import select
import socket
import struct
import subprocess
import time
from collections import deque, namedtuple

PATIENCE = 10
ETH_P_ALL, ETH_P_IP, ETH_P_ARP, ETH_P_VLAN = 3, 0x0800, 0x0806, 0x8100
ICMP, UDP, SCTP = 1, 17, 132
BROADCAST = b"\xff" * 6
SOL_PACKET, PACKET_AUXDATA, TP_STATUS_VLAN_VALID, SO_RCVBUFFORCE = 263, 8, 0x10, 33

Packet = namedtuple("Packet", "source destination protocol payload dscp vlan fragments")
Datagram = namedtuple("Datagram", "source destination payload dscp")
Arp = namedtuple("Arp", "operation sender_mac sender target to_mac vlan")


def packed(address):
    return ipaddress.ip_address(address).packed


def checksum(data):
    data += bytes(len(data) % 2)
    total = sum(struct.unpack(f"!{len(data) // 2}H", data))
    return 0xFFFF - (total % 0xFFFF or (0xFFFF if total else 0))


def ipv4(source, destination, protocol, payload, ident=0, fragment=0, options=b""):
    size = 20 + len(options)
    header = struct.pack("!BBHHHBBH4s4s", 0x40 | size // 4, 0, size + len(payload), ident, fragment,
                         64, protocol, 0, packed(source), packed(destination)) + options
    return header[:10] + struct.pack("!H", checksum(header)) + header[12:] + payload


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
    """Answers ARP for every address but the gateway's, and plays every host."""

    GATEWAY_OUI = "02:aa:00"

    def __init__(self, network, name):
        self.network, self.name = network, name
        number = len(network.wires)
        self.mac = bytes([2, 0xBB, 0, 0, 0, number])
        self.gateway_mac = bytes([2, 0xAA, 0, 0, 0, number])
        self.vlan = None
        self.answers_arp = True
        self.silent = set()
        self.sctp = {}
        self.arps, self.icmp, self.datagrams = deque(), deque(), deque()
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

    def send_ip(self, source, destination, protocol, payload, mtu=1500, order=list):
        if source in self.silent:
            return
        self.ident = (self.ident + 1) % 0x10000
        step = (mtu - 20) // 8 * 8 if len(payload) > mtu - 20 else len(payload) + 1
        for offset in order(range(0, max(len(payload), 1), step)):
            more = 0x2000 if offset + step < len(payload) else 0
            self.send_frame(ETH_P_IP, ipv4(source, destination, protocol,
                                           payload[offset:offset + step], self.ident,
                                           more | offset // 8))

    def send_udp(self, source, destination, payload, with_checksum=True, **how):
        self.send_ip(source[0], destination[0], UDP,
                     udp(source, destination, payload, with_checksum), **how)

    def expect_udp(self):
        return self.network.take(self.datagrams, f"UDP on {self.name}")

    def send_arp(self, operation, sender, target, to=BROADCAST):
        self.send_frame(ETH_P_ARP, struct.pack("!HHBBH6s4s6s4s", 1, ETH_P_IP, 6, 4, operation,
                                               self.mac, packed(sender), to, packed(target)), to)

    def receive(self):
        frame, ancillary, _, address = self.socket.recvmsg(65535, socket.CMSG_SPACE(20))
        status, tci = struct.unpack_from("=I12xH", ancillary[0][2])
        vlan = tci & 0xFFF if status & TP_STATUS_VLAN_VALID else None
        if address[2] == socket.PACKET_OUTGOING:
            return
        self.network.frames.append(frame)
        ether_type, = struct.unpack_from("!H", frame, 12)
        if ether_type == ETH_P_ARP:
            self.receive_arp(frame, vlan)
        elif ether_type == ETH_P_IP and frame[:6] == self.mac:
            self.receive_ip(frame[14:], vlan)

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
        parts = self.fragments.setdefault((source, destination, ident), [])
        parts.append(data[20:size])
        if fragment & 0x2000:
            return
        del self.fragments[source, destination, ident]
        packet = Packet(socket.inet_ntoa(source), socket.inet_ntoa(destination), protocol,
                        b"".join(parts), tos >> 2, vlan, len(parts))
        if packet.destination not in self.silent and vlan == self.vlan:
            self.deliver(packet)

    def deliver(self, packet):
        self.last_packet = packet
        source_port, port = struct.unpack_from("!HH", packet.payload)
        source, destination = (packet.source, source_port), (packet.destination, port)
        if packet.protocol == ICMP:
            self.icmp.append(packet)
        elif packet.protocol == UDP:
            has_checksum = packet.payload[6:8] != b"\0\0"
            assert packet.payload == udp(source, destination, packet.payload[8:], has_checksum)
            self.datagrams.append(Datagram(source, destination, packet.payload[8:], packet.dscp))
        elif destination in self.sctp:
            self.sctp[destination].receive(self, packet)
