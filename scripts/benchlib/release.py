"""Signalling against release 0.1.0, which is built from this repository's history."""

import statistics
import subprocess
from pathlib import Path

from .programs import ROOT, Effort, Figures, in_process, progress

HNBS = 1000
COSTS = ("relay_ns", "core_facing_ns")


def summary(runs: list[Figures]) -> Figures:
    return ({cost: statistics.median(run[cost] for run in runs) for cost in COSTS}
            | {"lost": sum(run["lost"] for run in runs)})


def release(effort: Effort) -> Figures:
    """The machine's speed drifts, so the turns are short and each is compared with the one beside it."""
    built = subprocess.run([ROOT / "scripts/build-aux/build-release"], stdout=subprocess.PIPE, text=True)
    if built.returncode != 0:
        progress("  relay_vs_release and core_facing_vs_release are left out")
        return {}
    released = Path(built.stdout.strip())
    turns = [(in_process("relay", HNBS, 1), in_process("relay", HNBS, 1, program=released))
             for _ in range(2 * effort.seconds + 1)]
    relay, core_facing = (statistics.median(ours[cost] / theirs[cost] for ours, theirs in turns) for cost in COSTS)
    return {"relay_vs_release": relay, "core_facing_vs_release": core_facing,
            "release": summary([theirs for _, theirs in turns]),
            "relay_beside_release": summary([ours for ours, _ in turns])}
