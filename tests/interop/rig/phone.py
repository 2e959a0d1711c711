"""A phone together with its HNB's part in RANAP. Each step takes the next message, which must be the expected one."""

import itertools

from harness import rab, ranap
from harness.per import IGNORE, INITIATING, REJECT, SUCCESSFUL, Pdu, bits, take_fields, take_sized, u32
from harness.ranap import CS, PS

from . import nas
from .bearers import Tunnel, VoiceBearer

SECURITY_MODE = 6
CHOSEN_ENCRYPTION, CHOSEN_INTEGRITY, INTEGRITY_INFORMATION = 5, 6, 12
# osmo-sgsn refuses an NSAP that is padded to 20 octets.
ADDRESS_FORMS = {CS: rab.NSAP, PS: rab.SHORT_NSAP}

bearer_ids = itertools.count(20000, 2)


def rab_id(request):
    """Of the first item, where it follows seven bits of preamble."""
    (item,), _ = take_fields(request[rab.REQUEST_LIST][3:], 1)
    return int.from_bytes(item.value[:2], "big") >> 1 & 0xFF


class Phone:
    def __init__(self, hnb, subscriber):
        self.hnb, (self.imsi, self.msisdn, self.usim) = hnb, subscriber
        self.ue = hnb.register_ue(self.imsi)
        self.tmsi = self.ptmsi = None
        self.integrity_keys = {}

    def connect(self, domain, first):
        return Connection(self, domain, first)

    def update_location(self, options=b""):
        msc = self.connect(CS, ranap.location_update(self.imsi) + options)
        msc.authenticate()
        self.tmsi = nas.assigned_tmsi(msc.expect(nas.LOCATION_UPDATING_ACCEPT))
        msc.send(nas.message(nas.TMSI_REALLOCATION_COMPLETE))
        msc.expect_release()
        return self

    def request_service(self, service):
        msc = self.connect(CS, nas.service_request(service, self.tmsi))
        msc.authenticate()
        return msc

    def answer_paging(self):
        assert self.hnb.expect_paging(self.imsi)[ranap.TEMPORARY_ID].endswith(u32(self.tmsi))
        msc = self.connect(CS, ranap.paging_response(self.tmsi))
        msc.authenticate()
        return msc

    def attach(self, options=b""):
        sgsn = self.connect(PS, ranap.attach_request(self.imsi) + options)
        sgsn.expect(nas.IDENTITY_REQUEST)
        sgsn.send(nas.message(nas.IDENTITY_RESPONSE, nas.IMEI))
        sgsn.authenticate()
        self.ptmsi = nas.assigned_tmsi(sgsn.expect(nas.ATTACH_ACCEPT))
        sgsn.send(nas.message(nas.ATTACH_COMPLETE))
        sgsn.expect_release()
        return self

    def request_packet_service(self):
        sgsn = self.connect(PS, nas.gmm_service_request(self.ptmsi))
        sgsn.start_security()
        sgsn.expect(nas.SERVICE_ACCEPT)
        return sgsn


class Connection:
    def __init__(self, phone, domain, first):
        self.phone, self.hnb, self.domain = phone, phone.hnb, domain
        self.sequence = itertools.count()
        self.rua = phone.ue.connect(domain, ranap.initial_ue(domain, self.numbered(first)))

    def numbered(self, message):
        """MM and CC share a send sequence number (TS 24.007 11.2.3.2.3)."""
        if nas.name(message)[0] not in (nas.MM, nas.CC):
            return message
        return bytes([message[0], next(self.sequence) % 4 << 6 | message[1]]) + message[2:]

    def send(self, message):
        self.rua.send(ranap.direct_transfer(self.numbered(message)))

    def answer(self, request, name, body=b""):
        self.send(nas.message(name, body, nas.transaction_for_answer(request)))

    def expect_ranap(self, procedure):
        pdu = self.hnb.expect_transfer(self.rua)
        assert pdu.name == (INITIATING, procedure), pdu
        return pdu

    def expect(self, name):
        message, _ = take_sized(self.expect_ranap(ranap.DIRECT_TRANSFER)[ranap.NAS_PDU])
        assert nas.name(message) == name, message.hex()
        return message

    def authenticate(self):
        request = self.expect(nas.AUTHENTICATION_REQUEST if self.domain == CS else nas.CIPHERING_REQUEST)
        res, self.phone.integrity_keys[self.domain] = self.phone.usim.authenticate(*nas.challenge(request))
        self.send(nas.authentication_response(res) if self.domain == CS else nas.ciphering_response(request, res))
        self.start_security()

    def start_security(self):
        assert self.expect_ranap(SECURITY_MODE)[INTEGRITY_INFORMATION].endswith(self.phone.integrity_keys[self.domain])
        self.rua.send(Pdu(SUCCESSFUL, SECURITY_MODE, REJECT,
                          [(CHOSEN_INTEGRITY, REJECT, bits((0, 4))), (CHOSEN_ENCRYPTION, IGNORE, bits((1, 4)))]))
        assert self.expect_ranap(ranap.COMMON_ID)[ranap.PERMANENT_ID] == ranap.permanent_id(self.phone.imsi)

    def accept_rab(self):
        """Iu UP is initialised before the response, when the core does not yet know this end (TS 25.413 8.2.2)."""
        request = self.expect_ranap(ranap.RAB_ASSIGNMENT)
        far, = rab.ends(self.domain, bytes(request), rab.REQUEST_LIST)
        assert far.address == self.hnb.peer[0]
        own = rab.End(self.hnb.address, next(bearer_ids), ADDRESS_FORMS[self.domain])
        bearer = (VoiceBearer if self.domain == CS else Tunnel)(self.hnb, own, far)
        if self.domain == CS:
            bearer.initialise()
        self.rua.send(rab.response(self.domain, {rab_id(request): own}))
        return bearer

    def expect_release(self):
        self.expect_ranap(ranap.IU_RELEASE)
        self.rua.disconnect(ranap.release_complete())
