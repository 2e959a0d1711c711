"""What is in force and who changed it, and listings in order, as CSV and live."""

import csv
import getpass
import io
import json
import signal
import subprocess

import pytest
import yaml
from harness.api import TOKEN, start_api
from harness.world import exchange

IMSI, OTHER = "001010000000001", "001010000000002"


def test_config_is_what_is_in_force(world):
    nodes = [{"point_code": 185, "name": "007"}, {"point_code": 186, "name": "kept"}]
    gateway = world.start(iu={"msc": nodes}).gateway
    checked = subprocess.run([*gateway.process.args, "--check"], capture_output=True, text=True).stdout
    assert gateway.show("config") == yaml.safe_load(checked)
    gateway.reload(gateway={"rnc_id": 24}, limits={"hnbs": 500}, iu={"msc": nodes[1:]})
    gateway.configure(limits={"hnbs": 400})
    shown = gateway.show("config")
    assert (shown["gateway"]["rnc_id"], shown["limits"]["hnbs"]) == (23, 500)
    assert [node["name"] for node in shown["iu"]["msc"]] == ["kept"]


def test_access_lists_are_listed_in_order(world):
    gateway = world.start_with_lists(*((f"hnb-{number:03}", IMSI) for number in range(600))).gateway
    gateway.ctl("access", "block", "a")

    def identities(*words):
        return [row["hnb_identity"] for row in gateway.show("access", *words)]

    assert identities() == ["a", *(f"hnb-{number:03}" for number in range(600))]
    assert identities("saved=yes") == identities("hnb_status=block") == identities(f"members!={IMSI}") == ["a"]
    assert identities("hnb_identity=hnb-5*", "offset=98") == identities("saved=no", "offset=598") == \
        identities("sort=-hnb_identity", "limit=2")[::-1] == ["hnb-598", "hnb-599"]
    assert identities("offset=700") == []


def test_dry_run_foretells_the_reload_and_changes_nothing(world):
    gateway = world.start_with_lists(("home", IMSI), ("shop", IMSI), ("gone", IMSI), ("same", IMSI)).gateway
    home, shop, stranger = (world.hnb(identity=identity) for identity in ("home", "shop", "stranger"))
    calls = [world.call(hnb, ue=hnb.register_ue(imsi)) for hnb, imsi in ((shop, IMSI), (stranger, OTHER))]
    world.write_lists({"hnb_identity": "home", "hnb_status": "block"}, ("shop", OTHER), ("same", IMSI), ("new", IMSI))
    gateway.configure(access={"unknown_hnb": "reject"}, gateway={"rnc_id": 24})
    before = gateway.show("config"), gateway.show("access")

    preview = gateway.detail("reload", "--dry-run")
    assert preview["settings"] == [{"key": "access.unknown_hnb", "from": "accept", "to": "reject"}]
    assert (preview["need_restart"], preview["hnbs_deregistered"], preview["ues_refused"]) == (["gateway"], 2, 2)
    assert preview["lists"] == {"hnbs": 4, "members": 3, "entries_added": 1, "entries_removed": 1, "entries_changed": 2}
    assert {hnb["identity"]: hnb["reason"] for hnb in preview["deregistered"]} == \
        {"home": "it is blocked", "stranger": "it is not in the access lists"}
    assert (gateway.show("config"), gateway.show("access")) == before
    for call in calls:
        exchange(call)

    world.write_lists()
    assert "now has none" in gateway.ctl("reload", "--dry-run", check=False).stderr
    assert gateway.detail("reload", "--dry-run", "--force")["hnbs_deregistered"] == 3
    home.expect_nothing()


def test_audit_log_has_each_action_with_its_user_and_result(world):
    api, log = start_api(world, audit="audit.jsonl"), world.directory / "audit.jsonl"
    world.gateway.ctl("access", "block", "a\nb")
    world.gateway.ctl("drop", "hnb", "nobody", check=False)
    world.gateway.show("hnbs")
    api("GET", "/v1/config")
    api("POST", "/v1/log", {"level": "info"})
    api("PUT", "/v1/access/home", {"members": [IMSI]})
    api("POST", "/v1/access", [{"hnb_identity": "shop"}])
    api.refusal("DELETE", "/v1/access/nobody")
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    assert [(line["user"], line.get("address"), line["action"], line["result"]) for line in lines] == [
        (getpass.getuser(), None, "access block a\\x0ab", "ok"), (getpass.getuser(), None, "drop hnb nobody", "failed"),
        ("api", "127.0.0.1", "log info", "ok"), ("api", "127.0.0.1", "access put home", "ok"),
        ("api", "127.0.0.1", "access put", "ok"), ("api", "127.0.0.1", "access delete nobody", "failed")]
    assert (lines[1]["error"], lines[3]["entry"], lines[4]["hnb_identities"]) == \
        ("no HNB 'nobody' is registered", {"members": [IMSI]}, ["shop"])
    assert TOKEN not in log.read_text()

    log.rename(log.with_suffix(".1"))
    world.gateway.process.send_signal(signal.SIGHUP)
    world.network.until(lambda: log.exists() and log.read_text(), "a new audit log")
    assert {"user": "SIGHUP", "action": "reload", "result": "ok"}.items() <= json.loads(log.read_text()).items()


def test_listings_are_sorted_before_they_are_paged(world):
    gateway = world.start().gateway
    for lac in (30, 4, 200, 4, 1000):
        world.hnb(lac=lac)
    world.associate()

    def cells(*words):
        return [row["cell"] for row in gateway.show("hnbs", *words)]

    assert cells("sort=lac,cell") == [2, 4, 1, 3, 5, None]
    assert cells("sort=-lac", "sort=-cell") == [5, 3, 1, 4, 2, None]
    assert cells("sort=-identity", "lac!=200", "offset=1", "limit=2") == [4, 2]
    assert (cells("sort=-lac", "limit=1"), cells("sort=lac", "limit=0")) == ([5], [])
    for word, complaint in (("sort=lca", "hnbs have no field 'lca'"), ("sort=-", "sort takes 1 to 4 fields")):
        done = gateway.ctl("show", "hnbs", word, check=False)
        assert (done.stdout, complaint in done.stderr) == ("", True)


def test_csv_has_every_field_and_no_formula(world):
    gateway = world.start().gateway
    world.associate()
    cells = {"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", " =1": "' =1", "\t=1": "\\x09=1",
             "a;=1": "a\\x3b=1", 'a,"b";c': 'a,"b";c', "a\n=1": "a\\x0a=1", "a@b-c": "a@b-c"}
    for identity in cells:
        world.hnb(identity=identity)

    def table(*words):
        return list(csv.DictReader(io.StringIO(gateway.ctl("--csv", "show", *words).stdout)))

    rows = table("hnbs", "sort=cell")
    assert [row["identity"] for row in rows] == [*cells.values(), ""]
    assert (rows[0]["plmn"], rows[0]["cs.uplink_packets"], rows[0]["cell_fach_mobility"]) == ("001-01", "0", "false")
    for listing in ("ues", "cores", "queues", "links", "nodes", "ports", "counters", "access"):
        assert len(table(listing)) == len(gateway.show(listing))
    assert [row["gateway.rnc_id"] for row in table("config")] == ["23"]
    assert gateway.ctl("--csv", "--json", "show", "hnbs", check=False).returncode == 2


@pytest.fixture
def tmux(world):
    gateway = world.start().gateway

    def run(*words):
        return subprocess.run(["tmux", "-f", "/dev/null", "-S", f"{gateway.sockets.name}/tmux", *map(str, words)],
                              capture_output=True, text=True, check=True).stdout
    yield run
    run("kill-server")


def test_top_fits_its_terminal_follows_a_resize_and_quits(world, tmux):
    def wait_for(what, test):
        world.network.until(lambda: test(tmux("capture-pane", "-p", "-J").splitlines()), what)

    def has_width(width):
        return lambda lines: [len(line.rstrip()) for line in lines if line.startswith(("LCORE", "PEER"))] == [width] * 2

    top = f"{world.build}/hnbgwctl -s {world.gateway.socket} top --interval 1h"
    tmux("new-session", "-d", "-x", 80, "-y", 24, f"{top}; echo status $? $(stty -a | grep -o '.icanon'); cat")
    wait_for("80 columns", has_width(80))
    for width in (110, 70, 40):
        tmux("resize-window", "-x", width)
        wait_for(f"{width} columns",
                 lambda lines: max(map(len, lines)) == width and (width < 70 or has_width(width)(lines)))
    tmux("send-keys", "q")
    wait_for("the end", lambda lines: "status 0 icanon" in (line.rstrip() for line in lines))
    assert max(map(len, world.gateway.ctl("top", "--interval=20ms", "--count=1").stdout.splitlines())) == 80
