"""CPU costs, from hnbgw-bench."""

import statistics

from .programs import Effort, Figures, in_process

# An AMR 12.2 frame as it leaves: preamble, Ethernet, IPv4, UDP, RTP, Iu UP, speech, FCS and gap.
VOICE_BITS_ON_THE_WIRE = 8 * (8 + 14 + 20 + 8 + 12 + 4 + 31 + 4 + 12)


def relay(effort: Effort) -> Figures:
    pairs = [[in_process("relay", hnbs, effort.seconds) for hnbs in (1000, 100_000)] for _ in range(3)]
    small, large = sorted(pairs, key=lambda pair: float(pair[1]["relay_ns"] / pair[0]["relay_ns"]))[1]
    large["lost"] = sum(run["lost"] for pair in pairs for run in pair if run is not small)
    return {"relay_vs_usrsctp": small["relay_ns"] / small["usrsctp_ns"],
            "relay_100k_vs_1k": large["relay_ns"] / small["relay_ns"],
            "relay_1k": small, "relay_100k": large}


def middle_of(count: int, measurement: str, effort: Effort) -> Figures:
    """One pair of processes differs from the next by a percent or two."""
    runs = [in_process(measurement, 1000, effort.seconds) for _ in range(count)]
    for run in runs:
        run["ratio"] = run["relay_ns"] / run["plain_relay_ns"]
    runs.sort(key=lambda run: float(run["ratio"]))
    return runs[count // 2] | {"ratios": [run["ratio"] for run in runs], "lost": sum(run["lost"] for run in runs)}


def relay_with_state(effort: Effort) -> Figures:
    run = middle_of(7, "relay-with-state", effort)
    return {"relay_with_state_vs_without": run["ratio"], "relay_with_state": run}


def relay_families(effort: Effort) -> Figures:
    run = middle_of(3, "relay-in-turns-ipv6", effort)
    return {"relay_ipv6_vs_ipv4": run["ratio"], "relay_ipv6": run}


def workers(effort: Effort) -> Figures:
    one, eight = (in_process("relay", 10_000, effort.seconds, workers=count) for count in (1, 8))
    deep = [in_process("deep-relay", 10_000, effort.seconds, workers=count) for count in (1, 8)]
    return {"relay_8_workers_vs_1": eight["relay_ns"] / one["relay_ns"],
            "deep_relay_8_workers_vs_1": deep[1]["relay_ns"] / deep[0]["relay_ns"], "deep_relay": deep,
            "shard_unevenness_percent": 100 * eight["unevenness"],
            "relay_1_worker": one, "relay_8_workers": eight}


def paging(effort: Effort) -> Figures:
    small, large = (in_process("paging", hnbs, effort.seconds) for hnbs in (1000, 100_000))
    return {"paging_100k_vs_1k": large["page_ns"] / small["page_ns"], "paging_1k": small, "paging_100k": large}


def stalls(effort: Effort) -> Figures:
    run = in_process("stalls", effort.crowd, 600)
    return {"longest_stall_ms": max(run["longest_round_us"].values()) / 1000, "stalls": run}


def tunnels(effort: Effort) -> Figures:
    run = in_process("tunnels", 10 * effort.crowd, 600)
    run["lost"] += run["tunnels_lost"]
    busy = run["with_accounting"]
    return {"longest_stall_with_accounting_ms": busy["longest_round_us"] / 1000,
            "relay_with_accounting_vs_without": busy["relay_ns"] / run["quiet"]["relay_ns"], "tunnels": run}


def user_plane(effort: Effort) -> Figures:
    demux, gtpu = (in_process(kind, 100_000, effort.seconds) for kind in ("demux", "gtpu"))
    for run in demux, gtpu:
        run["mpps"] = 1000 / run["gateway_ns"]
    for gigabits in 10, 25:
        demux[f"percent_of_{gigabits}gbe"] = 100 * VOICE_BITS_ON_THE_WIRE / demux["gateway_ns"] / gigabits
    return {"demux_vs_forward": demux["gateway_ns"] / demux["forward_ns"],
            "gtpu_vs_forward": gtpu["gateway_ns"] / gtpu["forward_ns"],
            "demux": demux, "gtpu": gtpu}


def demux_families(effort: Effort) -> Figures:
    """The runs take turns, as the machine's speed drifts. The plain copy is no help, as IPv6 frames are longer."""
    turns = [[in_process(kind, 100_000, 1) for kind in ("demux", "demux-ipv6")] for _ in range(3)]
    return {"demux_ipv6_vs_ipv4": statistics.median(ipv6["gateway_ns"] / ipv4["gateway_ns"] for ipv4, ipv6 in turns),
            "demux_by_family": [run for turn in turns for run in turn]}


def registration(effort: Effort) -> Figures:
    small, large = (in_process("registration", hnbs, 0) for hnbs in (1000, 1_000_000))
    return {"registration_1m_vs_1k": large["registration_ns"] / small["registration_ns"],
            "registration_1k": small, "registration_1m": large}


def sweeps(effort: Effort) -> Figures:
    seconds = max(effort.seconds // 3, 1)
    return {"by_hnbs": [in_process("relay", hnbs, seconds) for hnbs in (100, 1000, 10_000, 100_000)],
            "by_workers": [in_process("relay", 10_000, seconds, workers=count) for count in (1, 2, 4, 8, 16)],
            "by_calls": [in_process("demux", calls, seconds) for calls in (1000, 10_000, 100_000)]}
