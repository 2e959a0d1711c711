"""hnbgw-snmp between the gateway and net-snmp's own snmpd, snmptrapd and snmpwalk."""

import contextlib
import os
import re
import subprocess
from datetime import datetime
from pathlib import Path

import pytest
from harness.wire import run

MIB = Path(__file__).resolve().parents[2] / "config/HNBGW-MIB.txt"
AGENT, MANAGER = "127.0.0.1:1161", "127.0.0.1:1162"


@pytest.fixture
def mibs(tmp_path):
    """A folder with the MIB and the modules that it imports, which Debian has only in erlang-snmp."""
    folder = tmp_path / "mibs"
    folder.mkdir()
    for name in ("SNMPv2-SMI", "SNMPv2-TC", "SNMPv2-CONF"):
        (folder / name).symlink_to(next(Path("/usr/lib/erlang/lib").glob(f"snmp-*/mibs/{name}.mib")))
    (folder / "HNBGW-MIB").symlink_to(MIB)
    return folder


def test_smilint_has_no_remark_on_the_mib(mibs):
    def lint(path):
        done = subprocess.run(["smilint", "-c", "/dev/null", "-l", "6", path], capture_output=True, text=True,
                              env={**os.environ, "SMIPATH": str(mibs)})
        return [line for line in done.stderr.splitlines() if not line.startswith(f"{mibs}/SNMPv2-")]

    faulty = mibs / "faulty"
    faulty.write_text(MIB.read_text().replace("hnbgwAlarmCount, hnbgwAlarmName", "hnbgwAlarmName"))
    assert lint(MIB) == [] and "hnbgwAlarmCount" in lint(faulty)[0]


class Snmp:
    def __init__(self, world, mibs, stack):
        self.world, self.stack, self.folder = world, stack, world.directory
        self.master = f"{world.gateway.sockets.name}/agentx"
        self.environment = {**os.environ, "MIBDIRS": str(mibs), "MIBS": "HNBGW-MIB", "SNMPCONFPATH": str(mibs),
                            "SNMP_PERSISTENT_DIR": str(self.folder / "snmp")}

    def spawn(self, *command):
        process = self.stack.enter_context(subprocess.Popen(command, env=self.environment))
        self.stack.callback(process.kill)
        return process

    def start_manager(self):
        (self.folder / "snmptrapd.conf").write_text("authCommunity log public\n")
        (self.folder / "traps").touch()
        self.spawn("snmptrapd", "-f", "-n", "-X", "-C", "-c", self.folder / "snmptrapd.conf", "-Lf",
                   self.folder / "traps", "-OQs", "-F", "%v\n", f"udp:{MANAGER}")
        self.world.network.until(lambda: "NET-SNMP version" in (self.folder / "traps").read_text(), "snmptrapd")

    def start_master(self):
        (self.folder / "snmpd.conf").write_text(
            f"master agentx\nagentXSocket {self.master}\nrocommunity public\ntrap2sink {MANAGER} public\n")
        return self.spawn("snmpd", "-f", "-C", "-c", self.folder / "snmpd.conf", "-Lf", self.folder / "snmpd.log",
                          "-I", "-smux", f"udp:{AGENT}")

    def expect_traps(self, *wanted):
        def traps():
            return re.findall(r"hnbgwAlarm(Raised|Cleared)\thnbgwAlarmName\.\d+ = (\w+)",
                              (self.folder / "traps").read_text())
        self.world.network.until(lambda: len(traps()) >= len(wanted), f"the notifications {wanted}", timeout=30)
        assert traps() == list(wanted)

    def walk(self):
        done = subprocess.run(["snmpwalk", "-v2c", "-c", "public", "-OQs", "-t", "10", AGENT, "HNBGW-MIB::hnbgwMIB"],
                              env=self.environment, capture_output=True, text=True, check=True)
        return dict(re.findall(r"^(\S+) = (.*)", done.stdout, re.M))


def test_alarms_reach_the_manager_as_a_table_and_as_notifications(world, mibs):
    run("ip", "link", "set", "lo", "up")
    gateway = world.start().gateway
    with contextlib.ExitStack() as stack:
        snmp = Snmp(world, mibs, stack)
        snmp.start_manager()
        gateway.ctl("drain", "node", "msc0")
        subagent = snmp.spawn(world.build / "hnbgw-snmp", "-s", gateway.socket, "-x", snmp.master)
        master = snmp.start_master()
        traps = [("Raised", "node_draining")]
        snmp.expect_traps(*traps)
        alarm = gateway.show("alarms")[0]
        since = datetime.fromisoformat(alarm["since"])
        assert snmp.walk() == {
            "hnbgwAlarmCount.0": "1", "hnbgwAlarmName.1": "node_draining", "hnbgwAlarmSubject.1": "msc0",
            "hnbgwAlarmSeverity.1": "warning", "hnbgwAlarmCause.1": alarm["cause"],
            "hnbgwAlarmSince.1": f"{since:%Y-%-m-%-d,%-H:%-M:%-S}.0,+0:0"}

        master.terminate()
        master.wait()
        snmp.start_master()
        traps += [("Raised", "node_draining")]
        snmp.expect_traps(*traps)
        gateway.ctl("undrain", "node", "msc0")
        traps += [("Cleared", "node_draining")]
        snmp.expect_traps(*traps)
        assert snmp.walk() == {"hnbgwAlarmCount.0": "0"}

        gateway.stop()
        snmp.expect_traps(*traps, ("Raised", "gateway_unreachable"))
        assert snmp.walk().items() >= {"hnbgwAlarmSeverity.2": "critical", "hnbgwAlarmSubject.2": ""}.items()
        subagent.terminate()
        assert subagent.wait(30) == 0
