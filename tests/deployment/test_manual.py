"""Runs the commands of docs/deployment.md and docs/upgrade.md, as they stand there, in a guest with systemd."""

import os
import re
import shlex
import shutil
import subprocess
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import yaml
from harness.gateway import Gateway
from harness.qemu import Machine
from harness.ranap import CS, PS
from harness.world import World, exchange
from rig.server import VIRTIO, Board
from rig.site import SLOW, Site
from scenario.conftest import enter_network_namespace

DOCS = Path(__file__).resolve().parents[2] / "docs"
IMAGE = Path(os.environ["HNBGW_GUEST"])
PROGRAMS = Path("/usr/bin")
EXAMPLE_ADDRESS = "0000:3b:00.0"
PATIENCE = 900
LONGER_THAN_WATCHDOG = 12


def blocks(page, heading):
    """The blocks of a section, each as its lines."""
    section = (DOCS / page).read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return [textwrap.dedent(block).splitlines() for block in re.findall(r"```\w*\n(.*?) *```", section, re.DOTALL)]


class Server:
    def __init__(self, disk, directory, iommu):
        self.directory, self.iommu = directory, iommu
        self.board, self.machine = Board(), None
        self.board.add_on_bridge("access", "e1000e")
        self.board.add_on_bridge("core", VIRTIO)
        self.nics = self.board.nics
        subprocess.run(["cp", "--sparse=always", disk, directory], check=True)

    def boot(self, more_words=""):
        if self.machine:
            self.machine.run("sync")
            self.machine.stop()
        self.machine = Machine(self.directory, [
            "-M", "q35", "-cpu", "Nehalem", "-smp", "2", "-m", "3072",
            *["-device", "intel-iommu,intremap=on"] * self.iommu,
            "-kernel", IMAGE / "vmlinuz", "-initrd", IMAGE / "initramfs",
            "-append", f"root=/dev/vda console=ttyS0 quiet mitigations=off cryptomgr.notests {more_words}",
            "-drive", f"file={self.directory}/disk,if=none,id=disk,format=raw,cache=unsafe",
            "-device", "virtio-blk-pci,drive=disk,addr=2", *self.board.options], patience=PATIENCE)
        self.machine.expect_success()

    def run(self, *lines):
        return self.machine.run(" && ".join(f"{{ {line.split('  #')[0]}; }}" for line in lines))

    def run_for_each_nic(self, lines):
        for nic in self.nics.values():
            self.run(*(line.replace(EXAMPLE_ADDRESS, nic.address) for line in lines))


class Service(Gateway):
    """hnbgw.service, which systemd starts and stops."""

    def __init__(self, server, directory, network, settings):
        super().__init__(PROGRAMS, directory, network, SLOW)
        self.server = server
        self.configure(**settings, management=None)

    def ctl(self, *words, check=True):
        return subprocess.CompletedProcess(words, 0, self.server.run(shlex.join(["hnbgwctl", *words])))

    def unit(self, name):
        return self.server.run(f"systemctl show --value -p {name} hnbgw")

    def stop(self):
        self.server.run("systemctl stop hnbgw", "! systemctl is-failed hnbgw")


class Installation(Site):
    def prepare(self, **settings):
        World.prepare(self, **settings)
        self.gateway = Service(self.server, self.directory, self.network, settings)
        return self

    def pass_calls(self):
        self.wait_for_nodes()
        for domain in CS, PS:
            self.bearer(self.hnb(), domain).exchange()

    def run_while_peers_answer(self, *lines):
        with ThreadPoolExecutor() as pool:
            done = pool.submit(self.server.run, *lines)
            self.network.until(done.done, f"end of {lines[0]}", timeout=PATIENCE)
            return done.result()


@pytest.fixture(scope="module")
def installed_disk(tmp_path_factory):
    enter_network_namespace()
    server = Server(IMAGE / "disk", tmp_path_factory.mktemp("installed"), iommu=False)
    server.boot()
    server.run("DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends /root/hnbgw.deb", "sync")
    server.machine.stop()
    yield server.directory / "disk"
    shutil.rmtree(server.directory)


@pytest.fixture(params=[True, False], ids=["vfio", "no IOMMU"])
def server(request, installed_disk, tmp_path, namespace):
    server = Server(installed_disk, tmp_path, request.param)
    yield server
    try:
        print(server.run("journalctl --no-pager -u hnbgw -u dpdk"))
    finally:
        server.machine.stop()
        shutil.rmtree(tmp_path)


def deploy(server, directory, record, **settings):
    """Returns the site, and the words with which the guest has been booted."""
    words, rule, binding, apply = blocks("deployment.md", "Prepare the machine")
    # The guest has no boot loader, and too few CPUs to set any aside.
    words = " ".join(word for word in words[0].split() if "1-7" not in word)
    server.boot(words)
    for lines in (rule, binding) if server.iommu else blocks("nics.md", "Without an IOMMU"):
        server.run_for_each_nic(lines)
    server.run(*apply)

    site = Installation(server, PROGRAMS, directory, record)
    site.prepare(ports={"access": site.port_on(site.access, "access"), "core": site.port_on(site.core, "core")},
                 **settings)
    copy, check, start, *_ = blocks("deployment.md", "Configure and start")[0]
    edited = yaml.safe_dump(site.gateway.settings, default_flow_style=True, width=10000).strip()
    server.run(copy, f"echo {shlex.quote(edited)} >/etc/hnbgw/hnbgw.yaml")
    assert server.run(check) == ""
    server.run(start)
    return site, words


def test_the_manuals_steps_end_in_a_running_service(server, tmp_path_factory, record):
    site, words = deploy(server, tmp_path_factory.mktemp("site"), record)
    site.pass_calls()

    server.boot(words)
    site.pass_calls()
    site.check_and_stop()


@pytest.mark.parametrize("server", [False], ids=["no IOMMU"], indirect=True)
def test_calls_outlast_an_upgrade_a_restart_and_a_crash(server, tmp_path_factory, record):
    state = yaml.safe_load("\n".join(blocks("upgrade.md", "Switch it on")[0]))
    site, _ = deploy(server, tmp_path_factory.mktemp("site"), record, **state)
    service = site.wait_for_nodes().gateway
    bearers = [site.bearer(site.hnb(), domain) for domain in (CS, PS)]
    process = service.unit("MainPID")

    def expect_service(starts_by_systemd):
        site.network.until(lambda: service.counters()["links_active"], "active link", timeout=60)
        service.expect_counters(nodes_up=2, hnbs=2, connections=2)
        for bearer in bearers:
            bearer.exchange()
            exchange(bearer.call)
        assert [len(node.resets) for node in site.nodes.values()] == [1, 1]
        assert (service.unit("SubState"), service.unit("NRestarts")) == ("running", str(starts_by_systemd))

    # The package has the version that is installed, which apt would otherwise leave alone.
    upgrade = blocks("upgrade.md", "Upgrade")[0][0]
    server.run("cp /root/hnbgw.deb /tmp/hnbgw_next.deb")
    assert "2 HNBs, 2 UEs, 2 connections and 2 bearers" in site.run_while_peers_answer(
        "cd /tmp", f"{upgrade} --reinstall --no-install-recommends -y")
    assert server.run(f"readlink /proc/{process}/exe") == "/usr/bin/hnbgwd"
    expect_service(0)

    for command in "hnbgwctl restart", "systemctl reload hnbgw":
        site.run_while_peers_answer(command)
        expect_service(0)
    site.network.run_for(LONGER_THAN_WATCHDOG)
    expect_service(0)
    assert service.unit("MainPID") == process

    # The watchdog ends a process that is stopped.
    for starts, signal in enumerate(("KILL", "STOP"), 1):
        service.settle()
        site.run_while_peers_answer(
            f"kill -{signal} {service.unit('MainPID')}",
            f"until [ $(systemctl show --value -p NRestarts hnbgw) = {starts} ]; do sleep 0.5; done",
            "systemctl start hnbgw")
        expect_service(starts)
    site.check_and_stop()
