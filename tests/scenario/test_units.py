"""The cmocka programs of tests/unit and the simulation, so that one run counts everything."""

import subprocess
from pathlib import Path

import pytest

PROGRAMS = sorted(path.stem for path in (Path(__file__).parents[1] / "unit").glob("test_*.c"))


@pytest.mark.parametrize("program", PROGRAMS)
def test_unit_program(build, program):
    done = subprocess.run([build / "tests" / program], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr


def simulate(build, first_seed, count):
    done = subprocess.run([build / "tests" / "simulate", str(first_seed), str(count)],
                          capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return {name: int(value) for name, value in map(str.split, done.stdout.splitlines())}


def test_simulation_keeps_its_rules_and_reaches_the_hard_cases(build):
    totals = simulate(build, 0, 500)
    reached = ["hnb_replacements", "hnb_queue_overflows", "hnbs_dismissed", "connections_established",
               "connections_refused_full", "connections_reset", "connections_timed_out", "rab_successes",
               "rabs_refused_full", "hand_ins_completed", "iurh_relocations", "pages_sent", "membership_updates",
               "messages_changed_over", "hnbs_barred", "emergency_contexts_upgraded", "forwarding_tunnels",
               "information_downlink", "connections_throttled", "connections_resumed", "bearers_resumed",
               "connections_not_resumed", "associations_not_current"]
    assert [name for name in reached if not totals[name]] == []


def test_simulation_repeats_exactly(build):
    assert simulate(build, 7, 10) == simulate(build, 7, 10) != simulate(build, 17, 10)
