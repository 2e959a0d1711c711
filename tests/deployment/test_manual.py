"""Runs the commands of docs/deployment.md, as they stand there, in a guest with systemd."""

import os
import re
import shlex
import shutil
import subprocess
import textwrap
from pathlib import Path

import pytest
import yaml
from harness.gateway import Gateway
from harness.qemu import Machine
from harness.ranap import CS, PS
from harness.world import World
from rig.server import VIRTIO, Board
from rig.site import SLOW, Site
from scenario.conftest import enter_network_namespace

DOCS = Path(__file__).resolve().parents[2] / "docs"
IMAGE = Path(os.environ["HNBGW_GUEST"])
EXAMPLE_ADDRESS = "0000:3b:00.0"
PATIENCE = 900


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
        super().__init__(None, directory, network, SLOW)
        self.server = server
        self.configure(**settings, management=None)

    def ctl(self, *words, check=True):
        return subprocess.CompletedProcess(words, 0, self.server.run(shlex.join(["hnbgwctl", *words])))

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


def test_the_manuals_steps_end_in_a_running_service(server, tmp_path_factory, record):
    words, rule, binding, apply = blocks("deployment.md", "Prepare the machine")
    # The guest has no boot loader, and too few CPUs to set any aside.
    words = " ".join(word for word in words[0].split() if "1-7" not in word)
    server.boot(words)
    for lines in (rule, binding) if server.iommu else blocks("nics.md", "Without an IOMMU"):
        server.run_for_each_nic(lines)
    server.run(*apply)

    site = Installation(server, None, tmp_path_factory.mktemp("site"), record)
    site.prepare(ports={"access": site.port_on(site.access, "access"), "core": site.port_on(site.core, "core")})
    copy, check, start, *_ = blocks("deployment.md", "Configure and start")[0]
    edited = yaml.safe_dump(site.gateway.settings, default_flow_style=True, width=10000).strip()
    server.run(copy, f"echo {shlex.quote(edited)} >/etc/hnbgw/hnbgw.yaml")
    assert server.run(check) == ""
    server.run(start)
    site.pass_calls()

    server.boot(words)
    site.pass_calls()
    site.check_and_stop()
