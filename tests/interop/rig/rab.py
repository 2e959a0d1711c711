"""RAB ASSIGNMENT (TS 25.413 8.2) as an HNB sees it, for one RAB with an NSAP address."""

import re
import socket
from collections import namedtuple

from harness.per import IGNORE, OUTCOME, REJECT, Pdu, bits, container, take_sized, u32
from harness.ranap import CS, RAB_ASSIGNMENT
from harness.wire import packed

RESPONSE_ITEM, RESPONSE_LIST, REQUEST_LIST = 51, 52, 54
NSAP_IPV4 = b"\x35\x00\x01"

# One end of a bearer. Its id is a UDP port in the CS domain, and a TEID in the PS domain.
End = namedtuple("End", "address id")


def read_request(domain, request):
    """Returns the RAB ID and the far end."""
    item, _ = take_sized(request[REQUEST_LIST][6:])
    address, association = re.search(NSAP_IPV4 + rb"(.{4})\0{13}.(.{4})", item, re.DOTALL).groups()
    return (int.from_bytes(item[:2], "big") >> 1 & 0xFF,
            End(socket.inet_ntoa(address), int.from_bytes(association[:2] if domain == CS else association, "big")))


def response(domain, rab_id, end):
    """osmo-sgsn refuses an NSAP that is padded to 20 octets."""
    nsap = NSAP_IPV4 + packed(end.address) + bytes(13 if domain == CS else 0)
    association = ((1, 2), u32(end.id << 16)) if domain == CS else ((0, 2), u32(end.id))
    item = bits((0b01100, 5), (rab_id, 8), (0, 1), (8 * len(nsap) - 1, 8), nsap, *association)
    return Pdu(OUTCOME, RAB_ASSIGNMENT, REJECT,
               [(RESPONSE_LIST, IGNORE, b"\0" + container([(RESPONSE_ITEM, IGNORE, item)]))])
