"""Mixed traffic and upheavals, through the real gateway."""

import socket

from .programs import Effort, Figures, simulate

REDUNDANT_LINKS = {"ports": {"core_backup": {}},
                   "iu": {"links": [{"remote": ["198.19.0.2", "198.19.1.2"]}, {"remote": "198.19.1.3"}]}}


def missing(report: Figures, flow: str) -> int:
    return int(report[flow]["sent"] - report[flow]["received"])


def busy_hour(effort: Effort) -> Figures:
    """A location update or an SMS is a short connection with a few messages, so they are the churn."""
    return {"busy_hour": simulate(
        {}, hnbs=10_000, ues=40_000, connections=10_000, calls=1000, tunnels=4000, rate=5000, churn_rate=500,
        register_rate=200, page_rate=500, handover_rate=20, packet_rate=50_000, duration=f"{effort.seconds}s")}


def handover(effort: Effort) -> Figures:
    report = simulate({}, hnbs=250, ues=500, calls=500, handover_rate=500, duration=f"{effort.seconds}s")
    return {"frames_lost_per_handover": missing(report, "voice_frames") / report["handovers"]["sent"],
            "handover": report}


def free_local_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def warning(effort: Effort) -> Figures:
    """The time-out is long because one simulator answers for all the cells."""
    report = simulate({"broadcast": {"listen": free_local_address(), "timeout": "1m"}}, hnbs=effort.crowd, ues=500,
                      calls=500, warn="500ms", duration="5s")
    return {"warning_last_cell_ms": report["warnings"]["latency_us"]["max"] / 1000, "warning": report,
            "calm_voice": simulate({}, hnbs=effort.crowd, ues=500, calls=500, duration="5s")}


def failover(effort: Effort) -> Figures:
    path = simulate(REDUNDANT_LINKS, hnbs=1000, rate=5000, cut_path="1s", duration="3s")
    link = simulate(REDUNDANT_LINKS, hnbs=1000, rate=5000, cut_link="1s", duration="3s")
    return {"path_cut_gap_ms": path["messages"]["latency_us"]["max"] / 1000,
            "link_cut_gap_ms": link["messages"]["latency_us"]["max"] / 1000,
            "path_cut": path, "link_cut": link}
