"""hnbgwctl and the control socket."""

import contextlib
import json
import re
import socket
import stat
import subprocess
from pathlib import Path

import pytest
from harness.family import at
from harness.world import exchange

ROOT = Path(__file__).resolve().parents[2]
HOSTILE = b'\x1b[2J"\\\xff\n*'
NOT_AN_IMSI = "00101abc0000001"


def test_tables_are_aligned(world, hnb):
    world.call(hnb)
    assert world.gateway.ctl("show", "ues").stdout.split()[:3] == ["CONTEXT_ID", "IDENTITY", "IMSI"]
    for what in ("hnbs", "ues", "cores", "queues", "links", "nodes", "ports", "counters"):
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


def test_wrong_command_is_explained(world, hnb):
    for words, status, explanation in [
        ("show hbns", 1, "there is no 'show hbns'; did you mean 'show hnbs'?"),
        ("show hnb", 1, "'show hnb' takes an identity; did you mean 'show hnbs'?"),
        ("show hnb nobody", 1, "no HNB 'nobody' is connected"),
        ("show hnb " + "x" * 256, 1, "an HNB identity has 1 to 255 octets"),
        ("show ue 00101999", 1, "no UE has the IMSI or Context-ID 00101999"),
        ("show ue alice", 1, "'alice' is neither an IMSI nor a Context-ID"),
        ("show hnbs lca=1", 1, "hnbs have no field 'lca'"),
        ("show hnbs registered", 1, "'registered' is no filter"),
        ("show hnbs limit=-1", 1, "limit takes a number"),
        ("show hnbs --imsi 1", 2, "--imsi is an option of trace"),
        ("top --interval 5", 2, "--interval takes a time"),
    ]:
        done = world.gateway.ctl(*words.split(), check=False)
        assert (done.returncode, done.stdout) == (status, "")
        assert done.stderr.startswith(f"hnbgwctl: {explanation}")


def test_listings_are_filtered_and_paged(world):
    gateway = world.start().gateway
    hnbs = [world.hnb(lac=1 + number % 2) for number in range(6)]
    world.associate()
    world.call(hnbs[0])
    hnbs[1].register_ue()

    def identities(*filters):
        return [row["identity"] for row in gateway.show("hnbs", *filters)]

    assert sorted(identities("lac=2")) == ["hnb-2", "hnb-4", "hnb-6"]
    assert sorted(identities("identity=hnb-[1-4]", "lac!=2", "plmn=001-01")) == ["hnb-1", "hnb-3"]
    assert identities("state!=registered") == identities("cell=-") == identities("plmn=-") == [None]
    for filters in ([], ["lac=1"], ["plmn=001-*"]):
        pages = [identities(*filters, "limit=2", f"offset={offset}") for offset in range(0, 8, 2)]
        assert (sum(pages, []), len(pages[0])) == (identities(*filters), 2)
    assert [ue["hnb"] for ue in gateway.show("ues", "connections.node=msc0")] == ["hnb-1"]
    assert [node["name"] for node in gateway.show("nodes", "draining=no", "offset=1")] == ["sgsn0"]


def test_quick_filters_agree_with_the_rows(world, hnb):
    world.relays_garbage = True
    world.call(hnb)
    hnb.refused_ue(NOT_AN_IMSI)
    for what in ("hnbs", "ues"):
        row, = world.gateway.show(what)
        for field, value in row.items():
            if type(value) in (int, str) and field != "seconds":
                assert len(world.gateway.show(what, f"{field}={value}")) == 1, field
                assert world.gateway.show(what, f"{field}!={value}") == [], field


def test_one_hnb_or_ue_in_detail(world, hnb):
    world.relays_garbage = True
    imsi = "001010000000777"
    hnb.register_ue()
    other = world.associate_on_other_worker(hnb, identity=HOSTILE).register()
    call = world.call(other, ue=other.register_ue(imsi))
    other.refused_ue(NOT_AN_IMSI)
    shown = world.hnb_row(other)["identity"]

    detail = world.gateway.show("hnb", shown)
    assert (detail["address"], detail["last_refusal"]) == (other.address, "the UE's IMSI is not valid")
    assert 0 <= detail["sctp"]["round_trip_ms"] < detail["sctp"]["rto_ms"]
    ue = world.gateway.show("ue", imsi)
    assert (ue["hnb"], ue["matches"], ue["last_refusal"]) == (shown, 1, detail["last_refusal"])
    assert world.gateway.show("ue", call.ue.context)["imsi"] == imsi

    text = world.gateway.ctl("show", "ue", imsi).stdout
    assert re.search(r"^connections\n  \[0\]\n    domain +cs\n", text, re.MULTILINE)
    assert shown in text and text.replace("\n", "").isprintable()


@pytest.mark.parametrize("line, plain", [
    ({"message": "done it"}, "done it\n"),
    ({"detail": {"a": 1, "bb": {"c": [1, 2], "d": None}, "e": True}}, "a    1\nbb\n  c  1,2\n  d  -\ne    yes\n"),
])
def test_messages_and_details_are_printed(build, tmp_path, monkeypatch, line, plain):
    monkeypatch.chdir(tmp_path)
    with socket.create_server("s", family=socket.AF_UNIX) as server:
        server.settimeout(30)

        def printed(*options):
            with subprocess.Popen([build / "hnbgwctl", "-s", "s", *options, "anything"], stdout=subprocess.PIPE) as ctl:
                with server.accept()[0] as client:
                    assert json.loads(client.recv(4096)) == {"words": ["anything"]}
                    client.sendall(json.dumps(line).encode() + b'\n{"done": true}\n')
                return ctl.stdout.read().decode()

        assert printed() == plain
        assert json.loads(printed("--json")) == line.get("detail", line)


def test_queues_show_what_the_pools_hold(world, hnb):
    world.call(hnb)
    used = {row["name"]: row["used"] for row in world.gateway.show("queues", "kind=pool", "used!=0")}
    assert used == {"hnbs": 1, "references": 1, "associations": 1, "ues": 1, "connections": 1}


def test_top_has_a_bar_for_each_lcore_and_a_line_for_each_peer(world, hnb):
    world.call(hnb)
    screens = world.gateway.ctl("top", "--interval=20ms", "--count=2").stdout
    assert screens.count("1 HNBs   1 UEs   1 connections") == 2
    assert re.findall(r"^ +(\d) (\S+) +- \[[| ]{20}\] +[\d.]+%", screens, re.MULTILINE) == \
        [("0", "core-facing"), ("1", "worker"), ("2", "worker")] * 2
    stp = at("198.19.0.2")
    assert re.search(rf"^link 0 +active +{stp} .*\nmsc0 +up +0.23.1 +1 ", screens, re.MULTILINE)
    assert "\x1b" not in screens


def test_completion_offers_what_help_and_the_manual_describe(world):
    gateway = world.start().gateway

    def complete(*words):
        script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _hnbgwctl; echo "${COMPREPLY[@]}"'
        return subprocess.run(["bash", "-c", script, ROOT / "packaging/hnbgwctl.bash", world.build / "hnbgwctl",
                               "-s", gateway.socket, *words], capture_output=True, text=True, check=True).stdout.split()

    assert complete("sh") == ["show"]
    assert complete("drain", "node", "") == ["msc0", "sgsn0"]
    assert complete("show", "hnbs", "l") == ["lcore=", "lac=", "limit="]
    assert complete("trace", "--imsi", "") == []
    commands = complete("")
    usage = gateway.ctl("--help").stdout
    assert set(commands) == set(re.findall(r"^  ([a-z][a-z-]+)", usage, re.MULTILINE)) - {"hnbgwctl"}
    words = {*commands, *(word for command in commands for word in complete(command, ""))}
    for page in (usage, *((ROOT / name).read_text().replace("\\-", "-")
                          for name in ("man/hnbgwctl.1", "docs/operating.md"))):
        assert words - set(re.findall(r"[a-z-]+", page)) == set()


def test_absent_gateway_is_explained(build, tmp_path):
    done = subprocess.run([build / "hnbgwctl", "-s", tmp_path / "none", "show", "hnbs"], capture_output=True, text=True)
    assert done.returncode == 1
    assert "is hnbgwd running" in done.stderr


def test_bad_and_idle_clients_hold_nothing_up(world, hnb):
    call = world.call(hnb)
    with contextlib.ExitStack() as stack:
        idle = [stack.enter_context(socket.socket(socket.AF_UNIX)) for _ in range(200)]
        for client in idle:
            client.connect(str(world.gateway.socket))
            client.sendall(b'{"words": ')
        for request in (b"\xff\xfe\n", b'{"words": [1]}\n', b"[" * 4096):
            with socket.socket(socket.AF_UNIX) as client:
                client.connect(str(world.gateway.socket))
                client.sendall(request)
                assert "one line of JSON" in json.loads(client.recv(4096))["error"]
        assert len(world.gateway.show("hnbs")) == 1
        exchange(call)
        assert "others are waiting" in json.loads(idle[0].recv(4096))["error"]
        idle[-1].sendall(b'["show", "hnbs"]}\n')
        assert b'"columns"' in idle[-1].recv(4096)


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
