"""`hnbgwctl restart` goes on in the installed program, and the peers notice nothing."""

import os
import shutil
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness import ranap, records
from harness.api import Api, api_settings
from harness.rab import rtp
from harness.ranap import CS, PS
from harness.world import PATIENT, exchange


@pytest.fixture
def program(world):
    """A running gateway's path, which is a symbolic link that a test may point elsewhere."""
    gateway = world.prepare(state={"folder": "state"}).gateway
    gateway.program = world.directory / "hnbgwd"
    gateway.program.symlink_to(world.build / "hnbgwd")
    world.launch()
    return gateway.program


def calls(world):
    first, second = world.two_hnbs()
    return [world.bearer(first, CS), world.bearer(second, PS)]


def restart(world):
    done = world.gateway.ctl_while_peers_answer("restart")
    assert done.returncode == 0, done.stderr
    return done.stdout


def expect_service(world, bearers):
    world.gateway.expect_counters(links_active=1, nodes_up=2, hnbs=len(bearers))
    for bearer in bearers:
        bearer.exchange()
        exchange(bearer.call)
    assert [len(node.resets) for node in world.nodes.values()] == [1, 1]


@pytest.mark.both_families
def test_calls_go_on_in_the_newly_installed_program_with_more_workers(world, program):
    bearers = calls(world)
    newer = shutil.copy(program, world.directory / "newer")
    program.unlink()
    program.symlink_to(newer)
    world.gateway.configure(lcores={"workers": ["any"] * 3})

    assert "2 HNBs, 2 UEs, 2 connections and 2 bearers" in restart(world)
    assert os.readlink(f"/proc/{world.gateway.process.pid}/exe") == str(newer)
    assert [core["role"] for core in world.gateway.show("cores")].count("worker") == 3
    expect_service(world, bearers)


def test_restarts_leave_no_descriptor_behind(world, program):
    def descriptors():
        world.gateway.settle()
        return min(len(list(Path(f"/proc/{world.gateway.process.pid}/fd").iterdir())) for _ in range(20))

    bearers = calls(world)
    restart(world)
    after_first = descriptors()
    for _ in range(2):
        expect_service(world, bearers)
        restart(world)
    world.network.until(lambda: descriptors() <= after_first, "as few descriptors as before")


def test_message_that_comes_during_the_restart_is_relayed_once(world, program):
    call = world.call(world.hnb())
    with world.gateway.paused():
        call.sccp.send(ranap.numbered(7))
    restart(world)
    assert call.rua.expect() == bytes(ranap.numbered(7))
    world.gateway.expect_counters(links_active=1)
    exchange(call)


def test_restart_through_the_api_is_answered_before_it_begins(world):
    call = world.call(records.start(world, management=api_settings(world)).hnb())
    assert Api()("POST", "/v1/restart") == {"message": "The gateway is restarting."}
    world.network.until(lambda: world.gateway.log.count("ready:") == 2, "new program", timeout=30)
    world.gateway.expect_counters(links_active=1)
    exchange(call)


def test_restart_returns_when_the_core_can_send(world, program):
    call = world.call(world.hnb())
    restart(world)
    assert world.gateway.counters()["links_active"] == 1
    exchange(call)


def test_missing_parents_of_the_folder_are_made(world):
    world.start(state={"folder": "var/lib/hnbgw/state/"})
    assert (world.directory / "var/lib/hnbgw/state").stat().st_mode & 0o777 == 0o700


def break_program(world, text):
    world.gateway.program.unlink()
    if text is not None:
        world.gateway.program.write_text(text)
        world.gateway.program.chmod(0o755)


@pytest.mark.parametrize("fault, cause", [
    (lambda world: break_program(world, None), "No such file"),
    (lambda world: break_program(world, "not a program"), "Exec format error"),
    (lambda world: break_program(world, "#!/bin/sh\n"), "cannot take over records of version 1"),
    (lambda world: break_program(world, "#!/bin/sh\nkill -SEGV $$\n"), "signal 11"),
    (lambda world: world.gateway.configure(iuh={"prot": 1}), "iuh.prot"),
    (lambda world: world.gateway.configure(access={"lists": "missing.csv"}), "missing.csv"),
    (lambda world: world.gateway.configure(lcores={"workers": [1000]}), "CPU 1000"),
    (lambda world: world.gateway.configure(ports={"core": {"interface": "absent0"}}), "no interface absent0"),
    (lambda world: world.gateway.configure(state={"folder": "/proc/state"}), "cannot write to /proc/state"),
    (lambda world: world.gateway.configure(state=None), "no longer has state.folder"),
    (lambda world: world.gateway.configure(state={"folder": "elsewhere"}), "state.folder has changed"),
    (lambda world: world.gateway.configure(gateway={"rnc_id": 24}), "gateway.rnc_id has changed"),
], ids=["missing", "garbage", "other", "crashing", "key", "lists", "cpu", "device", "folder", "no-folder", "moved",
        "identity"])
def test_failed_check_leaves_the_gateway_as_it_is(world, program, fault, cause):
    call = world.call(world.hnb())
    fault(world)
    done = world.gateway.ctl("restart", check=False)
    assert done.returncode == 1 and "nothing was restarted" in done.stderr and cause in done.stderr, done.stderr
    exchange(call)
    assert "restarting" not in world.gateway.log


def test_start_that_fails_after_the_check_is_reported_and_keeps_the_records(world, program):
    call = world.call(world.hnb())
    with socket.create_server(("", 9169)):
        world.gateway.configure(management={"metrics": "0.0.0.0:9169"})
        assert "the new program has failed to start" in world.gateway.ctl_while_peers_answer("restart").stderr
    assert world.gateway.process.wait() == 1

    records.kill(world)
    records.start_again(world, management={"metrics": None})
    exchange(call)


@pytest.mark.both_families
@pytest.mark.parametrize("size", [21, 3000])
def test_downlink_that_is_lost_just_before_the_restart_is_sent_again_in_time(world, size):
    call = world.call(records.start(world, iuh={"sctp": PATIENT}).hnb())
    call.ue.hnb.acknowledging = False
    call.sccp.send(ranap.numbered(7, size))
    world.gateway.expect_counters(ranap_downlink=2)
    world.gateway.settle()
    call.ue.hnb.acknowledging = True
    restart(world)
    assert call.rua.expect() == bytes(ranap.numbered(7, size))
    exchange(call)


@pytest.mark.both_families
@pytest.mark.parametrize("domain", [CS, PS])
def test_packets_that_come_before_their_bearer_is_restored_draw_no_error(world, program, domain):
    bearer = world.bearer(world.hnb(), domain)
    with ThreadPoolExecutor() as pool:
        done = pool.submit(world.gateway.ctl, "restart")
        while not done.done():
            for _ in range(10):
                bearer.send_up(rtp(1))
            world.network.pump()
    assert "1 bearers" in done.result().stdout
    world.gateway.expect_counters(gtpu_errors_sent=0, icmp_errors_sent=0)
    world.network.frames.clear()


def test_restart_and_demote_need_a_folder(world):
    world.start()
    for command in "restart", "demote":
        assert "state.folder" in world.gateway.ctl(command, check=False).stderr
    assert "already active" in world.gateway.ctl("promote").stdout


def test_standby_stays_one_and_goes_on_from_its_own_records_when_promoted(world, program):
    bearers = calls(world)
    world.gateway.settle()
    world.gateway.ctl("demote")
    assert "It is a standby" in restart(world)
    world.gateway.ctl("promote")
    expect_service(world, bearers)


@pytest.mark.parametrize("ending, hnbs_after", [(signal.SIGKILL, 1), (signal.SIGABRT, 0)], ids=["killed", "crashed"])
def test_only_crashes_while_resuming_are_blamed_on_the_records(world, program, ending, hnbs_after):
    world.hnb()
    world.gateway.settle()
    records.kill(world)
    state, endings = world.directory / "state", 0
    saved = shutil.copytree(state / "records", world.directory / "saved")
    while endings < 2:
        shutil.rmtree(state / "records.new", ignore_errors=True)
        first = (state / "records").stat().st_ino
        process = subprocess.Popen([program, "-c", world.gateway.config_path])
        while not any(state.glob("records.new/1-*")) and (state / "records").stat().st_ino == first:
            assert process.poll() is None
        process.send_signal(ending)
        process.wait()
        if (state / "records").stat().st_ino == first:
            endings += 1
        else:  # the signal came too late
            records.put_in_place(world, saved, records.CRASHED)
            endings = 0
    world.gateway.start()
    assert len(world.gateway.show("hnbs")) == hnbs_after


def test_records_that_crash_the_gateway_twice_are_set_aside(world, program):
    world.hnb()
    records.crash(world)
    for hnbs_after in 1, 0:
        world.gateway.process.send_signal(signal.SIGABRT)
        world.gateway.process.wait()
        records.kill(world)
        records.start_again(world)
        assert len(world.gateway.show("hnbs")) == hnbs_after
    assert "the likely cause of two crashes" in world.gateway.log
    assert (world.directory / "state/records.aside/manifest").exists()
