"""The scenario tests' world, with the gateway in the guest."""

import shlex
import subprocess
from pathlib import Path

from harness.gateway import Gateway
from harness.wire import run
from harness.world import PATIENT, World

# Emulation would otherwise look like overload, or like a dead link.
SLOW = {"limits": {"delay": "10s"}, "iu": {"sctp": PATIENT, "timers": {"heartbeat": "0s", "ack": "10s"}},
        "management": {"socket": "/run/control"}}
START_PATIENCE = 120


class GuestProcess:
    """As much of Popen as the harness uses. The guest leaves the exit status in a file."""

    def __init__(self, server, command, directory, in_guest):
        self.server, self.status = server, directory / "status"
        self.pid = server.run(f"cd {in_guest}; ({command} & echo $! >pid; wait $!; echo $? >status) >/dev/null 2>&1 & "
                              "until [ -s pid ]; do sleep 0.05; done; cat pid")

    def poll(self):
        text = self.status.read_text() if self.status.exists() else ""
        return int(text) if text else None

    returncode = property(poll)

    def terminate(self):
        self.server.run(f"kill {self.pid}")

    def kill(self):
        if self.poll() is None:
            self.server.run(f"kill -KILL {self.pid}; while [ -d /proc/{self.pid} ]; do sleep 0.1; done")


class GuestGateway(Gateway):
    def __init__(self, server, build, directory, network, settings):
        super().__init__(build, directory, network, SLOW)
        self.configure(**settings)
        self.server = server

    def begin_start(self):
        self.log_path.touch()
        self.process = GuestProcess(self.server, f"{self.build}/hnbgwd -c hnbgw.yaml 2>hnbgwd.log", self.directory,
                                    Path("/run/tests") / self.directory.relative_to(self.server.directory))

    def start(self):
        self.begin_start()
        self.expect_log("ready:", timeout=START_PATIENCE)

    def ctl(self, *words, check=True):
        self.server.send(shlex.join([f"{self.build}/hnbgwctl", "-s", "/run/control", *map(str, words)]))
        status, output = self.server.result()
        assert not check or status == 0, output
        return subprocess.CompletedProcess(words, status, output, output)


class Site(World):
    def __init__(self, server, build, directory, record):
        super().__init__(build, directory, record)
        self.server = server

    def prepare(self, **settings):
        super().prepare(**settings)
        self.gateway = GuestGateway(self.server, self.build, self.directory, self.network, settings)
        return self

    def plug(self, wire, bridge, nic=None):
        """Leads the wire to a bridge, behind which the gateway has the MAC address of `nic`."""
        wire.gateway_mac = bytes.fromhex(self.server.nics[nic or bridge].mac.replace(":", ""))
        run("ip", "link", "set", wire.name, "master", bridge)
        # The kernel then finishes the checksums that an emulated NIC has left to it.
        subprocess.run(["ethtool", "-K", wire.name, "tx", "off"], check=True, stdout=subprocess.DEVNULL)

    def port_on(self, wire, nic):
        self.plug(wire, nic)
        return {"interface": None, "pci": self.server.nics[nic].address}

    def access_port(self):
        return self.gateway.show("ports")[0]

    def remove(self):
        if self.gateway and self.gateway.process:
            self.gateway.process.kill()
        for wire in self.network.wires:
            wire.socket.close()
            run("ip", "link", "delete", wire.name)
