"""The store of changes to the access lists, and the CSV file that version 0.1.0 kept them in."""

import contextlib
import ctypes
import http.client
import itertools
import json
import random
import re
import sqlite3
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness.api import Api, start_api

IMSI, OTHER, THIRD = "001010000000001", "001010000000002", "001010000000003"
CLONE_NEWNS = 0x20000
HEADING = "change,hnb_identity,imsi\n"


def records(world):
    with contextlib.closing(sqlite3.connect(world.directory / "hnbgw.yaml.changes.sqlite")) as database:
        return dict(database.execute("SELECT CAST(hnb_identity AS TEXT), record FROM changes"))


def kill_and_start(world):
    world.gateway.process.kill()
    world.gateway.process.wait()
    world.launch()


def entry(gateway, identity):
    done = gateway.ctl("--json", "access", "show", identity, check=False)
    if done.returncode:
        assert "not in the access lists" in done.stderr
        return None
    found = json.loads(done.stdout)
    return found["status"], set(found["members"]), found["has_had_members"]


def test_any_identity_is_saved(world):
    gateway = world.start().gateway
    identities = ["@SUM(A1)", "-2+3", "a;'b", "0012", "12", "\\x00", "\\xff\\x00a", "x" * 255]
    for identity in identities:
        gateway.ctl("access", "add", "--", identity, IMSI)
    assert f"{len(identities)} HNBs" in gateway.reload()
    for identity in identities:
        assert gateway.detail("access", "show", "--", identity)["members"] == [IMSI]


def test_store_grows_with_the_entries_and_not_with_the_changes(world):
    gateway = world.start().gateway
    assert list(world.directory.glob("*.changes*")) == []
    sizes = set()
    for _ in range(3):
        for change in (("add", IMSI), ("block",), ("remove", IMSI), ("allow",)):
            gateway.ctl("access", change[0], "home", *change[1:])
        sizes.add(len(str(records(world))))
    assert len(sizes) == 1


def test_amended_entry_follows_the_lists_until_it_is_reverted(world):
    gateway = world.start_with_lists(("home", IMSI), ("gone", IMSI)).gateway
    for change in (("add", "home", OTHER), ("block", "home"), ("forget", "gone")):
        gateway.ctl("access", *change)
    world.write_lists(("home", THIRD), ("gone", OTHER))
    gateway.reload()
    assert (entry(gateway, "home"), entry(gateway, "gone")) == (("block", {OTHER, THIRD}, True), None)
    for identity, member in (("home", THIRD), ("gone", OTHER)):
        gateway.ctl("access", "revert", identity)
        assert entry(gateway, identity) == ("allow", {member}, True)
    assert records(world) == {}


def replay(entries, changes):
    """What version 0.1.0 made of a file of changes."""
    for verb, identity, imsi in changes:
        if verb == "forget" or (verb == "remove" and identity not in entries):
            entries.pop(identity, None)
            continue
        status, members, has_had = entries.get(identity, ("allow", set(), False))
        members = members | {imsi} if verb == "add" else members - {imsi}
        entries[identity] = verb if verb in ("allow", "block") else status, members, has_had or bool(imsi)
    return entries


def test_old_file_is_imported_and_kept(world):
    dice, identities = random.Random(1), [f"hnb-{number}" for number in range(30)]
    listed = {identity: ("allow", {IMSI}, True) for identity in identities[:15]}
    changes = [("add", identity, OTHER) for identity in identities]
    for verb in dice.choices(["allow", "block", "forget", "add", "add", "remove"], k=150):
        changes.append((verb, dice.choice(identities),
                        dice.choice([IMSI, OTHER, THIRD]) if verb in ("add", "remove") else ""))
    old, text = world.directory / "hnbgw.yaml.changes", HEADING + "".join(",".join(row) + "\n" for row in changes)
    old.write_text(text)
    gateway = world.start_with_lists(*((identity, IMSI) for identity in listed)).gateway
    assert (old.exists(), old.with_suffix(".changes.imported").read_text()) == (False, text)
    kill_and_start(world)
    expected = replay(listed, changes)
    assert {identity: entry(gateway, identity) for identity in identities} == \
        {identity: expected.get(identity) for identity in identities}


def test_old_file_yields_to_later_changes_before_and_after_its_import(world):
    """This is also the state that a crash between the import and the renaming leaves."""
    old, text = world.directory / "hnbgw.yaml.changes", f"IMSI;Change;hnb_identity\r\n{IMSI};add;home\r\n;block;home"
    old.write_text(text, "utf-16")
    gateway = world.start().gateway
    gateway.ctl("access", "allow", "home")
    old.write_text(f"{text}\r\n{OTHER};add;home", "utf-8-sig")
    for apply in (gateway.reload, lambda: kill_and_start(world)):
        apply()
        assert entry(gateway, "home") == ("allow", {IMSI, OTHER}, True)
    assert sorted(path.name for path in world.directory.glob("*.imported*")) == \
        ["hnbgw.yaml.changes.imported", "hnbgw.yaml.changes.imported.2"]


def test_old_file_applies_where_it_cannot_be_imported(world):
    (world.directory / "hnbgw.yaml.changes").write_text(HEADING + "block,home,\n")
    (world.directory / "hnbgw.yaml.changes.sqlite").symlink_to("missing/store")
    gateway = world.start().gateway
    assert entry(gateway, "home") == ("block", set(), False)
    assert "still applies" in gateway.log


@pytest.mark.parametrize("damage, complaint", [
    ("UPDATE changes SET record = '{\"entry\": {\"csg_id\": -1}}'", "the saved record of 'home' is damaged: csg_id"),
    ("PRAGMA user_version = 2", "a later version of hnbgw"),
    (None, "file is not a database"),
])
def test_damaged_store_is_not_taken_for_an_empty_one(world, damage, complaint):
    gateway, path = world.start().gateway, world.directory / "hnbgw.yaml.changes.sqlite"
    gateway.ctl("access", "block", "home")
    gateway.reload()
    if damage:
        with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute(damage)
    else:
        path.write_bytes(b"x" * 8192)
    assert complaint in gateway.ctl("reload", check=False).stderr
    done = subprocess.run([*gateway.process.args, "--check"], capture_output=True, text=True)
    assert (done.returncode, complaint in done.stderr) == (1, True)
    assert entry(gateway, "home")[0] == "block"


def test_deleted_store_takes_no_change_until_a_reload(world):
    gateway = world.start().gateway
    gateway.ctl("access", "block", "home")
    (world.directory / "hnbgw.yaml.changes.sqlite").unlink()
    assert "it was deleted or replaced" in gateway.ctl("access", "block", "shop", check=False).stderr
    assert "0 HNBs" in gateway.reload()
    gateway.ctl("access", "block", "shop")
    assert list(records(world)) == ["shop"]


def test_every_answered_change_survives_a_kill(world):
    start_api(world)
    answered = [[] for _ in range(4)]

    def change(client):
        api = Api()
        with contextlib.suppress(OSError, http.client.HTTPException):
            for number in itertools.count():
                batch = [{"hnb_identity": f"{client}-{number}-{part}"} for part in range(1 + 20 * client)]
                api("POST", "/v1/access", batch)
                answered[client].append(number)

    with ThreadPoolExecutor(len(answered)) as pool:
        clients = pool.map(change, range(len(answered)))
        try:
            world.network.until(lambda: min(map(len, answered)) >= 20, "twenty changes of each client")
        finally:
            world.gateway.process.kill()
        list(clients)
    kill_and_start(world)
    sizes = Counter(tuple(map(int, row["hnb_identity"].split("-")[:2])) for row in world.gateway.show("access"))
    assert {(client, number) for client, numbers in enumerate(answered) for number in numbers} <= set(sizes)
    assert [batch for batch, size in sizes.items() if size != 1 + 20 * batch[0]] == []


@pytest.fixture
def small_disk(tmp_path):
    """It is mounted in a namespace of the test's own."""
    disk = tmp_path / "disk"
    disk.mkdir()
    assert ctypes.CDLL(None).unshare(CLONE_NEWNS) == 0
    subprocess.run(["mount", "--make-rprivate", "/"], check=True)
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=512k", "tmpfs", disk], check=True)
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_full_disk_refuses_changes_and_loses_none(small_disk, world):
    def fill():
        with contextlib.suppress(OSError), open(small_disk / "filler", "ab", buffering=0) as filler:
            while True:
                filler.write(bytes(4096))

    def alarms():
        return {row["alarm"] for row in world.gateway.show("alarms", "alarm=*_not_*")}

    def identities():
        return [row["hnb_identity"] for row in world.gateway.show("access")]

    api = start_api(world, access={"changes": "disk/changes"}, audit="disk/audit")
    api("PUT", "/v1/access/home", {"members": [IMSI]})
    status, cause = api.refusal("POST", "/v1/access", [{"hnb_identity": f"{number:0200}"} for number in range(5000)])
    assert (status, "disk is full); nothing was changed" in cause, identities()) == (507, True, ["home"])
    assert sum(path.stat().st_size for path in small_disk.iterdir()) < 100000
    api("PUT", "/v1/access/shop", {})
    assert alarms() == set()
    world.gateway.stop()
    fill()
    world.launch()
    assert identities() == ["home", "shop"]

    (small_disk / "filler").unlink()
    api, saved = Api(), identities()
    api("PUT", "/v1/access/shop", {"csg_id": 1})
    fill()
    while (status := api.send("PUT", f"/v1/access/x{len(saved):04}", {})[0]) == 200:
        saved.append(f"x{len(saved):04}")
    assert (status, identities()) == (507, saved)
    fill()
    for _ in range(50):
        api("POST", "/v1/debug/off")
    assert re.search(r"not in the audit log: .*debug off", world.gateway.log)
    assert alarms() == {"changes_not_saved", "audit_not_written"}
    kill_and_start(world)
    assert identities() == saved

    (small_disk / "filler").unlink()
    Api()("PUT", "/v1/access/new", {})
    assert [json.loads(line)["action"] for line in (small_disk / "audit").read_text().splitlines()][-1] == \
        "access put new"
