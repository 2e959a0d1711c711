"""Signalling against other builds: release 0.1.0 from this repository's history, and the profile-guided one."""

import statistics
import subprocess
from pathlib import Path

from .programs import BENCH, BUILD, ROOT, Effort, Figures, in_process, progress

HNBS = 1000
COSTS = ("relay_ns", "core_facing_ns")


def summary(runs: list[Figures]) -> Figures:
    return ({cost: statistics.median(run[cost] for run in runs) for cost in COSTS}
            | {"lost": sum(run["lost"] for run in runs)})


def take_turns(other: Path, effort: Effort) -> list[tuple[Figures, Figures]]:
    """The machine's speed drifts, so the turns are short and each is compared with the one beside it."""
    return [(in_process("relay", HNBS, 1), in_process("relay", HNBS, 1, program=other))
            for _ in range(2 * effort.seconds + 1)]


def release(effort: Effort) -> Figures:
    built = subprocess.run([ROOT / "scripts/build-aux/build-release"], stdout=subprocess.PIPE, text=True)
    if built.returncode != 0:
        progress("  relay_vs_release and core_facing_vs_release are left out")
        return {}
    turns = take_turns(Path(built.stdout.strip()), effort)
    relay, core_facing = (statistics.median(ours[cost] / theirs[cost] for ours, theirs in turns) for cost in COSTS)
    return {"relay_vs_release": relay, "core_facing_vs_release": core_facing,
            "release": summary([theirs for _, theirs in turns]),
            "relay_beside_release": summary([ours for ours, _ in turns])}


def profiled(effort: Effort) -> Figures:
    subprocess.run([ROOT / "scripts/build-profiled"], check=True)
    turns = take_turns(ROOT / "build-profiled" / BENCH.relative_to(BUILD), effort)
    return {"profiled": {"vs_default": statistics.median(its["relay_ns"] / usual["relay_ns"] for usual, its in turns),
                         **summary([its for _, its in turns])}}
