"""A USIM with the MILENAGE algorithms (TS 35.206 4.1)."""

import os
from collections import namedtuple

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

Answer = namedtuple("Answer", "res ik")


def xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b))


def rotated(block, bits):
    return block[bits // 8:] + block[:bits // 8]


class Usim:
    def __init__(self):
        self.k, self.opc = os.urandom(16), os.urandom(16)

    def encrypt(self, block):
        return Cipher(algorithms.AES(self.k), modes.ECB()).encryptor().update(block)

    def out(self, block, rotation, addend):
        return xor(self.encrypt(xor(rotated(xor(block, self.opc), rotation), addend)), self.opc)

    def authenticate(self, rand, autn):
        """Checks that the challenge is the home network's (TS 33.102 6.3.3)."""
        temp = self.encrypt(xor(rand, self.opc))
        out2 = self.out(temp, 0, (1).to_bytes(16, "big"))
        sqn, amf, mac = xor(autn[:6], out2[:6]), autn[6:8], autn[8:]
        assert self.out((sqn + amf) * 2, 64, temp)[:8] == mac
        return Answer(res=out2[8:], ik=self.out(temp, 64, (4).to_bytes(16, "big")))
