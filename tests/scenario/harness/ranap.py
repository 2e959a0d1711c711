"""RANAP messages (TS 25.413), and the NAS messages (TS 24.008) that go in them."""

from .per import (IGNORE, INITIATING, REJECT, SUCCESSFUL, Pdu, bits, container, fields, plmn, sized,
                  tbcd, u16, u24, u32)

CS, PS = 0, 1
HOME = "001-01"
IMSI = "001010000000001"

RAB_ASSIGNMENT, IU_RELEASE, RESET, IU_RELEASE_REQUEST, PAGING, COMMON_ID = 0, 1, 9, 11, 14, 15
INITIAL_UE, DIRECT_TRANSFER, OVERLOAD, ERROR_INDICATION, RESET_RESOURCE = 19, 20, 21, 22, 27

DOMAIN, CAUSE, DIAGNOSTICS, LAI, NAS_PDU, STEPS, PAGING_AREA, PERMANENT_ID = 3, 4, 9, 15, 16, 18, 21, 23
RAC, SAI, TEMPORARY_ID, ID_LIST, ID_ITEM, CONNECTION_ID, GLOBAL_RNC_ID = 55, 58, 64, 77, 78, 79, 86
SELECTED_PLMN, REDIRECTION_COMPLETED, REDIRECTION_INDICATION, SEQUENCE_NUMBER = 127, 128, 129, 130
REJECT_CAUSE, REDIRECT_ATTEMPT, EXTENDED_RNC_ID, RANGE_END = 131, 166, 171, 282

NON_SEARCHING, CSG_ID, CSG_LIST, ACCESS_MODE, PRIORITY_CLASS = 17, 203, 229, 235, 245

NORMAL_RELEASE, TRANSPORT_FAILURE, RADIO_CONNECTION_LOST = b"\x22", b"\x10", b"\x0b\x40"


def domain_ie(domain, criticality=IGNORE):
    return DOMAIN, criticality, bytes([domain << 7])


def permanent_id(imsi):
    return bits((0, 1), (len(tbcd(imsi)) - 3, 3), tbcd(imsi))


def mobile_identity(identity):
    """An IMSI as text, or a TMSI as a number."""
    if isinstance(identity, int):
        return sized(b"\xf4" + u32(identity))
    return sized(tbcd(("9" if len(identity) % 2 else "1") + identity))


def tmsi_with_nri(nri):
    return nri << 14 | 0x1234


CLASSMARK_2 = bytes.fromhex("035758a6")
RADIO_CAPABILITY = bytes.fromhex("051133422b00")


def location_update(identity=IMSI, old_plmn=HOME):
    return b"\x05\x08\x70" + plmn(old_plmn) + u16(1) + b"\x57" + mobile_identity(identity)


def service_request(identity=IMSI, emergency=False):
    return b"\x05\x24" + (b"\x72" if emergency else b"\x71") + CLASSMARK_2 + mobile_identity(identity)


def paging_response(identity=IMSI):
    return b"\x06\x27\x07" + CLASSMARK_2 + mobile_identity(identity)


def attach_request(identity=IMSI, old_plmn=HOME):
    return (b"\x08\x01\x02\xe5\xe0\x71\0\0" + mobile_identity(identity) + plmn(old_plmn) + u16(1)
            + b"\x01" + RADIO_CAPABILITY)


def routing_area_update(nri=None, old_plmn=HOME):
    options = b"\x17\x05" + (b"" if nri is None else b"\x10\x02" + u16(nri << 6))
    return b"\x08\x08\x70" + plmn(old_plmn) + u16(1) + b"\x01" + RADIO_CAPABILITY + options


def gmm_paging_response(ptmsi):
    return b"\x08\x0c\x27" + mobile_identity(ptmsi)


def filler_nas(size, seed=0):
    """An Identity Request with as much after it as makes the size; dissectors pass over that."""
    return b"\x05\x18\x01" + bytes((seed + i) % 256 for i in range(size - 3))


def initial_ue(domain=CS, nas=None, connection_id=1, network=HOME, extensions=()):
    area = b"\0" + plmn(network) + u16(1)
    return Pdu(INITIATING, INITIAL_UE, IGNORE, [
        domain_ie(domain),
        (LAI, IGNORE, area),
        *([(RAC, IGNORE, b"\x01")] if domain == PS else []),
        (SAI, IGNORE, area + u16(1)),
        (NAS_PDU, IGNORE, sized(nas or (location_update() if domain == CS else attach_request()))),
        (CONNECTION_ID, IGNORE, u24(connection_id)),
        (GLOBAL_RNC_ID, IGNORE, plmn(network) + u16(0)),
    ], extensions)


def csg_extensions(csg=None, hybrid=False):
    return [*([(CSG_ID, REJECT, bits((csg, 27)))] if csg is not None else []), *[(ACCESS_MODE, REJECT, b"\0")] * hybrid]


def csg_list(*csgs):
    return CSG_LIST, IGNORE, bytes([len(csgs) - 1]) + b"".join(bits((csg, 27)) for csg in csgs)


def initial_ue_of_size(domain, size):
    candidates = (initial_ue(domain, filler_nas(n)) for n in range(3, size))
    return next(pdu for pdu in candidates if len(bytes(pdu)) == size)


def direct_transfer(nas=None, extensions=()):
    return Pdu(INITIATING, DIRECT_TRANSFER, IGNORE,
               [(NAS_PDU, IGNORE, sized(nas or filler_nas(3)))], extensions)


def numbered(number, size=8):
    return direct_transfer(filler_nas(size, number))


def common_id(imsi=IMSI):
    return Pdu(INITIATING, COMMON_ID, IGNORE, [(PERMANENT_ID, IGNORE, permanent_id(imsi))])


def release_request():
    return Pdu(INITIATING, IU_RELEASE_REQUEST, IGNORE, [(CAUSE, IGNORE, RADIO_CONNECTION_LOST)])


def release_command():
    return Pdu(INITIATING, IU_RELEASE, REJECT, [(CAUSE, IGNORE, NORMAL_RELEASE)])


def release_complete():
    return Pdu(SUCCESSFUL, IU_RELEASE, REJECT, [])


def reset(domain):
    return Pdu(INITIATING, RESET, REJECT, [(CAUSE, IGNORE, b"\x40"), domain_ie(domain, REJECT)])


def reset_ack(domain):
    return Pdu(SUCCESSFUL, RESET, REJECT, [domain_ie(domain, REJECT)])


def reset_resource(domain, *identifiers):
    """Each identifier is a number, or a pair for a range."""
    def item(identifier):
        if isinstance(identifier, int):
            return b"\0" + u24(identifier)
        return b"\x40" + u24(identifier[0]) + u16(0) + fields([(RANGE_END, REJECT, u24(identifier[1]))])

    items = b"".join(container([(ID_ITEM, REJECT, item(i))]) for i in identifiers)
    return Pdu(INITIATING, RESET_RESOURCE, REJECT, [
        domain_ie(domain, REJECT), (CAUSE, IGNORE, TRANSPORT_FAILURE),
        (ID_LIST, IGNORE, bytes([len(identifiers) - 1]) + items)])


def overload(steps, classes=None):
    return Pdu(INITIATING, OVERLOAD, IGNORE, [(STEPS, IGNORE, bits((steps - 1, 4)))],
               [(PRIORITY_CLASS, IGNORE, bytes([classes]))] if classes else [])


def error_indication(domain):
    return Pdu(INITIATING, ERROR_INDICATION, IGNORE, [(CAUSE, IGNORE, b"\x30"), domain_ie(domain)])


def paging(domain=CS, imsi=IMSI, tmsi=None, lac=None, rac=None, network=HOME, extensions=()):
    ies = [domain_ie(domain), (PERMANENT_ID, IGNORE, permanent_id(imsi))]
    if tmsi is not None:
        ies.append((TEMPORARY_ID, IGNORE, bytes([domain << 6]) + u32(tmsi)))
    if lac is not None:
        area = plmn(network) + u16(lac)
        ies.append((PAGING_AREA, IGNORE, b"\0" + area if rac is None else b"\x40" + area + bytes([rac])))
    return Pdu(INITIATING, PAGING, IGNORE, ies, extensions)


def redirection(reject, cause, first_nas, imsi=IMSI):
    indication = container([
        (NAS_PDU, IGNORE, sized(first_nas)), (REJECT_CAUSE, IGNORE, bits((cause, 4))),
        (SEQUENCE_NUMBER, IGNORE, b"\x40"), (PERMANENT_ID, IGNORE, permanent_id(imsi))])
    return direct_transfer(reject, [(REDIRECTION_INDICATION, IGNORE, indication)])
