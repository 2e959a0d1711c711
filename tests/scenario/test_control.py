"""hnbgwctl and the control socket."""

import json
import socket
import stat
import subprocess

from harness.world import exchange


def test_tables_are_aligned(world, hnb):
    world.call(hnb)
    assert world.gateway.ctl("show", "ues").stdout.split()[:3] == ["CONTEXT_ID", "IDENTITY", "IMSI"]
    for what in ("hnbs", "ues", "cores", "links", "nodes", "ports", "counters"):
        heading, *rows = world.gateway.ctl("show", what).stdout.splitlines()
        assert len(rows) == len(world.gateway.show(what)) > 0
        assert {len(row.split()) for row in rows} == {len(heading.split())}


def test_empty_list_is_an_empty_array(world):
    assert world.start().gateway.show("hnbs") == []


def test_counters_are_kept_per_lcore(world, hnb):
    world.associate_on_other_worker(hnb).register()
    row = next(row for row in world.gateway.show("counters") if row["name"] == "hnb_registrations")
    assert (row["value"], row["lcores"]) == (2, [0, 1, 1])
    assert [(core["role"], core["hnbs"]) for core in world.gateway.show("cores")] == \
        [("core-facing", 0), ("worker", 1), ("worker", 1)]


def test_wrong_command_is_explained(world):
    done = world.start().gateway.ctl("show", "hnb", check=False)
    assert (done.returncode, done.stderr) == (1, "hnbgwctl: there is no 'show hnb'; did you mean 'show hnbs'?\n")


def test_absent_gateway_is_explained(build, tmp_path):
    done = subprocess.run([build / "hnbgwctl", "-s", tmp_path / "none", "show", "hnbs"], capture_output=True, text=True)
    assert done.returncode == 1
    assert "is hnbgwd running" in done.stderr


def test_bad_and_idle_clients_hold_nothing_up(world, hnb):
    call = world.call(hnb)
    with socket.socket(socket.AF_UNIX) as idle:
        idle.connect(str(world.gateway.socket))
        for request in (b"\xff\xfe\n", b'{"words": [1]}\n', b"[" * 4096):
            with socket.socket(socket.AF_UNIX) as client:
                client.connect(str(world.gateway.socket))
                client.sendall(request)
                assert "one line of JSON" in json.loads(client.recv(4096))["error"]
        assert len(world.gateway.show("hnbs")) == 1
        exchange(call)


def test_socket_is_private_and_not_taken_from_a_running_gateway(world):
    gateway = world.start().gateway
    assert stat.S_IMODE(gateway.socket.stat().st_mode) == 0o660
    second = subprocess.run(gateway.process.args, capture_output=True, text=True, timeout=30)
    assert (second.returncode, "another gateway has it" in second.stderr) == (1, True)
    assert gateway.show("hnbs") == []


def test_after_a_kill_the_gateway_restarts_and_the_hnbs_come_back(world, hnb):
    world.call(hnb)
    world.gateway.process.kill()
    world.gateway.process.wait()
    world.launch()
    assert len(world.msc.resets) == 2
    hnb.connect()
    world.call(hnb.register())


def test_stopping_ends_every_association(world, hnb):
    world.gateway.stop()
    hnb.expect_end()
    world.link.expect_end()
    assert not world.gateway.socket.exists()
