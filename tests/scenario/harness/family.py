"""The IP family that a test runs in. Tests are written with IPv4 addresses, and at() gives what they stand for."""

import ipaddress
import re

IPV4, IPV6 = "ipv4", "ipv6"
TEST_ADDRESS = re.compile(r"(198\.1[89]|100\.64)\.\d+\.\d+(/\d+)?")

current = IPV4


def is_ipv6(address):
    return ":" in address


def ipv6_for(text):
    """Each /24 becomes a /64, so that 198.18.0.1/24 is 2001:db8:c6:1200::1/64."""
    address, _, length = text.partition("/")
    octets = ipaddress.IPv4Address(address).packed
    mapped = ipaddress.IPv6Address(bytes.fromhex("20010db800") + octets[:3] + bytes(7) + octets[3:])
    return f"{mapped}/{int(length) + (40 if int(length) <= 24 else 96)}" if length else str(mapped)


def at(value):
    """An address or prefix of the test networks in the present family, or all those within settings or a tuple."""
    if current == IPV4:
        return value
    if isinstance(value, dict):
        return {key: at(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(at(item) for item in value)
    return ipv6_for(value) if isinstance(value, str) and TEST_ADDRESS.fullmatch(value) else value


def endpoint(address, port):
    """As the gateway prints it."""
    return f"[{at(address)}]:{port}" if is_ipv6(at(address)) else f"{address}:{port}"
