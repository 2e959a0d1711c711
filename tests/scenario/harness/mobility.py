"""The messages of relocation: RANAP's through the core, and HNBAP's and RNA's over Iurh."""

from . import iuh, rab, ranap
from .per import IGNORE, INITIATING, REJECT, SUCCESSFUL, UNSUCCESSFUL, Pdu, bits, fields, plmn, sized, u16, u24, u32
from .ranap import CS, HOME, IMSI, PS
from .wire import packed

RELOCATION_PREPARATION, RELOCATION_ALLOCATION, RELOCATION_CANCEL, RELOCATION_COMPLETE = 2, 3, 4, 13
SRNS_DATA_FORWARD, ENHANCED_RELOCATION_COMPLETE = 23, 43
TRANSPORT_ASSOCIATION, FORWARDING_ITEM, FORWARDING_LIST, TRANSPORT_ADDRESS = 13, 26, 28, 67
SETUP_ITEM, SET_UP_ITEM, SETUP_LIST, SET_UP_LIST, CONTAINER = 47, 48, 49, 50, 61
UNKNOWN_TARGET, FAILURE_IN_TARGET, TARGET_NOT_ALLOWED = (bits((0, 4), (cause - 1, 6)) for cause in (9, 29, 50))
INVALID_CSG_ID = b"\x80\x01\x0c"
CORE_IDENTIFIER = 0x800001

RAB_LIST, UPDATE_CAUSE, NEIGHBOURS, NEIGHBOUR_REQUESTS, IURH_ADDRESS, PSC = 22, 26, 27, 28, 29, 30
CELL_FACH, SRNTI_PREFIX, URNTI, GATEWAY_RESPONSE, URAS = 42, 43, 49, 51, 52
IURH_SETUP, RNA_CONNECT, RNA_DIRECT_TRANSFER, RNA_DISCONNECT, RNA_ERROR = 1, 2, 3, 4, 6
RNSAP_MESSAGE, SENDER, RECEIVER, IURH_CONTEXT = 3, 5, 6, 7


def relocation_request(domain, cell, end=None, imsi=IMSI, csg=None, priority=14, rrc=8):
    container = bits((0b00000000100, 11), sized(bytes(rrc)), (0, 1), (1, 2), (3, 2), u32(cell)) if cell >> 24 else \
        bits((0b00000000100, 11), sized(bytes(rrc)), (0, 1), (1, 2), (0, 2), bytes([cell]))
    item = end and bits((0, 6), (1, 8), *rab.parameters(priority), *rab.user_plane_information(domain),
                        *rab.transport(domain, end))
    return Pdu(INITIATING, RELOCATION_ALLOCATION, REJECT, [
        *([(ranap.PERMANENT_ID, IGNORE, ranap.permanent_id(imsi))] if imsi else []),
        (ranap.CAUSE, IGNORE, b"\x0a\x80"), ranap.domain_ie(domain, REJECT), (CONTAINER, REJECT, container),
        *([(SETUP_LIST, REJECT, rab.listed(SETUP_ITEM, [item], REJECT))] if end else []),
        (ranap.CONNECTION_ID, IGNORE, u24(CORE_IDENTIFIER)),
    ], ranap.csg_extensions(csg))


def second_end(end):
    """The extensions of an item that give a further address and TEID."""
    parts = rab.transport(PS, end)
    return u16(1) + fields([(TRANSPORT_ADDRESS, IGNORE, bits(*parts[:3])),
                            (TRANSPORT_ASSOCIATION, IGNORE, bits(*parts[3:]))])


def relocation_acknowledge(domain, end=None, second=None):
    item = end and bits((0b0110 | bool(second), 4), (1, 8), *rab.transport(domain, end),
                        *([second_end(second)] if second else []))
    return Pdu(SUCCESSFUL, RELOCATION_ALLOCATION, REJECT,
               [(SET_UP_LIST, IGNORE, rab.listed(SET_UP_ITEM, [item], REJECT))] if end else [])


def forwarding(procedure, end, second=None):
    """RELOCATION COMMAND or SRNS DATA FORWARD COMMAND, for RAB 1."""
    item = bits((bool(second), 2), (1, 8), *rab.transport(PS, end), *([second_end(second)] if second else []))
    kind, criticality = (SUCCESSFUL, REJECT) if procedure == RELOCATION_PREPARATION else (INITIATING, IGNORE)
    return Pdu(kind, procedure, criticality, [(FORWARDING_LIST, IGNORE, rab.listed(FORWARDING_ITEM, [item]))])


def relocation_cancel():
    return Pdu(INITIATING, RELOCATION_CANCEL, REJECT, [(ranap.CAUSE, IGNORE, ranap.NORMAL_RELEASE)])


def relocation_failure(cause):
    return Pdu(UNSUCCESSFUL, RELOCATION_ALLOCATION, REJECT, [(ranap.CAUSE, IGNORE, cause)])


def relocation_complete():
    return Pdu(INITIATING, RELOCATION_COMPLETE, IGNORE, [])


def transport_info(domain, end):
    address = rab.address_octets(end)
    return ((0, 3), (8 * len(address) - 1, 8), address,
            *(((1, 2), (1, 3), u16(end.id)) if domain == CS else ((0, 2), u32(end.id))))


def tnl_update(ue, *moves):
    """Each move is a bearer and its new end."""
    items = [part for bearer, end in moves for part in (
        (0, 2), (bearer.rab, 8), *transport_info(bearer.domain, bearer.hnb), *transport_info(bearer.domain, end),
        (bearer.domain, 1))]
    return Pdu(INITIATING, iuh.TNL_UPDATE, REJECT, [
        (iuh.CONTEXT_ID, REJECT, u24(ue.context)), (RAB_LIST, REJECT, bits((len(moves) - 1, 8), *items)),
        (UPDATE_CAUSE, REJECT, b"\0")])


def arrival(ue):
    return Pdu(INITIATING, iuh.RELOCATION_COMPLETE, IGNORE, [(iuh.CONTEXT_ID, IGNORE, u24(ue.context))])


def cell_identifier(cell):
    return (0, 3), plmn(HOME), (cell, 28)


def ip_address(address):
    return (len(packed(address)) == 16, 4), packed(address)


def iurh_extensions(address, psc=None, uras=None):
    return [*([(PSC, IGNORE, bits((psc, 9)))] if psc else []), (IURH_ADDRESS, IGNORE, bits(*ip_address(address))),
            *([(CELL_FACH, IGNORE, b"\0"), (URAS, IGNORE, bits((len(uras), 4), *map(u16, uras)))] if uras else [])]


def configuration_request(*cells):
    items = [part for cell in cells for part in ((0, 2), *cell_identifier(cell))]
    return Pdu(INITIATING, iuh.CONFIGURATION_TRANSFER, REJECT,
               [(NEIGHBOUR_REQUESTS, REJECT, bits((len(cells) - 1, 5), *items))])


def rna(procedure, sender, receiver, context=9):
    ies = {IURH_SETUP: [], RNA_CONNECT: [(IURH_CONTEXT, REJECT, u24(context))],
           RNA_DISCONNECT: [(IURH_CONTEXT, REJECT, u24(context)), (iuh.CAUSE, REJECT, b"\x08")],
           RNA_DIRECT_TRANSFER: [(IURH_CONTEXT, REJECT, u24(context)),
                                 (RNSAP_MESSAGE, REJECT, sized(b"\0\x63\x40\x01\0"))]}
    names = [(SENDER, sender)] * (procedure in (IURH_SETUP, RNA_CONNECT)) + [(RECEIVER, receiver)]
    return Pdu(INITIATING, procedure, REJECT if procedure == IURH_SETUP else IGNORE,
               ies[procedure] + [(ie_id, REJECT, bits(*cell_identifier(cell))) for ie_id, cell in names])


def cell_of(hnb):
    return hnb.registration["cell"]


def open_iurh(world, hnb):
    iurh = iuh.Hnb(world, hnb.address, iuh.IURH_PORT, to=iuh.IURH_PORT)
    world.hnbs.append(iurh)
    iurh.connect()
    return iurh
