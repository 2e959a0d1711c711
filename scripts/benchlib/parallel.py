"""Overload, floods and long jobs in hnbgw-bench, as if each lcore had a CPU of its own."""

from .programs import Effort, Figures, in_process


def rig_overload(effort: Effort) -> Figures:
    heeded, ignored = (in_process(kind, 2000, 2 * effort.seconds, workers=1)
                       for kind in ("overload", "ignored-overload"))
    for run in heeded, ignored:
        run["lost"] += run["emergencies_refused"]
    return {"served_in_overload_percent": 100 * heeded["served"] / heeded["peak"],
            "served_ignoring_overload_percent": 100 * ignored["served"] / ignored["peak"],
            "emergency_p99_vs_ordinary": ignored["emergency_p99_us"] / ignored["call_p99_us"],
            "rig_overload": heeded, "rig_overload_ignored": ignored}


def slowdown(run: Figures) -> float:
    return float(run["disturbed_p99_us"] / run["calm_p99_us"])


def rig_disturbances(effort: Effort) -> Figures:
    flood = in_process("flood", 1000, effort.seconds)
    warning, storm = (in_process(kind, effort.crowd, 0) for kind in ("warning", "storm"))
    return {"p99_beside_flood_vs_calm": slowdown(flood), "longest_wait_beside_flood_ms": flood["longest_us"] / 1000,
            "voice_p99_in_warning_vs_calm": slowdown(warning), "voice_p99_in_storm_vs_calm": slowdown(storm),
            "rig_flood": flood, "rig_warning": warning, "rig_storm": storm}
