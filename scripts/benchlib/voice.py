"""Voice through the real gateway with its port I/O: against osmo-mgw, and beside signalling."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from .programs import BUILD, ROOT, Effort, Figures, Gateway, output_of, progress, running_gateway

SIGNALLING_RATE = 1000


def osmo_mgw() -> Path:
    """The package is only unpacked, since installing it would start its daemon."""
    installed = shutil.which("osmo-mgw")
    directory = BUILD / "osmo-mgw"
    if not installed and not (directory / "usr").exists():
        subprocess.run([ROOT / "scripts/install-dependencies", "bench"], check=True)
        directory.mkdir(exist_ok=True)
        subprocess.run(["apt-get", "-qq", "download", "osmo-mgw"], cwd=directory, stdout=sys.stderr, check=True)
        subprocess.run(["dpkg-deb", "-x", next(directory.glob("*.deb")), directory], check=True)
    return Path(installed or directory / "usr/bin/osmo-mgw")


def load_of_voice(gateway: Gateway, seconds: float) -> Figures:
    """On the core-facing lcore, which runs the user plane."""
    gateway.wait_for_counts(rtp_uplink_packets=1)
    before, start = gateway.show("cores")[0], time.monotonic()
    time.sleep(seconds)
    after, elapsed = gateway.show("cores")[0], time.monotonic() - start
    busy = after["busy_seconds"] - before["busy_seconds"]
    return {"gateway_ns": 1e9 * busy / (after["packets_sent"] - before["packets_sent"]),
            "busy_percent": 100 * busy / elapsed}


def run(effort: Effort, calls: int) -> Figures:
    """The core-facing lcore and the simulator each get a CPU, if there are two."""
    cpus = sorted(os.sched_getaffinity(0))
    with running_gateway(lcores={"core_facing": cpus[0]}) as gateway:
        gateway.start_simulator(ring_bits=10, hnbs=effort.crowd // 4, ues=effort.crowd, calls=calls, flood=True,
                                rate=SIGNALLING_RATE, duration=f"{effort.seconds}s", cpu=cpus[-1])
        load = load_of_voice(gateway, effort.seconds / 2) if calls else {}
        return {**load, **gateway.report()}


def voice(effort: Effort) -> Figures:
    quiet, loud = run(effort, 0), run(effort, effort.crowd)
    progress("  osmo-mgw")
    mgw = output_of("unshare", "--map-root-user", "--net", sys.executable, Path(__file__).with_name("mgw.py"),
                    osmo_mgw(), effort.seconds)
    return {"osmo_mgw_vs_gateway": mgw["packet_ns"] / loud["gateway_ns"],
            "osmo_mgw": mgw, "without_voice": quiet, "with_voice": loud}
