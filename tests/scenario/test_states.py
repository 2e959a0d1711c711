"""The log of transitions, and the manual's diagrams."""

import re
import subprocess
from pathlib import Path

from harness import hand_in
from harness.family import at
from harness.ranap import IMSI

OTHER = "001019999999999"


def transitions(world):
    return re.findall(r"debug: (.*: \w+ -> \w+) \(", world.gateway.log)


def finish(world, call):
    call.rua.disconnect()
    call.sccp.expect_release()
    call.ue.deregister()
    call.ue.hnb.expect_nothing()


def test_diagrams_are_current(build):
    printed = subprocess.run([build / "hnbgwd", "--list-states"], capture_output=True, text=True, check=True).stdout
    assert printed.count("```mermaid") == 7
    assert (Path(__file__).parents[2] / "docs/states.md").read_text().endswith(printed), "run scripts/update-docs"


def test_every_machine_logs_at_the_level_debug(world):
    hnb = world.start(log={"level": "debug"}).hnb()
    hand_in.complete(hand_in.hand_in(world, hnb).call)
    for line in (f"link 0 to {at('198.19.0.2')}: activating -> active", "msc0: resetting -> up",
                 ": registering -> registered",
                 f"UE {IMSI} cs relocation: prepared -> over", f"UE {IMSI}: expected -> registered"):
        world.gateway.expect_log(line)


def test_one_imsi_is_debugged_alone(world, hnb):
    world.gateway.ctl("debug", "imsi", IMSI)
    for imsi in (OTHER, IMSI):
        finish(world, world.call(hnb, ue=hnb.register_ue(imsi)))
    world.gateway.expect_log(f"UE {IMSI}: registered -> none")
    world.gateway.expect_log("releasing -> none")
    assert all(line.startswith(f"UE {IMSI}") for line in transitions(world))
    assert [line.split()[-1] for line in transitions(world) if " cs connection: " in line] == \
        ["routing", "connecting", "established", "releasing", "none"]


def test_one_hnb_is_debugged_with_its_ues_until_that_is_switched_off(world):
    world.start().gateway.ctl("debug", "hnb", "chosen")
    world.hnb().register_ue(OTHER)
    chosen = world.hnb(identity="chosen")
    chosen.register_ue(IMSI)
    world.gateway.ctl("debug", "off")
    chosen.abort()
    world.gateway.expect_log("its association has ended")
    assert [line.split(": ")[-1] for line in transitions(world)] == \
        ["unregistered -> registering", "registering -> registered", "none -> registered"]
    assert world.gateway.ctl("debug", "imsi", "x", check=False).returncode


def test_one_hnb_and_one_imsi_are_debugged_at_once_and_a_replacement_is_named(world):
    def debug(*words):
        return world.gateway.ctl("debug", *words).stdout

    world.start()
    assert "in place of" not in debug("imsi", OTHER) + debug("hnb", "first") + debug("hnb", "first")
    assert f"{IMSI} in place of {OTHER}," in debug("imsi", IMSI)
    assert "second in place of first," in debug("hnb", "second")
    first = world.hnb(identity="first")
    first.register_ue(OTHER)
    first.register_ue(IMSI)
    world.hnb(identity="second")
    world.gateway.expect_log(f"UE {IMSI}")
    world.gateway.expect_log("registering -> registered")
    assert sorted(line.split(": ")[-1] for line in transitions(world)) == \
        ["none -> registered", "registering -> registered", "unregistered -> registering"]
    debug("off")
    assert "in place of" not in debug("imsi", OTHER) + debug("hnb", "first")
