"""A femtocell and its UEs: HNBAP (TS 25.469) and RUA (TS 25.468)."""

from . import ranap
from .per import (IGNORE, INITIATING, REJECT, SUCCESSFUL, UNSUCCESSFUL, Pdu, bits, plmn, sized,
                  take_sized, tbcd, u16, u24, u32)
from .ranap import CS, HOME, IMSI
from .sctp import Association

RUA, HNBAP, SABP, RNA, IUH_PORT, IURH_PORT = 19, 20, 31, 42, 29169, 25471
PROTOCOLS = {RUA: "rua", HNBAP: "hnbap", SABP: "sabp", RNA: "rna"}
HNB_REGISTER, HNB_DEREGISTER, UE_REGISTER, UE_DEREGISTER, ERROR_INDICATION = 1, 2, 3, 4, 5
MEMBERSHIP_UPDATE, TNL_UPDATE, CONFIGURATION_TRANSFER, RELOCATION_COMPLETE, URNTI_QUERY = 7, 9, 10, 11, 14
CONNECT, DIRECT_TRANSFER, DISCONNECT, CONNECTIONLESS = 1, 2, 3, 4

CAUSE, DIAGNOSTICS, HNB_IDENTITY, CONTEXT_ID, UE_IDENTITY, LAC, RAC, LOCATION, PLMN, SAC = range(1, 11)
CELL, REGISTRATION_CAUSE, CAPABILITIES, RNC_ID, CSG_ID, BACKOFF = range(11, 17)
ACCESS_MODE, MUX_PORT, MEMBERSHIP = 18, 19, 21
RUA_CONTEXT_ID, RANAP_MESSAGE, SELECTOR, ESTABLISHMENT_CAUSE, RUA_DOMAIN, RUA_MEMBERSHIP = 3, 4, 5, 6, 7, 9

CLOSED, HYBRID, OPEN = range(3)
MEMBER, NON_MEMBER = b"\0", b"\x40"

# Encoded causes.
OVERLOAD, UNAUTHORISED_LOCATION, UNAUTHORISED_HNB, PARAMETER_MISMATCH, INVALID_UE_IDENTITY, \
    UE_NOT_ALLOWED, UE_UNAUTHORISED, UE_LOST, RRC_RELEASE, HNB_NOT_REGISTERED, UNSPECIFIED, NORMAL, \
    UE_RELOCATED, UE_ELSEWHERE = (bytes([n]) for n in range(14))
RUA_NORMAL, CONNECT_FAILED, NETWORK_RELEASE, RUA_UNSPECIFIED = (bytes([n << 2]) for n in range(4))
TRANSFER_SYNTAX, ABSTRACT_REJECT, ABSTRACT_NOTIFY, WRONG_STATE, SEMANTIC_ERROR, _, \
    FALSELY_CONSTRUCTED = (bytes([0x40 | n << 1]) for n in range(7))
PROCESSING_OVERLOAD, OM_INTERVENTION = b"\x60", b"\x68"


def hnb_register(identity, cell, lac=1, rac=1, network=HOME, location=b"\0", csg=None, mode=None, sac=1,
                 extensions=()):
    identity = identity.encode() if isinstance(identity, str) else identity
    return Pdu(INITIATING, HNB_REGISTER, REJECT, [
        (HNB_IDENTITY, REJECT, bits((0, 2), (len(identity) - 1, 8), identity)),
        (LOCATION, REJECT, location),
        (PLMN, REJECT, plmn(network)),
        (CELL, REJECT, bits((cell, 28))),
        (LAC, REJECT, u16(lac)),
        (RAC, REJECT, bytes([rac])),
        (SAC, REJECT, u16(sac)),
        *([(CSG_ID, REJECT, bits((csg, 27)))] if csg is not None else []),
    ], [*([(ACCESS_MODE, REJECT, bits((mode, 3)))] if mode is not None else []), *extensions])


def hnb_deregister():
    return Pdu(INITIATING, HNB_DEREGISTER, IGNORE, [(CAUSE, IGNORE, NORMAL)])


def tmsi_identity(tmsi):
    return b"\x10" + u32(tmsi) + b"\0" + plmn(HOME) + u16(1)


def imsi_identity(imsi):
    return bits((0, 4), (len(tbcd(imsi)) - 3, 3), tbcd(imsi))


def ue_register(identity=IMSI, emergency=False, csg_capable=False, relocation=False):
    return Pdu(INITIATING, UE_REGISTER, REJECT, [
        (UE_IDENTITY, REJECT, imsi_identity(identity) if isinstance(identity, str) else identity),
        (REGISTRATION_CAUSE, IGNORE, b"\0" if emergency else b"\x80" if relocation else b"\x40"),
        (CAPABILITIES, REJECT, b"\x14" if csg_capable else b"\x15"),
    ])


def rua(procedure, domain, context, *ies):
    return Pdu(INITIATING, procedure, IGNORE,
               [(RUA_DOMAIN, REJECT, bytes([domain << 7])), (RUA_CONTEXT_ID, REJECT, u24(context)), *ies])


def carrying(message):
    return RANAP_MESSAGE, REJECT, sized(bytes(message))


def carried(pdu):
    return take_sized(pdu[RANAP_MESSAGE])[0]


class Hnb(Association):
    def __init__(self, world, address, port=IUH_PORT, to=IUH_PORT, **registration):
        super().__init__([(world.access, address)], port, (world.gateway.iuh_address_for(address), to))
        self.world, self.registration = world, registration
        self.listening = False

    def deliver(self, message):
        self.world.note_pdu(PROTOCOLS[message.ppid], message.data)
        super().deliver(message)

    def send_hnbap(self, pdu):
        self.send(HNBAP, bytes(pdu))

    def send_rua(self, pdu):
        self.send(RUA, bytes(pdu))

    def expect(self, ppid, kind, procedure):
        message = self.network.take(self.messages, f"message for the HNB at {self.address}")
        pdu = Pdu.parse(message.data)
        assert (message.ppid, pdu.name) == (ppid, (kind, procedure)), pdu
        return pdu

    def expect_error(self, ppid):
        return self.expect(ppid, INITIATING, ERROR_INDICATION)

    def expect_nothing(self):
        """The gateway handles an HNB's messages in order, so the answer to this one comes first."""
        self.network.run_for(0.05)
        self.send_hnbap(Pdu(INITIATING, 200, REJECT, []))
        assert self.expect_error(HNBAP)[DIAGNOSTICS][1] == 200

    def request_registration(self, **changes):
        self.send_hnbap(hnb_register(**{**self.registration, **changes}))

    def register(self, **changes):
        self.request_registration(**changes)
        self.accept = self.expect(HNBAP, SUCCESSFUL, HNB_REGISTER)
        return self

    def expect_dismissal(self):
        pdu = self.expect(HNBAP, INITIATING, HNB_DEREGISTER)
        assert self.expect_end() == "shutdown"
        return pdu

    def expect_rejection(self):
        return self.expect(HNBAP, UNSUCCESSFUL, HNB_REGISTER)

    def register_ue(self, identity=IMSI, **how):
        request = ue_register(identity, **how)
        self.send_hnbap(request)
        accept = self.expect(HNBAP, SUCCESSFUL, UE_REGISTER)
        assert accept[UE_IDENTITY] == request[UE_IDENTITY]
        return Ue(self, int.from_bytes(accept[CONTEXT_ID], "big"), accept)

    def refused_ue(self, identity=IMSI, **how):
        """Returns the cause."""
        request = ue_register(identity, **how)
        self.send_hnbap(request)
        reject = self.expect(HNBAP, UNSUCCESSFUL, UE_REGISTER)
        assert reject[UE_IDENTITY] == request[UE_IDENTITY]
        return reject[CAUSE]

    def send_connectionless(self, message):
        self.send_rua(Pdu(INITIATING, CONNECTIONLESS, IGNORE, [carrying(message)]))

    def expect_connectionless(self):
        return Pdu.parse(carried(self.expect(RUA, INITIATING, CONNECTIONLESS)))


class Ue:
    def __init__(self, hnb, context, accept=None):
        self.hnb, self.context, self.accept = hnb, context, accept

    def connect(self, domain=CS, first=None, emergency=False, selector=None):
        """Returns the RUA side of the connection. A selector is (routing basis, routing parameter)."""
        first = first or ranap.initial_ue(domain)
        ies = [(SELECTOR, IGNORE, bits((0, 2), (selector[0], 3), (selector[1], 10), (0, 1)))] \
            if selector else []
        ies += [(ESTABLISHMENT_CAUSE, REJECT, b"\0" if emergency else b"\x40"), carrying(first)]
        self.hnb.send_rua(rua(CONNECT, domain, self.context, *ies))
        return RuaConnection(self, domain, first)

    def deregister(self):
        self.hnb.send_hnbap(Pdu(INITIATING, UE_DEREGISTER, IGNORE,
                                [(CONTEXT_ID, REJECT, u24(self.context)), (CAUSE, IGNORE, RRC_RELEASE)]))

    def expect_membership(self):
        pdu = self.hnb.expect(HNBAP, INITIATING, MEMBERSHIP_UPDATE)
        assert pdu[CONTEXT_ID] == u24(self.context)
        return pdu[MEMBERSHIP]

    def expect_deregistration(self):
        """Returns the cause."""
        pdu = self.hnb.expect(HNBAP, INITIATING, UE_DEREGISTER)
        assert pdu[CONTEXT_ID] == u24(self.context)
        return pdu[CAUSE]


class RuaConnection:
    def __init__(self, ue, domain, first=None):
        self.ue, self.hnb, self.domain, self.first = ue, ue.hnb, domain, first

    def send(self, message):
        self.hnb.send_rua(rua(DIRECT_TRANSFER, self.domain, self.ue.context, carrying(message)))

    def disconnect(self, last=None):
        """With a last message the cause is normal."""
        ies = [(CAUSE, REJECT, RUA_NORMAL), carrying(last)] if last else [(CAUSE, REJECT, RUA_UNSPECIFIED)]
        self.hnb.send_rua(rua(DISCONNECT, self.domain, self.ue.context, *ies))

    def expect_own(self, procedure):
        pdu = self.hnb.expect(RUA, INITIATING, procedure)
        assert (pdu[RUA_DOMAIN], pdu[RUA_CONTEXT_ID]) == (bytes([self.domain << 7]), u24(self.ue.context))
        return pdu

    def expect(self):
        return carried(self.expect_own(DIRECT_TRANSFER))

    def expect_disconnect(self):
        """Returns the cause."""
        return self.expect_own(DISCONNECT)[CAUSE]
