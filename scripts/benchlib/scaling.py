"""Throughput by workers, through the real gateway and a simulator with as many lcores."""

import os

from .programs import Effort, Figures, progress, simulate

WORKER_COUNTS = (1, 2, 4, 8, 12, 16)
WORKER_COUNTS_ON_SHARED_CPUS = (1, 2)
HNBS_PER_WORKER = 1000


def consecutive_cpus() -> range:
    """The CPUs that the process may use, up to the first gap. hnbgw-sim takes consecutive ones."""
    allowed = os.sched_getaffinity(0)
    first = min(allowed)
    return range(first, next(cpu for cpu in range(first, max(allowed) + 2) if cpu not in allowed))


def throughput(effort: Effort, workers: int, cpus: range | None) -> Figures:
    """Each program has an lcore for the core's side, and one for each share of the HNBs."""
    lcores = 1 + workers
    placement = {"core_facing": cpus[0], "workers": list(cpus[1:lcores])} if cpus else {"workers": ["any"] * workers}
    report = simulate(
        {"lcores": placement, "ports": {"access": {"queues": lcores}}, "limits": {"message_rate": 1_000_000}},
        hnbs=HNBS_PER_WORKER * workers, rate="max", lcores=lcores, duration=f"{effort.seconds}s",
        **({"cpu": cpus[lcores]} if cpus else {}))
    return {"workers": workers, "has_own_cpus": bool(cpus), **report}


def scaling(effort: Effort) -> Figures:
    cpus = consecutive_cpus()
    counts = [workers for workers in WORKER_COUNTS if 2 * (1 + workers) <= len(cpus)]
    if counts:
        return {"scaling": [throughput(effort, workers, cpus) for workers in counts]}
    progress(f"  One worker needs 4 consecutive CPUs, and there are {len(cpus)}. The lcores share them, so the figures "
             "do not show how the gateway scales.")
    return {"scaling": [throughput(effort, workers, None) for workers in WORKER_COUNTS_ON_SHARED_CPUS]}
