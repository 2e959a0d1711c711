"""The log of transitions, and the manual's diagrams."""

import re
import subprocess
from pathlib import Path

import pytest
from harness import hand_in, iuh, rab
from harness.family import at
from harness.mobility import arrival, iurh_extensions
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
    assert printed.count("```mermaid") == 10
    assert (Path(__file__).parents[2] / "docs/states.md").read_text().endswith(printed), "run scripts/update-docs"


def test_every_machine_logs_at_the_level_debug(world):
    hnb = world.start(log={"level": "debug"}).hnb(identity="home")
    hand_in.complete(hand_in.hand_in(world, hnb).call)
    for line in (f"link 0 to {at('198.19.0.2')}: activating -> active", "msc0: resetting -> up",
                 ": registering -> registered", "opened -> passed (RELOCATION REQUEST)",
                 f"UE {IMSI} cs relocation at HNB home: prepared -> over",
                 f"UE {IMSI} at HNB home: expected -> registered"):
        world.gateway.expect_log(line)


def test_one_imsi_is_debugged_alone(world, hnb):
    world.gateway.ctl("debug", "imsi", IMSI)
    for imsi in (OTHER, IMSI):
        finish(world, world.call(hnb, ue=hnb.register_ue(imsi)))
    world.gateway.expect_log("registered -> none (UE DE-REGISTER)")
    world.gateway.expect_log("releasing -> none")
    assert all(line.startswith(f"UE {IMSI}") for line in transitions(world))
    assert [line.split()[-1] for line in transitions(world) if " cs connection at " in line] == \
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


@pytest.mark.parametrize("subject", [("imsi", IMSI), ("hnb", "home")], ids=["imsi", "hnb"])
@pytest.mark.parametrize("member", [IMSI, OTHER], ids=["admitted", "refused"])
def test_hand_in_is_debugged_from_its_first_transition(world, subject, member):
    hnb = world.start_with_lists(("home", member)).hnb(identity="home", csg=1, mode=iuh.CLOSED)
    world.gateway.ctl("debug", *subject)
    hand_in.request(world, hnb)
    world.gateway.expect_log(f"UE {IMSI} cs relocation at HNB home: none -> {'offered' if member == IMSI else 'over'}")
    assert transitions(world)[0] == f"UE {IMSI} cs connection at HNB home: none -> established"


def test_move_names_its_source_and_its_target(world):
    world.start().gateway.ctl("debug", "imsi", IMSI)
    source, target = (world.hnb(identity=name, extensions=iurh_extensions("192.0.2.1")) for name in ("old", "new"))
    ue = world.call(source, ue=source.register_ue(IMSI)).ue
    target.send_hnbap(arrival(iuh.Ue(target, ue.context)))
    for line in ("at HNB old: moves to HNB new", "at HNB old: registered -> none (it has left over Iurh)",
                 f"at HNB new: was UE with context {ue.context} (its source has named it, after none -> reserved)",
                 "cs connection at HNB new: none -> established", "at HNB new: reserved -> registered"):
        world.gateway.expect_log(f"UE {IMSI} {line}")
    target.abort()
    world.gateway.expect_log(f"UE {IMSI} at HNB new: registered -> none (its HNB's registration has ended)")


def test_context_is_joined_to_the_imsi_that_the_core_names(world):
    world.start().gateway.ctl("debug", "imsi", IMSI)
    hnb = world.hnb(identity="home")
    call = world.identify(world.call(hnb, ue=hnb.register_ue(iuh.tmsi_identity(7))), IMSI)
    world.gateway.expect_log(f"UE {IMSI} at HNB home: was UE with context {call.ue.context} (COMMON ID)")


def test_bearer_and_grace_time_are_debugged(world):
    world.start_with_lists(("home", IMSI), ("home", OTHER), access={"expiry_grace": "1h"})
    world.gateway.ctl("debug", "imsi", IMSI)
    hnb = world.hnb(identity="home", csg=1, mode=iuh.CLOSED)
    call = world.call(hnb, ue=hnb.register_ue(IMSI))
    rab.Bearer(world, call).request().respond()
    for verb, transition in (("remove", "ordinary -> grace"), ("add", "grace -> ordinary")):
        world.gateway.ctl("access", verb, "home", IMSI)
        world.gateway.expect_log(f"UE {IMSI} service at HNB home: {transition}")
    call.rua.disconnect()
    world.gateway.expect_log("established -> none")
    assert [line.split(": ")[-1] for line in transitions(world) if " cs bearer " in line] == \
        ["none -> requested", "requested -> established", "established -> none"]
