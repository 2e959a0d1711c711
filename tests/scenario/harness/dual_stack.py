"""A gateway whose ports have both IP families, for tests that mix them."""

from .family import IPV4, IPV6, ipv6_for

ACCESS, CORE, CORE_PEER = ({IPV4: address, IPV6: ipv6_for(address)}
                           for address in ("198.18.0.1", "198.19.0.1", "198.19.0.50"))
PAIRS = [(hnb, core) for hnb in (IPV4, IPV6) for core in (IPV4, IPV6)]


def port(*addresses, **more):
    """Each IPv4 address with its IPv6 twin, and a router of each family."""
    router = addresses[0].rsplit(".", 1)[0] + ".2"
    return {"address": [text for address in addresses for text in (f"{address}/24", ipv6_for(f"{address}/24"))],
            "router": [router, ipv6_for(router)], **more}


PORTS = {"access": port(ACCESS[IPV4]), "core": port(CORE[IPV4])}


def hnb_in(world, family, **registration):
    address = f"198.18.1.{10 + len(world.hnbs)}"
    return world.hnb(ipv6_for(address) if family == IPV6 else address, **registration)
