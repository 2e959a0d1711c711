"""Iuh meets the SCTP of Linux."""

import struct

from harness import iuh
from harness.per import SUCCESSFUL, Pdu, u16

SOL_SCTP, SCTP_DEFAULT_SEND_PARAM = 132, 10


def test_client_on_kernel_sctp_registers_as_an_hnb(site, guest):
    site.hand_to_guest(site.access, "access")
    request = bytes(iuh.hnb_register("linux", cell=7))
    sndrcvinfo = struct.pack("!8xI20x", iuh.HNBAP)

    guest.run(f"echo {request.hex()} | xxd -r -p >request")
    client = guest.start(
        f"socat OPEN:request,rdonly,ignoreeof!!CREATE:answer SCTP:{site.gateway.access_address}:{iuh.IUH_PORT},"
        f"setsockopt={SOL_SCTP}:{SCTP_DEFAULT_SEND_PARAM}:x{sndrcvinfo.hex()}", ready="[ -s answer ]")
    accept = Pdu.parse(bytes.fromhex(guest.run("xxd -p answer")))

    assert accept.name == (SUCCESSFUL, iuh.HNB_REGISTER)
    assert accept[iuh.RNC_ID] == u16(site.gateway.settings["gateway"]["rnc_id"])
    assert [(hnb["identity"], hnb["address"]) for hnb in site.gateway.show("hnbs")] == [("linux", "198.18.0.3")]

    guest.kill(client)
    site.gateway.expect_counters(iuh_associations=0, hnbs=0)
