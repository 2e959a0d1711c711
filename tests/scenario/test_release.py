"""All that a release offered is still offered. More may be added, but nothing removed or renamed.

Each folder in releases/ has lists of the names that a release had, and samples of the files that it read and wrote.
To pin another release, make its folder with an access.csv, a hnbgw.yaml and a commands.txt, and run this file with
HNBGW_PIN set to the folder's name and --build to that release's programs, which then write the other files.
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
import yaml
from harness.gateway import Gateway
from harness.iuh import HYBRID
from harness.rab import Bearer
from harness.ranap import CS, IMSI, PS
from harness.wire import Network, run

RELEASES = Path(__file__).parent / "releases"
PINNING = os.environ.get("HNBGW_PIN")
METRICS = "127.0.0.1:9169"
LISTINGS = ["hnbs", "ues", "bearers", "cores", "queues", "links", "nodes", "ports", "counters"]
ODD_IDENTITY = ' #a,"b\\x00=+'
CHANGES = [("add", "home", "001010000000009"), ("remove", "home", "001010000000002"), ("block", "shop"),
           ("allow", "stolen"), ("forget", "gone"), ("add", ODD_IDENTITY, IMSI), ("add", "@at", IMSI),
           ("block", "-dash"), ("allow", "Total: 1")]
IDENTITIES = ["home", "shop", "stolen", "gone", "café", ODD_IDENTITY, "@at", "-dash", "Total: 1"]


@pytest.fixture(params=[PINNING] if PINNING else sorted(path.name for path in RELEASES.iterdir()))
def release(request):
    return RELEASES / request.param


def assert_still_offered(pinned, found):
    found = set(found)
    if PINNING:
        pinned.write_text("".join(f"{name}\n" for name in sorted(found)))
    offered = set(pinned.read_text().splitlines())
    assert offered and sorted(offered - found) == []


def leaves(value, path):
    """Gives the path and the value of all that is neither an object nor an array."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, f"{path}.{key}")
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from leaves(item, f"{path}[{index}]")
    else:
        yield path, value


def fields(value, path):
    """A field that is null has no type to keep."""
    types = {bool: "boolean", int: "number", float: "number", str: "string"}
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from fields(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from fields(item, f"{path}[]")
    elif value is not None:
        yield f"{path}: {types[type(value)]}"


def values(value, path):
    return [f"{where} = {json.dumps(leaf)}" for where, leaf in leaves(value, path)]


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def test_keys(build, release):
    found = []
    for key, value in re.findall(r"^\| `(\S+)` \| ([^|]*)\|", output(build / "hnbgwd", "--list-keys"), re.M):
        found += [key] + [f"{key}: {word}" for word in re.findall(r"\w+", value.partition("one of")[2])]
    assert_still_offered(release / "keys.txt", found)


def test_flags(build, release):
    found = []
    for program in ("hnbgwd", "hnbgwctl", "hnbgw-sim"):
        for flag in {"--help", "--version", "-h", "-V", "-c",
                     *re.findall(r"(?<![\w-])(--[a-z][a-z-]+|-[a-zA-Z]\b)", output(build / program, "--help"))}:
            done = subprocess.run([build / program, flag], capture_output=True, text=True, timeout=30)
            if not re.search("unrecognized option|invalid option|ambiguous", done.stderr):
                found.append(f"{program} {flag}")
    assert_still_offered(release / "flags.txt", found)


def test_counters(build, release):
    assert_still_offered(release / "counters.txt",
                         re.findall(r"^\| `(\w+)` \|", output(build / "hnbgwd", "--list-counters"), re.M))


@pytest.fixture
def busy(world, monkeypatch):
    """A gateway that has one of everything that it can show."""
    run("ip", "link", "set", "lo", "up")
    with tempfile.TemporaryDirectory(prefix="hnbgw-") as telemetry:
        monkeypatch.setenv("RUNTIME_DIRECTORY", telemetry)
        world.start_with_lists(("home", IMSI), management={"metrics": METRICS})
        hnb = world.hnb(identity="home", csg=1, mode=HYBRID)
        ue = hnb.register_ue(IMSI)
        for domain in (CS, PS):
            Bearer(world, world.call(hnb, domain, ue=ue)).request().respond().exchange()
        yield world.gateway


def test_json_fields(busy, release):
    commands = [("show", listing) for listing in LISTINGS] + \
        [("show", "hnb", "home"), ("show", "ue", IMSI), ("access", "show", "home"), ("reload",)]
    assert_still_offered(release / "json.txt", [
        field for words in commands for field in fields(busy.detail(*words), " ".join(words[:2]))])


def test_metrics_and_telemetry(busy, release):
    page = build_opener(ProxyHandler({})).open(f"http://{METRICS}/metrics", timeout=30).read().decode()
    found = re.findall(r"^# TYPE (.*)", page, re.M)
    for name, labels in re.findall(r"^(\w+)\{(.*)\} ", page, re.M):
        for label, value in re.findall(r'(\w+)="([^"]*)"', labels):
            found.append(f"{name}{{{label}={value}}}" if label in ("reason", "kind") else f"{name}{{{label}}}")
    commands = ["gauges", "events", "drops", "nodes,0", "links,0", "cores,0"]
    done = subprocess.run(["dpdk-telemetry.py", "-f", "hnbgw"], capture_output=True, text=True, timeout=30,
                          input="".join(f"/hnbgw/{command}\n" for command in commands))
    for line in done.stdout.splitlines():
        found += [f"{path}.{key}" for path, answer in json.loads(line).items() for key in answer]
    assert_still_offered(release / "metrics.txt", found)


def test_commands(busy, release, tmp_path):
    (tmp_path / "osmo.cfg").write_text("hnbgw\n")
    commands = (release / "commands.txt").read_text().splitlines()
    failures = {command: done.stderr for command in commands
                if (done := busy.ctl(*command.replace("FOLDER", str(tmp_path)).split(), check=False)).returncode}
    assert commands and failures == {}


def test_simulators_report(build, release, tmp_path):
    gateway = Gateway(build, tmp_path, Network(), {})
    devices = {port: f"net_memif{number},id={number},socket={gateway.sockets.name}/memif"
               for number, port in enumerate(("access", "core"))}
    gateway.configure(ports={port: {"interface": None, "vdev": f"{device},role=server"}
                             for port, device in devices.items()})
    gateway.start()
    try:
        report = output(build / "hnbgw-sim", "-c", gateway.config_path, "--json", "--hnbs=2", "--duration=100ms",
                        *(f"--{port}={device}" for port, device in devices.items()))
    finally:
        gateway.stop()
    assert_still_offered(release / "simulator.txt", fields(json.loads(report), "report"))


def test_configuration_means_the_same(build, release, tmp_path):
    """So do the effective settings that the release printed for it, which an operator may have saved."""
    def check(name):
        shutil.copy(release / name, tmp_path / "hnbgw.yaml")
        return output(build / "hnbgwd", "--check", "-c", tmp_path / "hnbgw.yaml").replace(f"{tmp_path}/", "")

    shutil.copy(release / "access.csv", tmp_path)
    if PINNING:
        (release / "effective.yaml").write_text(check("hnbgw.yaml"))
    effective, written = (yaml.safe_load((release / name).read_text()) for name in ("effective.yaml", "hnbgw.yaml"))
    settings = set(values(effective, ""))
    assert settings - set(values(yaml.safe_load(check("effective.yaml")), "")) == set()
    given = {path for path, _ in leaves(written, "")}
    assert {setting for setting in settings if setting.split(" = ")[0] in given} - \
        set(values(yaml.safe_load(check("hnbgw.yaml")), "")) == set()


def test_lists_and_saved_changes_mean_the_same(world, release):
    shutil.copy(release / "access.csv", world.directory)
    if not PINNING:
        shutil.copy(release / "hnbgw.yaml.changes", world.directory)
    gateway = world.start(access={"lists": "access.csv"}).gateway
    if PINNING:
        for change in CHANGES:
            gateway.ctl("access", "--", *change)
        shutil.copy(world.directory / "hnbgw.yaml.changes", release)
    found = []
    for identity in IDENTITIES:
        done = gateway.ctl("--json", "access", "show", "--", identity, check=False)
        found += values(json.loads(done.stdout or "null"), json.dumps(identity))
    assert_still_offered(release / "entries.txt", found)
    assert "8 HNBs and 6 members" in gateway.reload()
    gateway.ctl("access", "add", "shop", IMSI)
    assert "8 HNBs and 7 members" in gateway.reload()
