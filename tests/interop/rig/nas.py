"""What a phone says to the core: MM, CC, GMM and SM (TS 24.008), and SMS (TS 24.011, TS 23.040)."""

import socket

from harness.per import sized, tbcd
from harness.ranap import CLASSMARK_2, mobile_identity

CC, MM, GMM, SMS, SM = 3, 5, 8, 9, 10
ANSWERING = 0x80  # the flag of a transaction that the other side began

# A message's name is its protocol and its type.
LOCATION_UPDATING_ACCEPT, AUTHENTICATION_REQUEST, TMSI_REALLOCATION_COMPLETE = (MM, 0x02), (MM, 0x12), (MM, 0x1B)
AUTHENTICATION_RESPONSE, CM_SERVICE_REQUEST = (MM, 0x14), (MM, 0x24)
ALERTING, CALL_PROCEEDING, SETUP, CONNECT, CALL_CONFIRMED = ((CC, n) for n in (0x01, 0x02, 0x05, 0x07, 0x08))
CONNECT_ACKNOWLEDGE, DISCONNECT, RELEASE_COMPLETE, RELEASE = ((CC, n) for n in (0x0F, 0x25, 0x2A, 0x2D))
ATTACH_ACCEPT, ATTACH_COMPLETE, SERVICE_REQUEST, SERVICE_ACCEPT = ((GMM, n) for n in (0x02, 0x03, 0x0C, 0x0D))
CIPHERING_REQUEST, CIPHERING_RESPONSE, IDENTITY_REQUEST, IDENTITY_RESPONSE = \
    ((GMM, n) for n in (0x12, 0x13, 0x15, 0x16))
ACTIVATE_PDP_REQUEST, ACTIVATE_PDP_ACCEPT = (SM, 0x41), (SM, 0x42)
CP_DATA, CP_ACK = (SMS, 0x01), (SMS, 0x04)

CALL_SERVICE, SMS_SERVICE = 1, 4
RP_ACK_UPLINK, RP_ACK_DOWNLINK = 2, 3
NO_KEY = 0x70
IMEI, IMEISV = sized(tbcd("a" + "001234567890120")), sized(tbcd("3" + "0012345678901201"))
SPEECH = b"\x04" + sized(b"\x60\x84")  # a bearer capability: full-rate AMR
NORMAL_CLEARING = sized(b"\xe0\x90")


def name(data):
    return data[0] & 0x0F, data[1]


def message(name, body=b"", transaction=0):
    return bytes([transaction | name[0], name[1]]) + body


def transaction_for_answer(request):
    return request[0] & 0xF0 ^ ANSWERING


def number(digits):
    return sized(b"\x81" + tbcd(digits))


def unknown_option(size):
    """An IE that the core passes over (TS 24.008 8.6.1)."""
    return b"\x7f" + bytes([size]) + bytes(size)


def service_request(service, identity):
    return message(CM_SERVICE_REQUEST, bytes([NO_KEY | service]) + CLASSMARK_2 + mobile_identity(identity))


def gmm_service_request(ptmsi):
    """For signalling, with key 0."""
    return message(SERVICE_REQUEST, b"\0" + mobile_identity(ptmsi))


def assigned_tmsi(accept):
    """The TMSI of a location update, or the P-TMSI of an attach."""
    tag = b"\x17" if name(accept) == LOCATION_UPDATING_ACCEPT else b"\x18"
    return int.from_bytes(accept.partition(tag + b"\x05\xf4")[2][:4], "big")


def challenge(request):
    """RAND and AUTN, from MM's request or GMM's."""
    return request[3:19] if name(request) == AUTHENTICATION_REQUEST else request[5:21], request[-16:]


def authentication_response(res):
    return message(AUTHENTICATION_RESPONSE, res[:4] + b"\x21" + sized(res[4:]))


def ciphering_response(request, res):
    reference = bytes([request[3] >> 4])
    return message(CIPHERING_RESPONSE, reference + b"\x22" + res[:4] + b"\x23" + IMEISV + b"\x29" + sized(res[4:]))


def setup(called):
    return message(SETUP, SPEECH + b"\x5e" + number(called))


def activate_pdp_request(nsapi, apn):
    llc_sapi, subscribed_qos, dynamic_ipv4 = 3, sized(bytes(11)), sized(b"\x01\x21")
    return message(ACTIVATE_PDP_REQUEST,
                   bytes([nsapi, llc_sapi]) + subscribed_qos + dynamic_ipv4 + b"\x28" + sized(sized(apn.encode())))


def pdp_address(accept):
    return socket.inet_ntoa(accept.partition(b"\x2b\x06\x01\x21")[2][:4])


def sms_address(digits):
    return bytes([len(digits), 0x81]) + tbcd(digits)


def sms_text(text):
    """With its length, in the 7-bit alphabet; that agrees with ASCII on letters, digits and the space."""
    septets = sum(ord(letter) << 7 * i for i, letter in enumerate(text))
    return bytes([len(text)]) + septets.to_bytes((7 * len(text) + 7) // 8, "little")


def sms_submit(recipient, text):
    submit = b"\x01\x00" + sms_address(recipient) + b"\x00\x00" + sms_text(text)
    return message(CP_DATA, sized(b"\x00\x01" + sized(b"") + number("1000") + sized(submit)))


def rp_type(cp_data):
    return cp_data[3]


def rp_ack(cp_data):
    return message(CP_DATA, sized(bytes([RP_ACK_UPLINK, cp_data[4]])), transaction_for_answer(cp_data))
