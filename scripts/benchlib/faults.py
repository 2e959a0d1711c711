"""Storms, overload, bad lines and abuse, through the real gateway."""

import contextlib
import multiprocessing
import os
import time
from pathlib import Path
from statistics import fmean
from typing import Any, Iterator

from .programs import Effort, Figures, Gateway, running_gateway, simulate

RIVAL_BUSY_SECONDS, RIVAL_IDLE_SECONDS = 0.002, 0.0005
PEAK_WINDOW = 1024
SOAK_SECONDS = 1200
SOAK_SAMPLES = 10


def storm(effort: Effort) -> Figures:
    """The HNBs that carry the calls keep their power."""
    report = simulate({"limits": {"hnbs": effort.crowd + 500}}, hnbs=effort.crowd + 500, ues=500, calls=500,
                      restart=effort.crowd, duration="20s")
    return {"storm_seconds": report["restarts"]["latency_us"]["max"] / 1e6, "storm": report}


def occupy(cpu: int) -> None:
    """The scheduler's own slices would leave the CPU free only every few dozen milliseconds."""
    os.sched_setaffinity(0, {cpu})
    while True:
        end = time.perf_counter() + RIVAL_BUSY_SECONDS
        while time.perf_counter() < end:
            pass
        time.sleep(RIVAL_IDLE_SECONDS)


@contextlib.contextmanager
def throttled(gateway: Gateway) -> Iterator[None]:
    """Leaves the worker what a rival leaves of one CPU, so that the simulator can offer several times its capacity."""
    shared, *others = sorted(os.sched_getaffinity(0))
    rival = multiprocessing.Process(target=occupy, args=(shared,))
    for process in gateway.process, *gateway.simulators:
        for thread in Path(f"/proc/{process.pid}/task").iterdir():
            is_worker = (thread / "comm").read_text().startswith("worker")
            os.sched_setaffinity(int(thread.name), {shared} if is_worker else others)
            if is_worker:
                os.sched_setscheduler(int(thread.name), os.SCHED_IDLE, os.sched_param(0))
    rival.start()
    try:
        yield
    finally:
        rival.kill()
        rival.join()


def attempts(seconds: int, limits: Figures, **load: Any) -> Figures:
    """`served` is by the gateway's count in the middle of the run, so that no backlog adds to it."""
    with running_gateway(lcores={"workers": ["any"]}, limits=limits) as gateway:
        gateway.start_simulator(hnbs=2000, ues=100_000, connections=0, rate=0, emergency_rate=10,
                                duration=f"{seconds}s", **load)
        gateway.wait_for_counts(ues=90_000)
        with throttled(gateway):
            gateway.wait_for_counts(connections_established=1)
            time.sleep(seconds / 4)
            before, start = gateway.counters()["connections_established"], time.monotonic()
            time.sleep(seconds * 0.7)
            served = (gateway.counters()["connections_established"] - before) / (time.monotonic() - start)
            return {"served": served, **gateway.report()}


def overload(effort: Effort) -> Figures:
    """The HNBs ignore OVERLOAD. The peak is measured before and after, as the machine's speed drifts."""
    def at_peak() -> Figures:
        return attempts(effort.seconds, {"delay": "1m"}, attempt_rate="max", window=PEAK_WINDOW)

    before = at_peak()
    run = attempts(2 * effort.seconds, {}, attempt_rate=round(3 * before["served"]), ignore_overload=True)
    after = at_peak()
    peak = fmean((before["served"], after["served"]))
    return {"overload_ignored": run | {"percent": 100 * run["served"] / peak},
            "peak": {"served": peak, "lost": before["lost"] + after["lost"]}}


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
