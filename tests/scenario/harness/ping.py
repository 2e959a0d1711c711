"""ICMP echo and errors, in the family of the addresses."""

import struct

from . import wire
from .family import at, is_ipv6

GATEWAY = "198.18.0.1"


def icmp(source, destination, kinds, body, code=0):
    """Returns the protocol and the message. `kinds` has its type in ICMP and in ICMPv6."""
    if is_ipv6(at(source)):
        return wire.ICMPV6, wire.icmpv6(source, destination, kinds[1], code, body)
    return wire.ICMP, struct.pack("!BBH", kinds[0], code, wire.checksum(bytes([kinds[0], code]) + body)) + body


def echo_request(source, data=b"hello", to=GATEWAY):
    return icmp(source, to, (8, 128), b"\0\7\0\1" + data)


def ping(world, source, data=b"hello", to=GATEWAY, **how):
    world.access.send_ip(source, to, *echo_request(source, data, to), **how)


def expect_pong(world, data=b"hello", on=None):
    reply = world.network.take((on or world.access).icmp, "echo reply")
    assert (reply.protocol, reply.payload) == icmp(reply.source, reply.destination, (0, 129), b"\0\7\0\1" + data)
    return reply


def report_mtu(world, mtu, towards, size=1500, quoted_source=GATEWAY, router="198.18.0.2"):
    """A router says that a packet of `size` octets was too long."""
    if is_ipv6(at(router)):
        quote, code = wire.ipv6(quoted_source, towards, wire.UDP, bytes(size - 40)), 0
    else:
        quote, code = wire.ipv4(quoted_source, towards, wire.UDP, bytes(size - 20)), 4
    world.access.send_ip(router, GATEWAY, *icmp(router, GATEWAY, (3, 2), struct.pack("!I", mtu) + quote[:500], code))
