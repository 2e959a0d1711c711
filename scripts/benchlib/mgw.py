"""Usage: mgw.py OSMO_MGW SECONDS, in a network namespace of its own. Prints the CPU per RTP packet.

This is osmo-mgw's best case: few calls, no Iu UP to terminate, and a packet of every call ready
each time that it polls.
"""

import itertools
import json
import re
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CALLS = 100
HOST = "127.0.0.1"
MGCP_PORT = 2427
PAYLOAD_TYPE = 112
AMR_12_2 = b"\xf0\x3c" + bytes(31)
CONFIG = f"""log stderr
 logging level set-all fatal
mgcp
 bind ip {HOST}
 bind port {MGCP_PORT}
 rtp bind-ip {HOST}
 rtp port-range 4002 16001
 number endpoints {CALLS}
"""

transactions = itertools.count(1)


def udp_socket() -> socket.socket:
    end = socket.socket(type=socket.SOCK_DGRAM)
    end.bind((HOST, 0))
    end.settimeout(2)
    return end


def await_start(control: socket.socket) -> None:
    control.connect((HOST, MGCP_PORT))
    for _ in range(100):
        try:
            control.send(f"AUEP {next(transactions)} rtpbridge/1@mgw MGCP 1.0\r\n".encode())
            control.recv(2048)
            return
        except ConnectionRefusedError:
            time.sleep(0.1)
    sys.exit("osmo-mgw did not start")


def create_connection(control: socket.socket, call: int, peer: socket.socket) -> int:
    """Returns the gateway's RTP port."""
    control.send("\r\n".join([
        f"CRCX {next(transactions)} rtpbridge/{call:x}@mgw MGCP 1.0", f"C: {call:x}", "M: sendrecv", "",
        "v=0", f"c=IN IP4 {HOST}", f"m=audio {peer.getsockname()[1]} RTP/AVP {PAYLOAD_TYPE}",
        f"a=rtpmap:{PAYLOAD_TYPE} AMR/8000/1", f"a=fmtp:{PAYLOAD_TYPE} octet-align=1", "a=ptime:20", ""]).encode())
    answer = control.recv(2048).decode()
    port = re.search(r"m=audio (\d+)", answer)
    if not port:
        sys.exit(f"osmo-mgw refused a connection: {answer}")
    return int(port[1])


def cpu_nanoseconds(pid: int) -> int:
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0])


def measure(mgw: "subprocess.Popen[bytes]", seconds: float) -> dict[str, float]:
    control, caller, callee = udp_socket(), udp_socket(), udp_socket()
    await_start(control)
    ports = []
    for call in range(1, CALLS + 1):
        ports.append(create_connection(control, call, caller))
        create_connection(control, call, callee)

    rounds, before, end = 0, cpu_nanoseconds(mgw.pid), time.monotonic() + seconds
    while time.monotonic() < end:
        mgw.send_signal(signal.SIGSTOP)
        for port in ports:
            header = struct.pack(">BBHII", 0x80, PAYLOAD_TYPE, rounds % 65536, rounds * 160, port)
            caller.sendto(header + AMR_12_2, (HOST, port))
        mgw.send_signal(signal.SIGCONT)
        for _ in ports:
            callee.recv(2048)
        rounds += 1
    return {"calls": CALLS, "packet_ns": (cpu_nanoseconds(mgw.pid) - before) / (rounds * CALLS)}


def main() -> None:
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    with tempfile.NamedTemporaryFile("w", buffering=1) as config:
        config.write(CONFIG)
        with subprocess.Popen([sys.argv[1], "-c", config.name], stdout=sys.stderr) as mgw:
            try:
                print(json.dumps(measure(mgw, float(sys.argv[2]))))
            finally:
                mgw.kill()


if __name__ == "__main__":
    main()
