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


@pytest.mark.parametrize("typed, plain", [
    ("lcores: {workers: 2-5}", "lcores: {workers: [2, 3, 4, 5]}"),
    ("lcores: {workers: [any, '2-3, 8'], user_plane: 4..5}", "lcores: {workers: [any, 2, 3, 8], user_plane: [4, 5]}"),
    ("iuh: {ue_idle_timeout: 2d, register_timeout: 1 min 30s}", "iuh: {ue_idle_timeout: 48h, register_timeout: 90s}"),
    ("  timers: {heartbeat: 0, connect: 2 Minutes}", "  timers: {heartbeat: 0s, connect: 2m}"),
    ("management: {metrics: 'localhost:9169'}", "management: {metrics: '127.0.0.1:9169'}"),
    ("log: {level: WARN}", "log: {level: warning}"),
    ("mobility: {iurh: false}", "mobility: {iurh: off}"),
    ("access: {unknown_hnb: deny, foreign_plmn: allow}", "access: {unknown_hnb: reject, foreign_plmn: accept}"),
    ("limits: {hnbs: 200_000, ues: '1,000,000', tunnels: 500.0}", "limits: {hnbs: 200000, ues: 1000000, tunnels: 500}"),
    ("user_plane: {rtp_ports: 5000 - 6000}", "user_plane: {rtp_ports: 5000-6000}"),
    ("  sgsn: {point_code: 0-23-4, plmn: 001/02, drain: Y}", "  sgsn: {point_code: 0.23.4, plmn: 001-02, drain: true}"),
    ("  sgsn: [&a {point_code: 1, weight: 3}, {<<: *a, point_code: 2}]",
     "  sgsn: [{point_code: 1, weight: 3}, {point_code: 2, weight: 3}]"),
    ("x-a: &a {iuh: 1, iu: 2}\nx-b: &b {<<: *a, iu: 3}\ndscp: {<<: [*b, {iu: 4, voice: 5}]}",
     "dscp: {iuh: 1, iu: 3, voice: 5}"),
])
def test_values_are_read_as_they_are_typed(effective, typed, plain):
    assert effective(MINIMAL + typed) == effective(MINIMAL + plain) != effective(MINIMAL)


@pytest.mark.parametrize("extra, message", [
    ("lcores: {workers: 0-40}", "lcores.workers: has 41 entries; the most is 31"),
    ("lcores: {workers: 7-2}", "lcores.workers: expected a CPU number or any, not '7-2'"),
    ("limits: {hnbs: 100.000}", "limits.hnbs: expected a number from 1 to 4000000, not '100.000'"),
    ("iuh: {register_timeout: 1m 30}", "iuh.register_timeout: expected a time with its unit"),
    ("dscp: {<<: {iux: 1}}", "dscp.iux: unknown key"),
    ("dscp: &a {<<: *a}", "dscp: merges itself, or more than 31 sections"),
    ("dscp: {<<: 1}", "dscp: expected a section"),
    ('log: {level: "\\e[2J\\nx"}', r"not '\x1b[2J\x0ax'"),
    ('"\\e[2J": 1', r"\x1b[2J: unknown key"),
    ("x-deep: " + "[" * 400000, "14:40: this exceeds the limit of 32 levels of nesting"),
    ("x-deep:\n" + "- " * 100000, "this exceeds the limit of 32 levels of nesting"),
    ("x-many:\n" + "".join(f"- &a{n} 1\n" for n in range(90000)), "1015:3: this exceeds the limit of 1000 anchors"),
    ("x-many: [&a 1" + ", *a" * 200000 + "]", "this exceeds the limit of 200000 keys, values and marks"),
    ("#" * (5 << 20), "this is larger than the limit of 4 MB"),
], ids=lambda value: value[:24])
def test_doubtful_or_excessive_text_is_refused(hnbgwd, extra, message):
    done = hnbgwd(MINIMAL + extra, "--check")
    assert (done.returncode, done.stderr.count("\n"), message in done.stderr) == (1, 1, True), done.stderr


def test_control_character_in_a_name_is_printed_escaped(effective):
    printed = effective(MINIMAL + '  sgsn: {point_code: 1, name: "a\\x9b\\x7fü"}')
    assert 'name: "a\\u009b\\u007fü"' in printed and effective(printed) == printed


def test_check_reads_a_pipe_but_no_device(build):
    piped, device = (subprocess.run([build / "hnbgwd", "--check", "-c", path], input=MINIMAL, capture_output=True,
                                    text=True, timeout=60) for path in ("/dev/stdin", "/dev/zero"))
    assert (piped.returncode, device.stderr) == (0, "/dev/zero: this is a device; name a regular file\n")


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
    ("198.19.0.1/24", "198.19.0.1", "6:35: ports.core.address: expected an IP address and prefix length"),
    ("198.19.0.1/24", "198.19.0.0/24", "6:35: ports.core.address: 198.19.0.0/24 is not a host's address"),
    ("interface: iu0", "interface: iu0, pci: 1", "6:9: ports.core: give exactly one of pci, interface and vdev"),
    ("198.19.0.2", "198.19.9.2", "10:15: iu.links[0].remote: no route to 198.19.9.2"),
    ("  links:\n    - remote: 198.19.0.2", "  links: []", "9:10: iu.links: needs at least one entry"),
    ("  rnc_id", "\trnc_id", "3:1: a tab indents this line; YAML needs spaces"),
    ("gateway:", "```yaml\ngateway:", "1:1: this code fence is not YAML"),
    ("plmn: ", "plmn:\u00a0", "3:9: this line or the one before has a no-break space"),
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
