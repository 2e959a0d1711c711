"""The steps of a relocation from the core to an HNB."""

from . import iuh, mobility, rab
from .iuh import RUA
from .mobility import relocation_acknowledge, relocation_complete, relocation_request
from .per import INITIATING
from .ranap import CS
from .world import Call

CORE_END = rab.End(rab.CORE_PEER, 9000)


def request(world, hnb, domain=CS, empty_cr=False, **how):
    message = relocation_request(domain, **{"cell": hnb and hnb.registration["cell"], "end": CORE_END, **how})
    sccp = world.pools[domain][0].open_connection(None if empty_cr else message).expect_confirmation()
    if empty_cr:
        sccp.send(message)
    return sccp


def expect_offer(hnb, sccp, procedure=iuh.CONNECT):
    pdu = hnb.expect(RUA, INITIATING, procedure)
    ue = iuh.Ue(hnb, int.from_bytes(pdu[iuh.RUA_CONTEXT_ID], "big"))
    return Call(ue, iuh.RuaConnection(ue, pdu[iuh.RUA_DOMAIN][0] >> 7, pdu), sccp)


def hand_in(world, hnb, domain=CS, procedure=iuh.CONNECT, **how):
    """Up to the acknowledgement. Returns the bearer."""
    bearer = rab.Bearer(world, expect_offer(hnb, request(world, hnb, domain, **how), procedure))
    offered = iuh.carried(bearer.call.rua.first)
    bearer.core, (bearer.access_side,) = CORE_END, rab.ends(domain, offered, mobility.SETUP_LIST)
    how.pop("empty_cr", None)
    assert offered == bytes(relocation_request(domain, **{"cell": hnb.registration["cell"], **how},
                                               end=bearer.access_side))
    bearer.call.rua.send(relocation_acknowledge(domain, bearer.hnb))
    bearer.core_side, = rab.ends(domain, bearer.call.sccp.expect(), mobility.SET_UP_LIST)
    return bearer


def complete(call):
    call.rua.send(relocation_complete())
    assert call.sccp.expect() == bytes(relocation_complete())
