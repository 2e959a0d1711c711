"""How much the real gateway holds and carries."""

import subprocess
import tempfile
import time
from typing import Callable

from .programs import Effort, Figures, running_gateway, simulate

SEARCH_STEPS = 7
KEEPING_UP_US = 50_000
SETTLING_SECONDS = 3


def hold(hnbs: int, ues: int, connections: int, rate: int = 0, seconds: int = 2, **changes: Figures) -> Figures:
    """The report of a run, with the growth of resident memory once all is set up.

    It waits until the last messages have been acknowledged, and the allocator has given their memory back.
    """
    limits = {"hnbs": hnbs, "ues": max(ues, 1), "connections": max(connections, 1)}
    with running_gateway(limits=limits, **changes) as gateway:
        before = gateway.resident_bytes()
        gateway.start_simulator(hnbs=hnbs, ues=ues, connections=connections, rate=rate,
                                duration=f"{SETTLING_SECONDS + seconds}s")
        gateway.wait_for_counts(hnbs=hnbs, ues=ues, connections_established=connections)
        time.sleep(SETTLING_SECONDS)
        return {"grown_bytes": gateway.resident_bytes() - before, **gateway.report()}


def memory(effort: Effort) -> Figures:
    hnbs, ues = effort.crowd, 4 * effort.crowd
    alone, with_ues = hold(hnbs, 0, 0), hold(hnbs, ues, ues)
    return {"bytes_per_hnb": round(alone["grown_bytes"] / hnbs),
            "bytes_per_ue": round((with_ues["grown_bytes"] - alone["grown_bytes"]) / ues),
            "memory": [alone, with_ues]}


def million(effort: Effort) -> Figures:
    """At the default 30 s, the simulator's one lcore would have 67,000 heartbeats a second to handle."""
    return {"million": hold(1_000_000, 4_000_000, 1_000_000, rate=5000, seconds=effort.seconds,
                            iuh={"sctp": {"heartbeat": "5m"}})}


def lists(effort: Effort) -> Figures:
    """Lists of a million other HNBs, with ten members each, are reloaded during traffic."""
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        file.write("hnb_identity,imsi\n")
        file.writelines(f"1000000-{n // 10:08}@example.org,00101{n:010}\n" for n in range(10_000_000))
        file.flush()
        with running_gateway(access={"lists": file.name}) as gateway:
            gateway.start_simulator(hnbs=10_000, rate=2000, duration="15s")
            gateway.wait_for_counts(connections_established=20_000)
            start = time.monotonic()
            subprocess.run([str(word) for word in gateway.control("reload")], stdout=subprocess.DEVNULL, check=True)
            return {"reload": {"seconds": time.monotonic() - start, **gateway.report()}}


def highest(low: int, high: int, flow: str, run: Callable[[int], Figures]) -> Figures:
    """Bisects by ratio. SCTP turns overload into delay, so a trial must also have kept up."""
    trials = []
    for _ in range(SEARCH_STEPS):
        load = round((low * high) ** 0.5)
        report = run(load)
        p99 = report[flow]["latency_us"]["p99"] if flow in report else None
        passed = report["lost"] == 0 and p99 is not None and p99 < KEEPING_UP_US
        trials.append({"load": load, "p99_us": p99, "missing": report["lost"], "passed": passed})
        low, high = (load, high) if passed else (low, load)
    return {"highest": max((trial["load"] for trial in trials if trial["passed"]), default=0), "trials": trials}


def search(effort: Effort) -> Figures:
    duration = f"{max(effort.seconds // 4, 2)}s"
    return {
        "message_search": highest(2000, 2_000_000, "messages", lambda rate: simulate(
            {}, hnbs=1000, rate=rate, duration=duration)),
        "call_search": highest(500, 100_000, "voice_frames", lambda calls: simulate(
            {}, hnbs=calls // 4, calls=calls, rate=0, duration=duration)),
    }
