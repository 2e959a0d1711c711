"""Iu UP frames in support mode (TS 25.415 6.6), for AMR at 12.2 kbit/s."""

import random

from harness.per import bits, u16

DATA, CONTROL = 0, 14
ACK = 1
SPEECH, COMFORT_NOISE = range(2)
SUBFLOW_BITS = (81, 103, 60), (39, 0, 0), (0, 0, 0)  # by RFCI
HEADER_POLYNOMIAL, PAYLOAD_POLYNOMIAL = 0b1101111, 0b11000110011


def crc(data, polynomial):
    remainder = int.from_bytes(data, "big") << polynomial.bit_length() - 1
    while (excess := remainder.bit_length() - polynomial.bit_length()) >= 0:
        remainder ^= polynomial << excess
    return remainder


def frame(header, payload):
    return header + bits((crc(header, HEADER_POLYNOMIAL), 6), (crc(payload, PAYLOAD_POLYNOMIAL), 10)) + payload


def initialisation():
    formats = b"".join(bits((int(rfci == len(SUBFLOW_BITS) - 1), 1), (rfci, 7), bytes(sizes))
                       for rfci, sizes in enumerate(SUBFLOW_BITS))
    subflows, versions = bits((len(SUBFLOW_BITS[0]), 7), (0, 1)), u16(0b1)
    return frame(bits((CONTROL, 4), (0, 12)), subflows + formats + versions + bits((DATA, 4)))


def is_initialisation_ack(data):
    return data[0] >> 2 == CONTROL << 2 | ACK and data[1] & 0x0F == 0


def data_frame(number, rfci, payload):
    return frame(bits((DATA, 4), (number % 16, 4), (rfci, 8)), payload)


def read_data_frame(data):
    """Returns the RFCI and the payload of a good frame."""
    rfci, payload = data[1] & 0x3F, data[4:]
    assert data == data_frame(data[0], rfci, payload)
    return rfci, payload


def random_payload(rfci):
    size = sum(SUBFLOW_BITS[rfci])
    return bits((random.getrandbits(size), size))
