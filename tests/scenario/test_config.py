"""hnbgwd --check, and what it says when the machine is not ready."""

import subprocess
from pathlib import Path

import pytest
import yaml
from harness.gateway import BASE, merged

ROOT = Path(__file__).resolve().parents[2]

MINIMAL = """\
gateway:
  plmn: 001-01
  rnc_id: 23
ports:
  access: {interface: iuh0, address: 198.18.0.1/24, router: 198.18.0.2}
  core: {interface: iu0, address: 198.19.0.1/24}
iu:
  point_code: 0.23.5
  links:
    - remote: 198.19.0.2
  msc:
    - {point_code: 0.23.1, nri: [1-255]}
    - {point_code: 0.23.2, nri: [256-511]}
"""


@pytest.fixture
def hnbgwd(build, tmp_path):
    def run(content, *options):
        (tmp_path / "hnbgw.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return subprocess.run([build / "hnbgwd", *options, "-c", "hnbgw.yaml"], cwd=tmp_path,
                              capture_output=True, text=True, timeout=60)
    return run


@pytest.fixture
def effective(hnbgwd):
    def run(content):
        done = hnbgwd(content, "--check")
        assert done.returncode == 0
        assert all(line.startswith("advice: ") for line in done.stderr.splitlines())
        return done.stdout
    return run


def test_effective_settings_have_the_defaults_and_load_again(effective):
    printed = effective(MINIMAL)
    settings = yaml.safe_load(printed)
    assert settings["iu"]["links"] == [{"remote": ["198.19.0.2"], "port": 2905, "local_port": 2905,
                                        "routing_context": "dynamic", "audit": False}]
    assert settings["iu"]["msc"][1]["cr_data_limit"] == 128
    assert settings["lcores"] == {"workers": ["any"], "core_facing": "any", "idle": "sleep"}
    assert effective(printed) == printed


def test_values_are_normalised(effective, tmp_path):
    extra = "  timers: {reset: 1.5s, connect: 120 s}\nlcores: {workers: 1, core_facing: 0}\nmanagement: {socket: s}\n"
    settings = yaml.safe_load(effective(MINIMAL.replace("0.23.5", "189") + extra))
    assert (settings["iu"]["point_code"], settings["lcores"]["idle"]) == ("0.23.5", "poll")
    assert (settings["iu"]["timers"]["reset"], settings["iu"]["timers"]["connect"]) == ("1500ms", "2m")
    assert settings["management"]["socket"] == str(tmp_path / "s")


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_examples_are_valid(effective, path):
    assert "gateway:" in effective(path.read_text())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_file_loads_however_it_was_saved(effective, encoding):
    saved = ("# Zürich\n" + MINIMAL).replace("\n", "\r\n").encode(encoding)
    assert effective(saved) == effective(MINIMAL)


@pytest.mark.parametrize("old, new, message", [
    ("rnc_id", "rncid", "3:3: gateway.rncid: unknown key; did you mean 'rnc_id'?"),
    ("ports:", "prots:", "4:1: prots: unknown key; did you mean 'ports'?"),
    ("23\n", "70000\n", "3:11: gateway.rnc_id: expected a number from 0 to 65535, not '70000'"),
    ("23\n", "[23]\n", "3:11: gateway.rnc_id: expected a number from 0 to 65535, not a list"),
    ("23\n", "23\n  rnc_id: 24\n", "4:3: gateway.rnc_id: is given twice"),
    ("  rnc_id: 23\n", "", "2:3: gateway.rnc_id: is required"),
    ("001-01", "00101", "2:9: gateway.plmn: expected MCC-MNC, such as 001-01, not '00101'"),
    ("0.23.5", "0.256.5", "8:15: iu.point_code: expected a point code"),
    ("256-511", "200-300", "13:34: iu.msc[1].nri: 200-300 overlaps iu.msc[0] (1-255)"),
    ("0.23.2", "0.23.1", "13:20: iu.msc[1].point_code: iu.msc[0] has this point code too"),
    ("  msc:", "  cs_nri_bits: 8\n  msc:", "14:34: iu.msc[1].nri: 511 does not fit an NRI of 8 bits"),
    ("  msc:", "  timers: {reset: 5}\n  msc:", "11:19: iu.timers.reset: expected a time with its unit"),
    ("  msc:", "  traffic_mode: both\n  msc:", "11:17: iu.traffic_mode: expected one of auto, override, loadshare"),
    ("198.18.0.2", "198.18.1.2", "5:61: ports.access.router: 198.18.1.2 is outside the port's network"),
    ("198.19.0.1/24", "198.19.0.1", "6:35: ports.core.address: expected an IPv4 address and prefix length"),
    ("198.19.0.1/24", "198.19.0.0/24", "6:35: ports.core.address: 198.19.0.0/24 is not a host's address"),
    ("interface: iu0", "interface: iu0, pci: 1", "6:9: ports.core: give exactly one of pci, interface and vdev"),
    ("198.19.0.2", "198.19.9.2", "10:15: iu.links[0].remote: no route to 198.19.9.2"),
    ("  links:\n    - remote: 198.19.0.2", "  links: []", "9:10: iu.links: needs at least one entry"),
    ("  rnc_id", "\trnc_id", "3:1: a tab indents this line; YAML needs spaces"),
    ("0.23.2, nri: [256-511]}", "0.23.2", "14:1: did not find expected ',' or '}'"),
    ("iu:", "---\niu:", "1:1: iu: is required"),
    (MINIMAL, "", "1:1: gateway: is required"),
])
def test_fault_is_named_with_its_place(hnbgwd, old, new, message):
    done = hnbgwd(MINIMAL.replace(old, new, 1), "--check")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(f"hnbgw.yaml:{message}")


@pytest.mark.parametrize("changes, advice", [
    ({}, "ports.access: there is no interface iuh0; list them with 'ip link'"),
    ({"lcores": {"workers": [999]}}, "lcores: CPU 999 is not available; choose among"),
    ({"ports": {"access": {"interface": None, "pci": "ee:1f.7"}}}, "there is no PCI device 0000:ee:1f.7; list the"),
    ({"ports": {"access": {"interface": "lo"}}}, "lo is down; run 'ip link set lo up'"),
    ({"ports": {"access": {"interface": None, "vdev": "net_nonesuch"},
                "core": {"interface": None, "vdev": "net_null"}}},
     "check the ports' devices"),
    ({"management": {"socket": "/nonexistent/directory/socket"}}, "management.socket: cannot listen on"),
])
def test_machine_that_is_not_ready_is_told_what_to_do(hnbgwd, changes, advice):
    done = hnbgwd(yaml.safe_dump(merged(merged(BASE, {"management": {"socket": "s"}}), changes)))
    assert done.returncode == 1
    assert advice in done.stderr


@pytest.mark.parametrize("option, page", [("--list-keys", "configuration.md"), ("--list-counters", "counters.md")])
def test_reference_page_is_current(build, option, page):
    table = subprocess.run([build / "hnbgwd", option], capture_output=True, text=True, check=True).stdout
    assert (ROOT / "docs" / page).read_text().endswith(table), "run scripts/update-docs"
