"""Usage: osmo_hnbgw.py OSMO_HNBGW STAND_IN HNBS SECONDS, in a network namespace of its own.

Prints osmo-hnbgw's CPU per RANAP message, for the traffic of `hnbgw-bench relay`. The peers are those of the
scenario tests, on the sockets of unix_sctp.c. This is its best case: it logs nothing, a full window of messages is
ready each time that it runs, and the cheapest of its I/O back ends counts.
"""

import contextlib
import json
import os
import random
import resource
import select
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections import deque
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scenario"))

from harness import iuh, ranap, sigtran  # noqa: E402
from harness.per import IGNORE, INITIATING  # noqa: E402
from harness.sctp import Message  # noqa: E402
from harness.wire import PATIENCE, Network  # noqa: E402

WINDOW = 256
NAS_TEST_PROTOCOL = 0x0F
SAPI = 59
M3UA_PORT = 2905
POINT_CODES = {ranap.CS: 185, ranap.PS: 188}
AS_INACTIVE, AS_ACTIVE = b"\0\1\0\2", b"\0\1\0\3"

DEFAULT_BACK_END = "poll"
BACK_ENDS = {
    DEFAULT_BACK_END: {"LIBOSMO_IO_BACKEND": "POLL"},
    "io_uring": {"LIBOSMO_IO_BACKEND": "IO_URING"},
    "batched io_uring": {"LIBOSMO_IO_BACKEND": "IO_URING", "LIBOSMO_IO_URING_BATCH": "1"},
}

# By default it has the harness's point codes, and a link to an STP on this host.
CONFIG = """log stderr
 logging level set-all fatal
hnbgw
 plmn 001 01
 iuh
  local-ip 127.0.0.1
"""


class DidNotStart(Exception):
    pass


def address_of(port):
    return f"\0sctp:{port}"


class UnixAssociation:
    """Replaces the harness's SCTP. A message crosses without its stream and payload protocol."""

    def __init__(self, world, end):
        self.world, self.network, self.end = world, world, end
        end.settimeout(PATIENCE)
        world.associations[end.fileno()] = self
        world.poller.register(end, select.EPOLLIN)

    def send(self, ppid, data, stream=0):
        os.write(self.end.fileno(), data)  # send() would wait while the buffer is more than a quarter full

    def receive(self):
        data = self.end.recv(2048)
        assert data, "it closed an association"
        self.deliver(self.classify(data))


class Hnb(UnixAssociation, iuh.Hnb):
    def __init__(self, world, number):
        super().__init__(world, world.new_socket())
        self.end.setblocking(True)  # to wait for room in the listener's backlog
        self.end.connect(address_of(iuh.IUH_PORT))
        self.end.settimeout(PATIENCE)
        self.address, self.messages = f"cell {number + 1}", deque()
        self.registration = {"identity": f"1000000-{number:08}@sim.example", "cell": number + 1,
                             "lac": 1 + number // 256, "rac": number % 256}

    def classify(self, data):
        """The gateway only answers in HNBAP, and RUA has no answers."""
        return Message(0, iuh.RUA if data[0] >> 5 == INITIATING else iuh.HNBAP, data)


class Link(UnixAssociation, sigtran.Link):
    def __init__(self, world, end):
        super().__init__(world, end)
        self.answering, self.management, self.active = set(self.ANSWERS), deque(), False

    def classify(self, data):
        return Message(int(struct.unpack_from("!H", data, 2)[0] == sigtran.DATA), sigtran.M3UA, data)

    def answer(self, kind, parameters):
        super().answer(kind, parameters)
        if status := {sigtran.ASPUP: AS_INACTIVE, sigtran.ASPAC: AS_ACTIVE}.get(kind):
            self.send_m3ua(sigtran.NTFY, {sigtran.STATUS: status})


class World(Network, contextlib.ExitStack):
    """An STP with an MSC and an SGSN, and the HNBs."""

    def __init__(self):
        contextlib.ExitStack.__init__(self)
        self.network, self.links, self.associations = self, [], {}
        self.poller = self.enter_context(select.epoll())
        self.nodes = {code: sigtran.Node(self, domain, code) for domain, code in POINT_CODES.items()}
        self.stp = self.new_socket()
        self.stp.bind(address_of(M3UA_PORT))
        self.stp.listen()

    def new_socket(self):
        return self.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))

    def note_pdu(self, protocol, data):
        pass

    def pump(self, timeout=0.0):
        for descriptor, _ in self.poller.poll(timeout):
            self.associations[descriptor].receive()

    def await_start(self, gateway):
        deadline = time.monotonic() + PATIENCE
        while not select.select([self.stp], [], [], 0.1)[0]:
            if gateway.poll() is not None:
                raise DidNotStart(f"it exited with status {gateway.returncode}")
            if time.monotonic() > deadline:
                raise DidNotStart("it opened no M3UA link")
        self.links.append(Link(self, self.enter_context(self.stp.accept()[0])))
        for node in self.nodes.values():
            node.expect_reset()
        self.links[0].settle()

    def connect(self, number):
        """Registers an HNB and its UE. Returns the RUA end and the SCCP end of the UE's connection."""
        imsi, domain = f"001010{number:09}", number % 2
        nas = ranap.service_request(imsi) if domain == ranap.CS else ranap.attach_request(imsi)
        rua = Hnb(self, number).register().register_ue(imsi).connect(domain, ranap.initial_ue(domain, nas))
        sccp = self.nodes[POINT_CODES[domain]].expect_connection().confirm()
        sccp.send(ranap.common_id(imsi))
        rua.expect()
        return rua, sccp


def probe(ue, sequence):
    """As lib/sim/traffic.c makes it."""
    nas = struct.pack("<BIIQ", NAS_TEST_PROTOCOL, ue, sequence, 0) + bytes([sequence % 256]) * 26
    return bytes(ranap.direct_transfer(nas).plus((SAPI, IGNORE, b"\0")))


def cpu_nanoseconds(pid):
    return sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat"))


def relay_window(gateway, connections, first):
    gateway.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, gateway.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
    due = []
    for sequence in range(first, first + WINDOW):
        ue = random.randrange(len(connections))
        sender, receiver = connections[ue][::-1] if sequence % 2 else connections[ue]
        message = probe(ue, sequence)
        sender.send(message)
        due.append((receiver, message))
    gateway.send_signal(signal.SIGCONT)
    for receiver, message in due:
        assert receiver.expect() == message, "it changed, repeated or misdelivered a message"


def measure(gateway, world, hnbs, seconds):
    world.await_start(gateway)
    connections = [world.connect(number) for number in range(hnbs)]
    relay_window(gateway, connections, 0)
    messages, before, end = 0, cpu_nanoseconds(gateway.pid), time.monotonic() + seconds
    while time.monotonic() < end:
        messages += WINDOW
        relay_window(gateway, connections, messages)
    return {"messages": messages, "relay_ns": (cpu_nanoseconds(gateway.pid) - before) / messages}


def run(program, environment, hnbs, seconds):
    with tempfile.NamedTemporaryFile("w", buffering=1) as config, World() as world:
        config.write(CONFIG)
        with subprocess.Popen([program, "-c", config.name], env=os.environ | environment, stdout=sys.stderr) as gateway:
            try:
                # Like the simulator in hnbgw-bench, the peers do not preempt the gateway when it sends to them.
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
                return measure(gateway, world, hnbs, seconds)
            finally:
                gateway.kill()
                os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def main():
    program, stand_in, hnbs, seconds = sys.argv[1], sys.argv[2], int(sys.argv[3]), float(sys.argv[4])
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    resource.setrlimit(resource.RLIMIT_NOFILE, resource.getrlimit(resource.RLIMIT_NOFILE)[1:] * 2)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    runs = {}
    for name, environment in BACK_ENDS.items():
        try:
            runs[name] = run(program, environment | {"LD_PRELOAD": stand_in}, hnbs, seconds)
        except DidNotStart as error:
            print(f"{program} did not start with {name}: {error}", file=sys.stderr)
            if name == DEFAULT_BACK_END:
                sys.exit(1)
        except (AssertionError, OSError) as error:
            sys.exit(f"{program} failed with {name}: {error}")
    best = min(runs, key=lambda name: runs[name]["relay_ns"])
    print(json.dumps({"count": hnbs, "back_end": best, **runs[best], "back_ends": runs}))


if __name__ == "__main__":
    main()
