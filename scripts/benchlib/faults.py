"""Storms, overload, bad lines and abuse, through the real gateway."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Iterator

from .programs import Effort, Figures, Gateway, running_gateway, simulate

THROTTLED_NICENESS = 10
SOAK_SECONDS = 1200
SOAK_SAMPLES = 10


def storm(effort: Effort) -> Figures:
    """The HNBs that carry the calls keep their power."""
    report = simulate({"limits": {"hnbs": effort.crowd + 500}}, hnbs=effort.crowd + 500, ues=500, calls=500,
                      restart=effort.crowd, duration=f"{2 * effort.seconds}s")
    return {"storm_seconds": report["restarts"]["latency_us"]["max"] / 1e6, "storm": report}


@contextlib.contextmanager
def throttled(gateway: Gateway, cpu: int) -> Iterator[None]:
    """Leaves the gateway a small part of one CPU, so that one simulator can offer several times its capacity."""
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
        os.sched_setaffinity(rival.pid, {cpu})
        for thread in Path(f"/proc/{gateway.process.pid}/task").iterdir():
            if (thread / "comm").read_text().startswith(("worker", "core")):
                os.sched_setaffinity(int(thread.name), {cpu})
                os.setpriority(os.PRIO_PROCESS, int(thread.name), THROTTLED_NICENESS)
        try:
            yield
        finally:
            rival.kill()


def attempts(rate: object, seconds: int) -> Figures:
    """`served` is by the gateway's count in the middle of the run, so that no backlog adds to it."""
    cpus = sorted(os.sched_getaffinity(0))
    with running_gateway(lcores={"workers": ["any"]}) as gateway:
        gateway.start_simulator(hnbs=2000, ues=40_000, connections=0, rate=0, attempt_rate=rate, emergency_rate=10,
                                duration=f"{seconds}s", cpu=cpus[-1])
        gateway.wait_for_counts(ues=36_000)
        with throttled(gateway, cpus[0]):
            gateway.wait_for_counts(connections_established=1)
            time.sleep(seconds / 4)
            before, start = gateway.counters()["connections_established"], time.monotonic()
            time.sleep(seconds * 0.7)
            served = (gateway.counters()["connections_established"] - before) / (time.monotonic() - start)
            return {"served": served, **gateway.report()}


def overload(effort: Effort) -> Figures:
    seconds = 2 * effort.seconds
    peak = attempts("max", seconds)
    thrice = attempts(round(3 * peak["served"]), seconds)
    return {"served_in_overload_percent": 100 * thrice["served"] / peak["served"], "peak": peak, "overload": thrice}


def bad_lines(effort: Effort) -> Figures:
    return {"bad_lines": simulate({}, hnbs=1000, rate=2000, churn_rate=100, loss=5, duration=f"{effort.seconds}s")}


def watch_memory(seconds: int, samples: int, **options: Any) -> Figures:
    """The tables become resident as references go round them, so the limits fit the load and the first sample waits."""
    limits = {name: 2 * options[name] for name in ("hnbs", "ues", "connections")}
    with running_gateway(limits=limits) as gateway:
        gateway.start_simulator(duration=f"{seconds}s", **options)
        gateway.wait_for_counts(connections_established=options["connections"])
        resident = []
        for _ in range(samples):
            time.sleep(0.95 * seconds / samples)
            resident.append(gateway.resident_bytes())
        return {"resident_bytes": resident, "grown_bytes": resident[-1] - resident[0], **gateway.report()}


def abuse(effort: Effort) -> Figures:
    calm = {"hnbs": 1001, "ues": 1000, "connections": 1000, "rate": 2000}
    duration = f"{effort.seconds}s"
    return {"calm": simulate({}, duration=duration, **calm),
            "rogue": simulate({}, duration=duration, rogue_rate=200_000, **calm),
            "init_flood": watch_memory(effort.seconds, 4, init_rate=50_000, **calm)}


def soak(effort: Effort) -> Figures:
    return {"soak": watch_memory(SOAK_SECONDS, SOAK_SAMPLES, hnbs=2000, ues=8000, connections=2000, rate=500,
                                 churn_rate=100, register_rate=100, page_rate=100, attempt_rate=20)}
