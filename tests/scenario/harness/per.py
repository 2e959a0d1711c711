"""The aligned-PER framing that HNBAP, RUA and RANAP share. IE values stay as bytes."""

import struct
from collections import namedtuple

REJECT, IGNORE, NOTIFY = range(3)
INITIATING, SUCCESSFUL, UNSUCCESSFUL, OUTCOME = range(4)

Ie = namedtuple("Ie", "id criticality value")


def sized(value):
    if units := min(len(value) >> 14, 4):
        return bytes([0xC0 | units]) + value[:units << 14] + sized(value[units << 14:])
    return (bytes([len(value)]) if len(value) < 128 else struct.pack("!H", 0x8000 | len(value))) + value


def take_sized(data):
    """Returns the value and what follows it."""
    if data[0] > 0xC0:
        end = 1 + (data[0] - 0xC0 << 14)
        more, rest = take_sized(data[end:])
        return data[1:end] + more, rest
    start, size = (1, data[0]) if data[0] < 128 else (2, struct.unpack_from("!H", data)[0] & 0x3FFF)
    assert len(data) >= start + size
    return data[start:start + size], data[start + size:]


def fields(ies):
    return b"".join(struct.pack("!HB", ie[0], ie[1] << 6) + sized(ie[2]) for ie in ies)


def container(ies):
    return struct.pack("!H", len(ies)) + fields(ies)


def take_fields(data, count):
    ies = []
    for _ in range(count):
        value, rest = take_sized(data[3:])
        ies.append(Ie(struct.unpack_from("!H", data)[0], data[2] >> 6, value))
        data = rest
    return ies, data


class Pdu:
    def __init__(self, kind, procedure, criticality, ies, extensions=()):
        self.kind, self.procedure, self.criticality = kind, procedure, criticality
        self.ies, self.extensions = [Ie(*ie) for ie in ies], [Ie(*ie) for ie in extensions]

    @classmethod
    def parse(cls, data):
        body, rest = take_sized(data[3:])
        ies, tail = take_fields(body[3:], struct.unpack_from("!H", body, 1)[0])
        extensions = []
        if body[0] & 0x40:
            extensions, tail = take_fields(tail[2:], struct.unpack_from("!H", tail)[0] + 1)
        assert not rest and not tail
        return cls(data[0] >> 5, data[1], data[2] >> 6, ies, extensions)

    def __bytes__(self):
        body = bytes([0x40 if self.extensions else 0]) + container(self.ies)
        if self.extensions:
            body += struct.pack("!H", len(self.extensions) - 1) + fields(self.extensions)
        return bytes([self.kind << 5, self.procedure, self.criticality << 6]) + sized(body)

    def __eq__(self, other):
        return bytes(self) == bytes(other)

    def __repr__(self):
        return f"Pdu({bytes(self).hex()})"

    def get(self, ie_id):
        return next((ie.value for ie in self.ies + self.extensions if ie.id == ie_id), None)

    def __getitem__(self, ie_id):
        assert self.get(ie_id) is not None, f"IE {ie_id} is not in {self}"
        return self.get(ie_id)

    @property
    def name(self):
        return self.kind, self.procedure

    def changed(self, values):
        """A copy with other values for some IEs. None leaves an IE out."""
        def change(ies):
            ies = [ie._replace(value=values.get(ie.id, ie.value)) for ie in ies]
            return [ie for ie in ies if ie.value is not None]
        return Pdu(self.kind, self.procedure, self.criticality, change(self.ies),
                   change(self.extensions))

    def plus(self, *ies, extensions=()):
        return Pdu(self.kind, self.procedure, self.criticality, self.ies + list(ies),
                   self.extensions + list(extensions))


def bits(*parts):
    """Packs (value, width) pairs, and pads them to whole octets. Bytes go in aligned."""
    text = ""
    for part in parts:
        if isinstance(part, bytes):
            text += "0" * (-len(text) % 8) + "".join(f"{octet:08b}" for octet in part)
        elif part[1]:
            text += f"{part[0]:0{part[1]}b}"
    text += "0" * (-len(text) % 8)
    return bytes(int(text[i:i + 8], 2) for i in range(0, len(text), 8))


def tbcd(digits):
    digits += "f" * (len(digits) % 2)
    return bytes.fromhex("".join(b + a for a, b in zip(digits[::2], digits[1::2])))


def plmn(text):
    mcc, mnc = text.split("-")
    return tbcd(mcc + (mnc[2:] or "f") + mnc[:2])


def u16(value):
    return value.to_bytes(2, "big")


def u24(value):
    return value.to_bytes(3, "big")


def u32(value):
    return value.to_bytes(4, "big")
