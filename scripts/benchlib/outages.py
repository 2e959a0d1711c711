"""What HNBs and calls notice of a restart, a crash and a take-over.

A shared-memory port cannot outlive its process or serve two, so these runs use kernel links on a bridge. Each is made
by this module as a program, in a network namespace of its own.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .programs import BUILD, NETWORKS, Effort, Figures, Gateway, flags, merged, progress, running_gateway

PORTS = ("access", "core")
TALKING = 500  # calls that send voice; kernel links do not carry that of all
SECONDS_BEFORE, SECONDS_AFTER = 2, 6
VRRP_SECONDS = 0.4  # what the shipped keepalived.conf takes to miss its peer
MEMORY = "/dev/shm"


def ip(*words: str) -> None:
    subprocess.run(["ip", *words], check=True)


def plug(name: str) -> None:
    for port in PORTS:
        ip("link", "add", f"{port}-{name}", "up", "type", "veth", "peer", "name", f"{port}-{name}-peer")
        ip("link", "set", f"{port}-{name}-peer", "up", "master", port)


class LinkedGateway(Gateway):
    def __init__(self, directory: Path, changes: Figures) -> None:
        directory.mkdir()
        plug(directory.name)
        super().__init__(directory, merged({"state": {"folder": "state"}}, changes))
        self.wait_for_counts(hnbs=0)

    def port(self, port: str) -> Figures:
        return {"interface": f"{port}-{self.directory.name}", "address": f"{NETWORKS[port]}.11/24"}

    def tell(self, command: str) -> None:
        subprocess.run([str(word) for word in self.control(command)], check=True, stdout=sys.stderr)


def start_simulator(gateway: Gateway, hnbs: int) -> None:
    plug("s")
    options = flags({"access": "access-s", "core": "core-s", "hnbs": hnbs, "ues": hnbs, "calls": hnbs // 10,
                     "talking": min(TALKING, hnbs // 10), "rate": hnbs // 20,
                     "duration": f"{SECONDS_BEFORE + SECONDS_AFTER}s"})
    gateway.simulators.append(subprocess.Popen(
        [str(BUILD / "hnbgw-sim"), f"--config={gateway.config}", "--json", "--quiet", *options],
        stdout=subprocess.PIPE))
    gateway.wait_for_counts(rtp_uplink_packets=1)
    time.sleep(SECONDS_BEFORE)


def cause_outage(event: str, active: LinkedGateway, standby: LinkedGateway | None) -> float:
    """Returns the seconds of the outage that are keepalived's, and not the gateway's."""
    if event == "restart":
        active.tell("restart")
        return 0
    began = time.monotonic()
    active.kill()
    if not standby:
        active.start()
        return 0
    time.sleep(max(0, began + VRRP_SECONDS - time.monotonic()))
    waited = time.monotonic() - began
    standby.tell("promote")
    return waited


def run_here(event: str, hnbs: int, directory: Path) -> Figures:
    ip("link", "set", "lo", "up")
    for filtering in Path("/proc/sys/net/bridge").glob("bridge-nf-call-*"):  # this namespace's own
        filtering.write_text("0")
    for port in PORTS:
        ip("link", "add", port, "up", "type", "bridge", "mcast_snooping", "0")
    settings: Figures = {"limits": {"hnbs": hnbs}}
    redis = standby = None
    if event == "take_over":
        redis = subprocess.Popen(["redis-server", "--bind", "127.0.0.1", "--save", ""], stdout=subprocess.DEVNULL)
        settings["state"] = {"redis": "127.0.0.1:6379"}
        standby = LinkedGateway(directory / "b", settings)
    active = LinkedGateway(directory / "a", settings)
    try:
        active.tell("promote")
        start_simulator(active, hnbs)
        waited = cause_outage(event, active, standby)
        report = active.report()
    finally:
        for gateway in filter(None, (active, standby)):
            gateway.stop()
        if redis:
            redis.kill()
    return {"hnbs": hnbs, "calls": report["bearers"], "hnbs_lost_percent": 100 * report["hnbs_lost"] / hnbs,
            "calls_lost_percent": 100 * report["calls_lost"] / report["bearers"],
            "connections_lost": report["connections_lost"], "gap_ms": report["voice_gap_us"] / 1000 - 1000 * waited,
            "messages": report["messages"], "lost_silently": report["lost_silently"], "wrong": report["wrong"],
            "first_failure": report["failure"]}


def outages(effort: Effort) -> Figures:
    figures = {}
    # In a user namespace, root could lock too little memory for the links' rings.
    unshare = ["unshare", "-rn" if os.getuid() else "-n"]
    for event in "restart", "crash", "take_over":
        progress(f"  {event}")
        done = subprocess.run([*unshare, sys.executable, "-m", __name__, event, str(effort.crowd)],
                              cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, check=True)
        figures[f"outage_{event}"] = json.loads(done.stdout)
    return figures


def resume_million(effort: Effort) -> Figures:
    """The time is from the start of the process until it answers, which it does once it serves."""
    hnbs = 1_000_000
    with tempfile.TemporaryDirectory(dir=MEMORY) as folder, \
            running_gateway(limits={"hnbs": hnbs}, state={"folder": folder}) as gateway:
        gateway.start_simulator(hnbs=hnbs, ues=0, rate=0, duration="10m")
        gateway.wait_for_counts(hnbs=hnbs)
        time.sleep(1)
        gateway.kill()
        began = time.monotonic()
        gateway.start()
        gateway.wait_for_counts(hnbs=0)
        figures = {"seconds": time.monotonic() - began, "hnbs": gateway.counters()["hnbs_resumed"]}
        gateway.kill()
        return {"resume_million": figures}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=MEMORY) as temporary:
        print(json.dumps(run_here(sys.argv[1], int(sys.argv[2]), Path(temporary))))
