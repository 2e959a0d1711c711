"""The figures as Markdown tables. A row whose figures have not been measured is left out."""

from typing import Callable, Iterable

from .programs import Figures

# The key, what it is, and the least and the most that meet the goal.
GOALS = (
    ("relay_vs_release", "CPU per RANAP message at 1,000 HNBs, over that of release 0.1.0", None, 0.4),
    ("core_facing_vs_release", "The same for the core-facing lcore alone", None, 0.25),
    ("relay_vs_usrsctp", "CPU per RANAP message at 1,000 HNBs, over usrsctp's alone", None, 1.5),
    ("osmo_hnbgw_vs_gateway", "osmo-hnbgw's CPU per RANAP message at 1,000 HNBs, over ours", 10, None),
    ("tuned_osmo_hnbgw_vs_gateway", "The same with the fastest I/O back end in place of its default", 10, None),
    ("relay_ipv6_vs_ipv4", "CPU per RANAP message on IPv6, over that on IPv4", None, 1.1),
    ("relay_with_state_vs_without", "CPU per RANAP message with `state.folder`, over that without", None, 1.1),
    ("relay_100k_vs_1k", "CPU per RANAP message at 100,000 HNBs, over that at 1,000", None, 2),
    ("relay_8_workers_vs_1", "The same on 8 workers, over that on 1", None, 1.2),
    ("shard_unevenness_percent", "The furthest of 8 workers from an even share", None, 5),
    ("registration_1m_vs_1k", "CPU per HNB registration up to 1,000,000, over that up to 1,000", None, 2),
    ("paging_100k_vs_1k", "CPU per page with 100,000 HNBs in the area, over that with 1,000", None, 2),
    ("demux_vs_forward", "CPU per voice frame at 100,000 calls, over a plain copy's", None, 1.2),
    ("gtpu_vs_forward", "CPU per GTP-U packet at 100,000 tunnels, over a plain copy's", None, 1.2),
    ("demux_ipv6_vs_ipv4", "CPU per voice frame on IPv6, over that on IPv4", None, 1.25),
    ("osmo_mgw_vs_gateway", "osmo-mgw's CPU per RTP packet, over ours with memif I/O", 50, None),
    ("bytes_per_hnb", "Resident memory per registered HNB", None, 4096),
    ("bytes_per_ue", "Resident memory per UE with a connection", None, 512),
    ("longest_stall_ms", "The longest round of an lcore, with `reload`, `show`, a core RESET and a power cut", None, 5),
    ("longest_stall_with_accounting_ms", "The same while 10,000 IPsec tunnels a second are reported", None, 5),
    ("access_changes_per_second", "Changes saved a second on one connection, with a million entries", 1000, None),
    ("access_batch_seconds", "Seconds for a batch of 100,000 of those entries", None, 5),
    ("frames_lost_per_handover", "Voice frames lost per Iurh relocation", None, 0),
    ("served_in_overload_percent", "Calls served with three times the peak offered, as a share of the peak", 90, None),
    ("served_ignoring_overload_percent", "The same from HNBs that ignore RANAP OVERLOAD", 70, None),
    ("emergency_p99_vs_ordinary", "An emergency call's p99 in that overload, over an ordinary call's", None, 0.1),
    ("p99_beside_flood_vs_calm", "Other HNBs' p99 beside one that floods, over the undisturbed", None, 3),
    ("longest_wait_beside_flood_ms", "Their longest wait, which a dropped packet would make a second", None, 100),
    ("voice_p99_in_warning_vs_calm", "Voice p99 during a warning to all cells, over the undisturbed", None, 3),
    ("voice_p99_in_storm_vs_calm", "Voice p99 while all other HNBs restart, over the undisturbed", None, 3),
    ("lost", "Messages and packets lost or misdelivered, in all runs but the searches", None, 0),
)

DETAILS = (
    ("RANAP message at 1,000 HNBs", "{relay_1k[relay_ns]:,.0f} ns, of which {relay_1k[core_facing_ns]:,.0f} on the "
     "core-facing lcore; usrsctp alone {relay_1k[usrsctp_ns]:,.0f} ns"),
    ("RANAP message at 1,000 HNBs in release 0.1.0", "{release[relay_ns]:,.0f} ns, of which "
     "{release[core_facing_ns]:,.0f} on the core-facing lcore; ours in turns with it "
     "{relay_beside_release[relay_ns]:,.0f} and {relay_beside_release[core_facing_ns]:,.0f} ns"),
    ("RANAP message at 1,000 HNBs in osmo-hnbgw {osmo_hnbgw[version]}, without SCTP",
     "{osmo_hnbgw[relay_ns]:,.0f} ns at its best, with {osmo_hnbgw[back_end]}; "
     "{osmo_hnbgw[back_ends][poll][relay_ns]:,.0f} ns with poll, its default; "
     "ours in that run {relay_beside_osmo_hnbgw[relay_ns]:,.0f} ns, with SCTP"),
    ("RANAP message at 1,000 HNBs, built by `scripts/build-profiled`", "{profiled[vs_default]:.2f} of the default "
     "build's CPU"),
    ("RANAP message at 100,000 HNBs", "{relay_100k[relay_ns]:,.0f} ns, of which {relay_100k[core_facing_ns]:,.0f} on "
     "the core-facing lcore"),
    ("8 workers over 1, with 2,048 messages on their way and not 256", "{deep_relay_8_workers_vs_1:.2f}"),
    ("New Iu connection at 100,000 HNBs", "{relay_100k[connection_ns]:,.0f} ns"),
    ("HNB registration, with its handshake", "{registration_1k[registration_ns]:,.0f} ns up to 1,000; "
     "{registration_1m[registration_ns]:,.0f} ns up to 1,000,000"),
    ("Page of a registered UE", "{paging_1k[page_ns]:,.0f} ns at 1,000 HNBs; {paging_100k[page_ns]:,.0f} ns at "
     "100,000"),
    ("Voice frame, demultiplexed", "{demux[gateway_ns]:.0f} ns (a plain copy {demux[forward_ns]:.0f} ns): "
     "{demux[mpps]:.1f} Mpps, {demux[percent_of_10gbe]:.0f}% of 10 GbE and {demux[percent_of_25gbe]:.0f}% of 25 GbE"),
    ("GTP-U packet of 128 octets", "{gtpu[gateway_ns]:.0f} ns (a plain copy {gtpu[forward_ns]:.0f} ns): "
     "{gtpu[mpps]:.1f} Mpps"),
    ("RTP packet with port I/O", "{with_voice[gateway_ns]:,.0f} ns at {with_voice[bearers]:,} calls, the lcore "
     "{with_voice[busy_percent]:.0f}% busy; osmo-mgw {osmo_mgw[packet_ns]:,.0f} ns at {osmo_mgw[calls]} calls"),
    ("Held at once", "{million[hnbs]:,} HNBs, {million[ues]:,} UEs and {million[connections]:,} connections, in "
     "{million[grown_bytes]:,} bytes; {million[lost]} lost"),
    ("Longest round at {stalls[count]:,} HNBs", "{stalls[longest_round_us][hnbs]:,.0f} µs while they register, "
     "{stalls[longest_round_us][traffic]:,.0f} µs with full traffic, `reload` and `show`, "
     "{stalls[longest_round_us][releasing]:,.0f} µs after a core RESET, {stalls[longest_round_us][restarting]:,.0f} µs "
     "after a power cut"),
    ("{tunnels[count]:,} IPsec tunnels, reported at {tunnels[per_second]:,.0f} a second",
     "{tunnels[thread_ns]:,.0f} ns each on the RADIUS thread; "
     "{relay_with_accounting_vs_without:.2f} times the CPU per RANAP message meanwhile; the slowest answer after "
     "{tunnels[slowest_answer_ms]:,.0f} ms; {tunnels[load_ms]:,.0f} ms to read them after a restart"),
    ("Going on from records after a crash", "{resume_million[hnbs]:,} HNBs in {resume_million[seconds]:.1f} s"),
    ("Handovers", "{handover[handovers][received]:,} during {handover[bearers]} calls; {handover[left_over]} objects "
     "left in the gateway at the end"),
    ("Warning to {warning[hnbs]:,} cells", "{warning_last_cell_ms:,.0f} ms to the last; {warning[lost]} frames or "
     "messages lost meanwhile"),
    ("One path of a link is cut", "a gap of {path_cut_gap_ms:,.0f} ms; {path_cut[connections_lost]} connections lost"),
    ("One of two links is cut", "a gap of {link_cut_gap_ms:,.0f} ms; {link_cut[connections_lost]} connections lost"),
    ("{storm[restarts][sent]:,} HNBs restart at once, beside {storm[bearers]} calls",
     "{storm[restarts][received]:,} back within {storm_seconds:.1f} s, and "
     "{storm[restarts][refused]:,} told to back off; {storm[lost]} frames or messages lost"),
    ("Three times the peak of {peak[served]:,.0f} calls a second, with OVERLOAD ignored, on a worker that shares a CPU",
     "{overload_ignored[served]:,.0f} served a second, which is {overload_ignored[percent]:.0f}%; "
     "{overload_ignored[emergency_calls][received]} of {overload_ignored[emergency_calls][sent]} emergency calls "
     "served; {overload_ignored[lost]} lost"),
    ("5% of Iuh packets lost and 5% reordered", "{bad_lines[lost]} of {bad_lines[messages][sent]:,} messages lost"),
    ("{init_flood[inits][sent]:,} INITs that are never followed up", "{init_flood[inits][received]:,} answered; "
     "resident memory changed by {init_flood[grown_bytes]:+,} bytes"),
    ("20 minutes of churn", "{soak[reconnections][received]:,} reconnections and {soak[registrations][received]:,} "
     "registrations; resident memory changed by {soak[grown_bytes]:+,} bytes from {soak[resident_bytes][0]:,}; "
     "{soak[lost]} lost"),
    ("Reload of lists with 1,000,000 HNBs and 10,000,000 members", "{reload[seconds]:.1f} s; {reload[lost]} lost"),
    ("A million entries saved through the API", "{provisioning[together]:,.0f} changes a second on 8 connections, on a "
     "disk that takes {provisioning[syncs]:,.0f} fsyncs a second; {provisioning[store_bytes]:,} bytes; a reload takes "
     "{provisioning[reload_seconds]:.1f} s"),
    ("Highest load without loss, the simulator sharing the CPUs",
     "{message_search[highest]:,} RANAP messages a second, or {call_search[highest]:,} calls"),
)

LATENCIES = (
    ("without_voice", "Signalling alone"),
    ("with_voice", "With all the voice that the simulator can send"),
    ("calm_voice", "500 calls undisturbed"),
    ("warning", "During a warning"),
    ("busy_hour", "Busy hour"),
    ("reload", "During that reload"),
    ("storm", "During the restart"),
    ("overload_ignored", "In overload, with OVERLOAD ignored"),
    ("bad_lines", "With loss"),
    ("calm", "1,000 HNBs undisturbed"),
    ("rogue", "The same, beside a broken HNB"),
    ("init_flood", "The same, in an INIT flood"),
)

RIG_LATENCIES = (
    ("In overload", "ordinary calls", "", "{rig_overload[call_p99_us]:,}"),
    ("In overload", "emergency calls", "", "{rig_overload[emergency_p99_us]:,}"),
    ("The same, with OVERLOAD ignored", "ordinary calls", "", "{rig_overload_ignored[call_p99_us]:,}"),
    ("The same, with OVERLOAD ignored", "emergency calls", "", "{rig_overload_ignored[emergency_p99_us]:,}"),
    ("Beside a flooding HNB", "messages", "{rig_flood[calm_p99_us]:,}", "{rig_flood[disturbed_p99_us]:,}"),
    ("A warning reaches {rig_warning[count]:,} cells in {rig_warning[job_ms]:,} ms", "voice frames",
     "{rig_warning[calm_p99_us]:,}", "{rig_warning[disturbed_p99_us]:,}"),
    ("{rig_storm[count]:,} HNBs restart in {rig_storm[job_ms]:,} ms", "voice frames",
     "{rig_storm[calm_p99_us]:,}", "{rig_storm[disturbed_p99_us]:,}"),
)

OUTAGES = (("outage_restart", "`hnbgwctl restart`"), ("outage_crash", "A crash"), ("outage_take_over", "A take-over"))


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(row) for row in (header, *rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) if len(lines) > 2 else ""


def goal_row(figures: Figures, key: str, meaning: str, least: float | None, most: float | None) -> list[str]:
    value = figures[key]
    met = (least is None or value >= least) and (most is None or value <= most)
    return [f"`{key}`", meaning, f"{value:.3g}" if isinstance(value, float) else f"{value:,}",
            f"≥ {least:,}" if least else f"≤ {most:,}", "met" if met else "**missed**"]


def goals(figures: Figures) -> str:
    return table(("Key", "Meaning", "Measured", "Goal", "Verdict"),
                 (goal_row(figures, *goal) for goal in GOALS if goal[0] in figures))


def filled(rows: Iterable[tuple[str, ...]], figures: Figures) -> Iterable[list[str]]:
    for row in rows:
        try:
            yield [cell.format(**figures) for cell in row]
        except KeyError:
            continue


def details(figures: Figures) -> str:
    return table(("What", "Measured"), filled(DETAILS, figures))


def latencies(figures: Figures) -> str:
    return table(("Run", "Flow", "Per second", "p50 µs", "p99 µs", "p99.9 µs", "Most µs"), (
        [title, name.replace("_", " "), f"{flow['per_second']:,.0f}",
         *(f"{us:,}" for us in flow["latency_us"].values())]
        for key, title in LATENCIES for name, flow in figures.get(key, {}).items()
        if isinstance(flow, dict) and flow["latency_us"]["max"]))


def rig_latencies(figures: Figures) -> str:
    return table(("Run", "Flow", "Undisturbed p99 µs", "p99 µs"), filled(RIG_LATENCIES, figures))


def outages(figures: Figures) -> str:
    columns = ("Event", "HNBs", "Calls", "Gap in voice, ms", "HNBs lost", "Calls lost",
               "Messages lost silently, repeated or wrong", "Longest wait of 99% of messages, ms")
    return table(columns, (
        [title, f"{run['hnbs']:,}", f"{run['calls']:,}", f"{run['gap_ms']:,.0f}", f"{run['hnbs_lost_percent']:.2f}%",
         f"{run['calls_lost_percent']:.2f}%", f"{run['lost_silently'] + run['messages']['repeated'] + run['wrong']:,}",
         f"{run['messages']['latency_us']['p99'] / 1000:,.0f}"] for key, title in OUTAGES if (run := figures.get(key))))


def scaling(figures: Figures) -> str:
    return table(("Workers", "A CPU for each lcore", "RANAP messages a second", "p99 µs"), (
        [str(run["workers"]), "yes" if run["has_own_cpus"] else "no", f"{run['messages']['per_second']:,.0f}",
         f"{run['messages']['latency_us']['p99']:,}"] for run in figures.get("scaling", ())))


def sizing(figures: Figures) -> str:
    if not {"relay_100k", "demux", "gtpu"} <= figures.keys():
        return ""
    core_facing = figures["relay_100k"]["core_facing_ns"]
    worker = figures["relay_100k"]["relay_ns"] - core_facing
    return table(("Projected", "At full load"), (
        ("One worker", f"{1e9 / worker:,.0f} RANAP messages a second"),
        ("The core-facing lcore, without the user plane", f"{1e9 / core_facing:,.0f} RANAP messages a second"),
        ("Busy workers that saturate it", f"{worker / core_facing:.1f}"),
        ("One user-plane lcore, before the NIC's driver", f"{1e9 / figures['demux']['gateway_ns'] / 100:,.0f} calls, "
         f"or {figures['gtpu']['mpps']:.1f} million GTP-U packets a second")))


def machine(figures: Figures) -> str:
    return table(("CPUs", "Memory", "Kernel"), filled([(
        "{machine[cpus]}, {machine[model]}", "{machine[gigabytes]} GB", "Linux {machine[kernel]}")], figures))


TABLES: dict[str, Callable[[Figures], str]] = {
    "machine": machine, "goals": goals, "details": details, "latencies": latencies, "rig_latencies": rig_latencies,
    "outages": outages, "scaling": scaling, "sizing": sizing}
