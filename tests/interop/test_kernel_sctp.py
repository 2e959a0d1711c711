"""Iuh meets the SCTP of Linux."""

import struct

import pytest
from harness import iuh
from harness.family import endpoint
from harness.per import SUCCESSFUL, Pdu, u16
from rig.site import OVER_IPV6

SOL_SCTP, SCTP_DEFAULT_SEND_PARAM = 132, 10


def start_client(site, guest, protocol):
    """It registers, sends whatever is added to the file `request`, and writes what it gets to `answer`."""
    site.hand_to_guest(site.access, "access")
    request = bytes(iuh.hnb_register("linux", cell=7))
    sndrcvinfo = struct.pack("!8xI20x", iuh.HNBAP)

    guest.run(f"rm -f answer; echo {request.hex()} | xxd -r -p >request")
    return guest.start(
        "socat OPEN:request,rdonly,ignoreeof!!CREATE:answer "
        f"{protocol}:{endpoint(site.gateway.access_address, iuh.IUH_PORT)},"
        f"setsockopt={SOL_SCTP}:{SCTP_DEFAULT_SEND_PARAM}:x{sndrcvinfo.hex()}", ready="[ -s answer ]")


@pytest.mark.parametrize("site, protocol, address",
                         [({}, "SCTP4", "198.18.0.3"), (OVER_IPV6, "SCTP6", "2001:db8:a::3")],
                         indirect=["site"], ids=["ipv4", "ipv6"])
def test_client_on_kernel_sctp_registers_as_an_hnb(site, guest, protocol, address):
    client = start_client(site, guest, protocol)
    accept = Pdu.parse(bytes.fromhex(guest.run("xxd -p answer")))

    assert accept.name == (SUCCESSFUL, iuh.HNB_REGISTER)
    assert accept[iuh.RNC_ID] == u16(site.gateway.settings["gateway"]["rnc_id"])
    assert [(hnb["identity"], hnb["address"]) for hnb in site.gateway.show("hnbs")] == [("linux", address)]

    guest.kill(client)
    site.gateway.expect_counters(iuh_associations=0, hnbs=0)
