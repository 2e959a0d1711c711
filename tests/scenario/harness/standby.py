"""Two gateways on one switch, with the real Redis between them and, if wanted, the real keepalived."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

from .gateway import Gateway, merged
from .wire import run

ROOT = Path(__file__).resolve().parents[3]
REDIS_PORT = 6379
PASSWORD = "a password with spaces"


class Redis:
    def __init__(self, directory, network):
        self.directory, self.network, self.process = directory, network, None
        run("ip", "link", "set", "lo", "up")

    def start(self):
        self.process = subprocess.Popen(["redis-server", "--bind", "127.0.0.1", "--port", str(REDIS_PORT), "--save", "",
                                         "--requirepass", PASSWORD], cwd=self.directory, stdout=subprocess.DEVNULL)
        self.network.until(self.listens, "Redis server")

    def listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", REDIS_PORT)) == 0

    def call(self, *words):
        return subprocess.check_output(["redis-cli", "-p", str(REDIS_PORT), *words], text=True,
                                       env={**os.environ, "REDISCLI_AUTH": PASSWORD}).strip()

    @contextlib.contextmanager
    def paused(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()


def add_switch(wire):
    """Puts a bridge between the wire and the gateway's link, with a second link for the other gateway.

    The wire then sends to whichever gateway has last announced itself, as a router would.
    """
    switch, name = f"{wire.name}-switch", wire.name
    run("ip", "link", "add", switch, "up", "type", "bridge", "mcast_snooping", "0")
    for link in f"{name}b", f"{name}t":
        run("ip", "link", "add", link, "up", "type", "veth", "peer", "name", f"{link}-peer")
    for link in name, f"{name}b", f"{name}t":
        run("ip", "link", "set", f"{link}-peer", "up", "master", switch)
    wire.socket.close()
    wire.listen(f"{name}t")
    receive_arp = wire.receive_arp

    def learn(frame, vlan):
        receive_arp(frame, vlan)
        if wire.arps[-1].sender == wire.arps[-1].target:
            wire.gateway_mac = wire.arps[-1].sender_mac
    wire.receive_arp = learn


class Pair:
    """`world.gateway` is whichever of the two the test has last seen become active."""

    def __init__(self, world):
        self.world, self.network = world, world.network
        self.redis = Redis(world.directory, world.network)
        self.keepaliveds, self.gateways = [], []

    def prepare(self, **settings):
        world = self.world
        state = {"folder": "state", "redis": f"127.0.0.1:{REDIS_PORT}", "redis_password_file": "redis.password"}
        settings = merged({"state": state}, settings)
        for wire in world.access, world.core:
            add_switch(wire)
        self.first = world.prepare(**settings).gateway
        (world.directory / "second").mkdir()
        self.second = Gateway(world.build, world.directory / "second", self.network, merged(
            settings, {"ports": {"access": {"interface": "iuh0b"}, "core": {"interface": "iu0b"}}}))
        self.gateways = [self.first, self.second]
        for gateway in self.gateways:
            (gateway.directory / "redis.password").write_text(PASSWORD + "\n")
        self.redis.start()
        return self

    def start(self, **settings):
        """The first is active, and the second follows it."""
        self.prepare(**settings)
        for gateway in self.gateways:
            gateway.start()
        self.promote(self.first)
        return self

    def promote(self, gateway):
        gateway.ctl("promote")
        self.expect_active(gateway)

    def expect_status(self, gateway, **wanted):
        self.network.until(lambda: wanted.items() <= gateway.detail("show", "status").items(), f"status {wanted}",
                           timeout=30)

    def expect_active(self, gateway):
        self.expect_status(gateway, role="active")
        self.world.gateway = gateway
        gateway.expect_counters(links_active=len(self.world.links))  # resumed nodes are up before their link is
        self.world.wait_for_nodes()

    def catch_up(self, standby):
        """Returns once the standby has applied a batch that left the active gateway after this call."""
        self.world.gateway.settle()
        began = time.monotonic()

        def has_caught_up():
            asked = time.monotonic()
            status = standby.detail("show", "status")
            return status["has_copy"] and asked - status["copy_lag"] > began + 0.2
        self.network.until(has_caught_up, "current copy", timeout=30)

    def start_keepalived(self, gateway):
        """It runs the shipped configuration in a namespace of its own, on the switch `vrrp`."""
        number = len(self.keepaliveds)
        if not number:
            run("ip", "link", "add", "vrrp", "up", "type", "bridge", "mcast_snooping", "0")
        text = (ROOT / "config/keepalived.conf").read_text()
        text = re.sub(r'/usr/libexec/hnbgw(/keepalived-hook \w+)', rf"{ROOT}/packaging\1 {gateway.socket}", text)
        text = text.replace("enable_script_security", "").replace("script_user hnbgw", "script_user root")
        path = gateway.directory / "keepalived.conf"
        path.write_text(text)
        script = (f"echo; read -r _; ip address add 198.18.9.{number + 1}/24 dev eth0; ip link set eth0 up; "
                  f"export PATH={gateway.build}:$PATH; exec keepalived -n -l -P -G -f {path} -p {path}.pid "
                  f"-r {path}.vrrp.pid >{path}.log 2>&1")
        process = subprocess.Popen(["unshare", "-n", "sh", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.keepaliveds.append(process)
        process.stdout.readline()
        run("ip", "link", "add", f"vrrp{number}", "up", "master", "vrrp", "type", "veth", "peer", "name", "eth0",
            "netns", str(process.pid))
        process.stdin.close()
        process.stdout.close()

    def close(self):
        """Leaves only `world.gateway`, which the world checks."""
        for process in self.keepaliveds:
            for child in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
                os.kill(int(child), signal.SIGKILL)
            process.kill()
            process.wait()
        try:
            for gateway in self.gateways:
                if gateway is not self.world.gateway and gateway.process:
                    print(gateway.log)
                    if gateway.process.poll() is None:
                        gateway.stop()
        finally:
            self.redis.stop()
