"""What the gateway sent in all tests. It is judged once, at the end, as tshark is slow to start."""

import struct
import subprocess

from .wire import Wire

TSHARK = ["tshark", "-n", "-o", "sctp.checksum:crc-32c", "-o", "ip.check_checksum:TRUE",
          "-o", "udp.check_checksum:TRUE", "-o", "sctp.tsn_analysis:FALSE"]
FROM_GATEWAY = f"eth.src[0:3] == {Wire.GATEWAY_OUI}"
# tshark does not know RNA, and takes it for HNBAP. A Parameter Problem quotes a packet that is at fault.
MALFORMED = "(_ws.malformed || _ws.expert.severity == error) && !(sctp.data_payload_proto_id == 42 || icmpv6.type == 4)"


def dissect(directory, frames, condition, *fields):
    """What tshark reads in those of the frames that the gateway has sent."""
    capture = directory / "capture.pcap"
    capture.write_bytes(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(
        struct.pack("<IIII", *divmod(number, 1000), len(frame), len(frame)) + frame
        for number, frame in enumerate(frames)))
    options = [word for field in fields for word in ("-e", field)]
    done = subprocess.run([*TSHARK, "-r", capture, "-Y", f"{FROM_GATEWAY} && ({condition})", "-T", "fields", *options],
                          capture_output=True, text=True, check=True)
    return [tuple(line.split("\t")) for line in done.stdout.splitlines()]


class Record:
    def __init__(self):
        self.pdus = set()
        self.frames = {False: [], True: []}

    def add_frames(self, test, frames, relays_garbage):
        self.frames[relays_garbage] += [(test, frame) for frame in frames]

    def malformed(self, directory):
        """The test and the summary of each. Where a test had garbage relayed, only the layers below count."""
        return [(frames[int(number) - 1][0], summary)
                for garbage, frames in self.frames.items() if frames
                for number, summary in dissect(directory, [frame for _, frame in frames],
                                               f"({MALFORMED})" + " && !(hnbap || rua || sccp  || sabp)" * garbage,
                                               "frame.number", "_ws.col.Info")]
