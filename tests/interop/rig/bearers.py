"""An HNB's end of a RAB: RTP with multiplexing (TS 25.444), or GTP-U (TS 29.281)."""

import struct

from harness.iuh import MUX_PORT
from harness.rab import GTPU_PORT, gtpu, mux_frame

from . import iuup

RTP_HEADER = struct.Struct("!BBHII")
RTP_VERSION_2, IUUP_PAYLOAD_TYPE, TICKS_PER_FRAME = 0x80, 96, 320
FRAME_INTERVAL = 0.02
GTPU_HEADER = struct.Struct("!BBHI")
GTPU_HAS_OPTIONS, G_PDU = 0x07, 255


class VoiceBearer:
    def __init__(self, hnb, own, far):
        self.hnb, self.own, self.far = hnb, own, far
        self.sent = 0

    def rtp(self, payload):
        self.sent += 1
        return RTP_HEADER.pack(RTP_VERSION_2, IUUP_PAYLOAD_TYPE, self.sent, self.sent * TICKS_PER_FRAME,
                               self.own.id) + payload

    def send(self, frame):
        self.hnb.wire.send_udp(self.own[:2], self.far[:2], self.rtp(frame))

    def expect(self):
        return self.hnb.expect_udp(self.far[:2], self.own.id)[RTP_HEADER.size:]

    def initialise(self):
        self.send(iuup.initialisation())
        assert iuup.is_initialisation_ack(self.expect())

    def wait_until_heard_by(self, other):
        """Nothing tells a phone when the MGW has joined the legs, so it sends comfort noise, in plain RTP."""
        def heard():
            self.send(iuup.data_frame(self.sent, iuup.COMFORT_NOISE, noise))
            self.hnb.network.run_for(FRAME_INTERVAL)
            return any(datagram.payload.endswith(noise) for datagram in other.hnb.datagrams(other.own.id))
        noise = iuup.random_payload(iuup.COMFORT_NOISE)
        self.hnb.network.until(heard, "comfort noise at the other phone")

    def multiplexed(self, speech):
        return mux_frame(self.far.id, self.rtp(iuup.data_frame(self.sent, iuup.SPEECH, speech)), self.own.id)

    def expect_speech(self):
        while True:
            rfci, payload = iuup.read_data_frame(self.expect())
            if rfci == iuup.SPEECH:
                return payload


def send_multiplexed(speech_by_bearer):
    """One packet, with a frame for each of these bearers of one HNB."""
    first = next(iter(speech_by_bearer))
    port = 1024 + int.from_bytes(first.hnb.accept[MUX_PORT], "big")
    first.hnb.wire.send_udp((first.own.address, port), (first.far.address, port),
                            b"".join(bearer.multiplexed(speech) for bearer, speech in speech_by_bearer.items()))


class Tunnel:
    def __init__(self, hnb, own, far):
        self.hnb, self.own, self.far = hnb, own, far

    def send(self, packet):
        self.hnb.wire.send_udp((self.own.address, GTPU_PORT), (self.far.address, GTPU_PORT), gtpu(self.far.id, packet))

    def expect(self):
        data = self.hnb.expect_udp((self.far.address, GTPU_PORT), GTPU_PORT)
        flags, kind, _, teid = GTPU_HEADER.unpack_from(data)
        assert (kind, teid) == (G_PDU, self.own.id)
        return data[GTPU_HEADER.size + (4 if flags & GTPU_HAS_OPTIONS else 0):]
