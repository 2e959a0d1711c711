"""hnbgwctl import-osmo."""

import re
import subprocess

import pytest
import yaml

POOLED = """\
! a saved configuration
log stderr
 logging level set-all notice
cs7 instance 0
 point-code 1.2.3
 network-indicator national
 sccp max-optional-data standard
 sccp-timer ias 400
 asp to-stp 2906 2907 m3ua
  local-ip 10.9.0.5
  remote-ip 10.9.0.1
  remote-ip 10.8.0.1 primary
  role asp
  quirk no_notify
 as all m3ua
  routing-key 7 1.2.3
  asp to-stp
  traffic-mode loadshare
 sccp-address north
  point-code 1.1.1
 sccp-address south
  routing-indicator GT
  point-code 1.1.2
  global-title
   digits 4912345
hnbgw
 plmn 1 001
 hnb-policy closed
 timer hnbgw T4 7
 iuh
  local-ip 10.7.0.5
  local-port 29170
 iucs
  nri bitlen 8
  nri null add 0
 pfcp
  remote-addr 10.9.0.9
msc 4
 name north
 remote-addr north
 nri add 1 100
 nri del 50
 allow-emergency
msc 9
 remote-addr south
 nri add 90 200
 no allow-attach
hnbgw
 rnc-id 42
"""

TWO_INSTANCES = """\
cs7 instance 0
 point-code format 7 7
 point-code 1-61
 asp cs 2905 0 m3ua
  remote-ip 10.1.0.1
 sccp-address m
  point-code 2-1
cs7 instance 1
 point-code 0.23.6
 asp ps 2905 0 m3ua
  remote-ip 10.2.0.1
 sccp-address s
  point-code 0.1.1
hnbgw
 iucs
  remote-addr m
 iups
  remote-addr s
"""


@pytest.fixture
def run_import(build, tmp_path):
    def run(content):
        (tmp_path / "osmo.cfg").write_bytes(content.encode() if isinstance(content, str) else content)
        return subprocess.run([build / "hnbgwctl", "import-osmo", "osmo.cfg"], cwd=tmp_path,
                              capture_output=True, text=True, timeout=30)
    return run


@pytest.fixture
def imported(build, tmp_path, run_import):
    """Gives the settings as hnbgwd --check reads them, the keys to fill in, and the warnings."""
    def run(content):
        done = run_import(content)
        assert done.returncode == 0, done.stderr
        (tmp_path / "hnbgw.yaml").write_text(done.stdout)
        checked = subprocess.check_output([build / "hnbgwd", "--check", "-c", tmp_path / "hnbgw.yaml"])
        return yaml.safe_load(checked), re.findall(r"(\w+): .*# FILL IN", done.stdout), done.stderr
    return run


def warned_lines(content, warnings):
    return [content.splitlines()[int(number) - 1].strip() for number in re.findall(r"osmo.cfg:(\d+):", warnings)]


def test_empty_file_gives_osmo_hnbgws_defaults(imported):
    settings, to_fill_in, warnings = imported("")
    iu = settings["iu"]
    assert (settings["gateway"]["rnc_id"], settings["user_plane"]["ps"]) == (23, "direct")
    assert [party["point_code"] for party in (iu, *iu["msc"], *iu["sgsn"])] == ["0.23.5", "0.23.1", "0.23.4"]
    assert to_fill_in == ["plmn", *["interface", "address", "router"] * 2, "remote"]
    assert "no MSC has allow-emergency" in warnings


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_pool_is_carried_over_and_every_other_line_is_warned_of(imported, newline):
    settings, to_fill_in, warnings = imported(POOLED.replace("\n", newline))
    iu, (north, south) = settings["iu"], settings["iu"]["msc"]
    assert (settings["gateway"], settings["iuh"]["port"]) == ({"plmn": "001-001", "rnc_id": 42}, 29170)
    assert [settings["ports"][port]["address"] for port in ("access", "core")] == [["10.7.0.5/24"], ["10.9.0.5/24"]]
    assert iu["links"] == [{"remote": ["10.8.0.1", "10.9.0.1"], "port": 2906, "local_port": 2907,
                            "routing_context": 7, "audit": False}]
    assert (iu["point_code"], iu["network_indicator"], iu["traffic_mode"]) == ("1.2.3", "national", "loadshare")
    assert (iu["cs_nri_bits"], iu["timers"]["reset"], iu["timers"]["inactivity_send"]) == (8, "7s", "400s")
    assert (north["name"], north["nri"], north["cr_data_limit"]) == ("north", ["1-49", "51-100"], 128)
    assert (south["nri"], south["drain"], south["global_title"]) == (["101-200"], True, "4912345")
    assert (settings["user_plane"]["ps"], "plmn" in to_fill_in, "remote" in to_fill_in) == ("relay", False, False)
    assert warned_lines(POOLED, warnings) == [
        "log stderr", "logging level set-all notice", "quirk no_notify", "hnb-policy closed", "remote-addr 10.9.0.9"]
    assert "msc 9 shares NRIs with msc 4" in warnings and "ANY HNB is accepted" in warnings


@pytest.mark.parametrize("remotes, core", [
    (["2001:db8:c::2"], ["2001:db8:c::5/64"]), (["10.8.0.1", "2001:db8:c::2"], ["10.9.0.5/24", "2001:db8:c::5/64"])])
def test_ipv6_addresses_are_carried_over(imported, remotes, core):
    own = [f"  local-ip {prefix.split('/')[0].upper()}" for prefix in core]
    settings, _, _ = imported("\n".join(["cs7 instance 0", " asp stp 2905 0 m3ua", *own,
                                         *(f"  remote-ip {remote}" for remote in remotes),
                                         "hnbgw", " iuh", "  local-ip 2001:db8:a:0::5", ""]))
    assert [settings["ports"][port]["address"] for port in ("access", "core")] == [["2001:db8:a::5/64"], core]
    assert settings["iu"]["links"][0]["remote"] == remotes


def test_iuh_on_the_ipv6_wildcard_gets_an_address_of_each_family(imported):
    settings, _, _ = imported("hnbgw\n iuh\n  local-ip ::\n")
    assert settings["ports"]["access"]["address"] == ["192.0.2.10/24", "2001:db8:a::a/64"]


def test_separate_instances_become_links_that_reach_their_own_nodes(imported):
    settings, _, warnings = imported(TWO_INSTANCES)
    assert settings["iu"]["point_code"] == "0.23.5"
    assert [(link["remote"], link["reaches"]) for link in settings["iu"]["links"]] == \
        [(["10.1.0.1"], ["0.32.1"]), (["10.2.0.1"], ["0.1.1"])]
    assert warned_lines(TWO_INSTANCES, warnings) == ["point-code 0.23.6"]


def with_link(instance="", asp="", application_server="", hnbgw=""):
    sections = {"cs7 instance 0": instance, " asp stp 2905 0 m3ua": f"remote-ip 10.1.0.1;{asp}",
                " as all m3ua": f"asp stp;{application_server}", "hnbgw": hnbgw}
    return "".join(f"{name}\n" + "".join(f"{' ' * (1 + name.startswith(' '))}{line}\n" for line in lines.split(";"))
                   for name, lines in sections.items())


@pytest.mark.parametrize("lines, path, value", [
    ({"application_server": "routing-key 0 0.23.5"}, "links.0.routing_context", "none"),
    ({}, "links.0.routing_context", "dynamic"),
    ({"instance": "sccp max-optional-data 999999"}, "msc.0.cr_data_limit", 255),
    ({"instance": "sccp max-optional-data 0"}, "msc.0.cr_data_limit", 0),
    ({"hnbgw": "sccp cr max-payload-len 0"}, "sgsn.0.cr_data_limit", 0),
    ({"instance": "point-code format 14;point-code format default;point-code 1.2.3"}, "point_code", "1.2.3"),
    ({"asp": "destination-audit asp-active"}, "links.0.audit", True),
    ({"application_server": "traffic-mode roundrobin"}, "traffic_mode", "loadshare"),
    ({"application_server": "traffic-mode loadshare bindings sls"}, "traffic_mode", "loadshare"),
    ({"application_server": "traffic-mode override;no traffic-mode"}, "traffic_mode", "auto"),
    ({"hnbgw": "timer hnbgw t4 9"}, "timers.reset", "9s"),
    ({"hnbgw": "timer hnbgw 3113 9"}, "timers.paging", "9s"),
    ({"hnbgw": "timer hnbgw T4 9;timer hnbgw T4 default"}, "timers.reset", "5s"),
    ({"instance": "net nat"}, "network_indicator", "national"),
    ({"instance": "sccp max 7;sccp max stand"}, "msc.0.cr_data_limit", 128),
])
def test_special_values_and_other_spellings(imported, lines, path, value):
    settings, _, warnings = imported(with_link(**lines))
    found = settings["iu"]
    for step in path.split("."):
        found = found[int(step) if step.isdigit() else step]
    assert (found, warned_lines(with_link(**lines), warnings)) == (value, [])


def test_what_would_change_the_links_is_warned_of(imported):
    content = with_link(instance="asp spare 2905 0 m3ua; remote-ip 10.2.0.1; shutdown", hnbgw="iu",
                        application_server="routing-key 3 1.1.1")
    settings, _, warnings = imported(content)
    assert [link["remote"] for link in settings["iu"]["links"]] == [["10.1.0.1"]]
    assert "'spare' is shut down" in warnings and "a routing-key names 1.1.1" in warnings
    assert warned_lines(content, warnings) == ["iu"]


@pytest.mark.parametrize("saved", [POOLED, TWO_INSTANCES], ids=["pooled", "instances"])
def test_commands_as_typed_at_the_console_give_the_same(imported, saved):
    typed = "enable\nconf t\n" + re.sub("(?m)^ +", "", saved) + "exit\nend\n"
    for keyword, short in (("point-code", "point"), ("remote-addr", "remote-a"), ("allow-attach", "allow-a")):
        typed = typed.replace(keyword, short)
    assert imported(typed)[0] == imported(saved)[0]


def test_faulty_lines_are_warned_of_as_text(imported):
    faulty = ["rnc-id 70000", "rnc-id", "plmn x y", "\x1b[2J", "timer hnbgw T4 0", "word " * 100 + "end"]
    content = "hnbgw\n" + "".join(f" {line}\n" for line in faulty) + "msc x\n nri add 1\n"
    settings, _, warnings = imported(content)
    assert (settings["gateway"]["rnc_id"], "nri" in settings["iu"]["msc"][0]) == (23, False)
    assert warned_lines(content, warnings) == [*faulty, "msc x", "nri add 1"]
    assert "\x1b" not in warnings


@pytest.mark.parametrize("content, complaint", [
    ("gateway:\n  plmn: 001-01\n", "this is not an osmo-hnbgw configuration"),
    (b"\x7fELF\x02\x01\x01" + bytes(100) + b"\x01", "osmo.cfg"),
    ("msc 0\nmsc 1\n", "iu.msc[0] has this point code too"),
])
def test_what_cannot_be_imported_fails(run_import, content, complaint):
    done = run_import(content)
    assert done.returncode == 1
    assert complaint in done.stderr.splitlines()[-1]
