"""A Linux guest with kernel SCTP, on an emulated CPU. It has a link to each side of the gateway."""

import shutil
import subprocess
from pathlib import Path

from harness.qemu import Machine
from harness.wire import run

OVERLAY = Path(__file__).resolve().parents[1] / "guest" / "root"
BRIDGES = "core", "access"


def make_initramfs(packages, path):
    """The kernel unpacks one archive over the other."""
    shutil.copy(packages, path)
    names = "\n".join(str(file.relative_to(OVERLAY)) for file in sorted(OVERLAY.rglob("*")))
    with open(path, "ab") as out:
        subprocess.run(["cpio", "--quiet", "--create", "--format=newc", "--owner=0:0"],
                       cwd=OVERLAY, input=names.encode(), stdout=out, check=True)


def plug(bridge):
    """Returns QEMU's options for a link to a new bridge. Without vnet_hdr the guest finishes its checksums."""
    run("ip", "link", "add", bridge, "up", "type", "bridge", "mcast_snooping", "0")
    run("ip", "tuntap", "add", f"{bridge}-tap", "mode", "tap")
    run("ip", "link", "set", f"{bridge}-tap", "up", "master", bridge)
    return ["-netdev", f"tap,id={bridge},ifname={bridge}-tap,script=no,downscript=no,vnet_hdr=off",
            "-device", f"virtio-net-pci,netdev={bridge},romfile="]


class Guest(Machine):
    def __init__(self, image, directory):
        self.initramfs = directory / "initramfs"
        make_initramfs(image / "packages.cpio", self.initramfs)
        super().__init__(directory, [
            "-m", "512", "-kernel", image / "vmlinuz", "-initrd", self.initramfs,
            "-append", "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests",
            "-device", "virtio-rng-pci", *(option for bridge in BRIDGES for option in plug(bridge))])

    def start(self, command, ready):
        """Runs a command in the background until the condition `ready` holds. Returns its process id."""
        pid = self.run(f"{command} >/dev/console 2>&1 & echo $!")
        self.run(f"until {ready}; do kill -0 {pid} && sleep 0.1 || exit; done")
        return pid

    def kill(self, pid):
        self.run(f"kill -KILL {pid} && while [ -d /proc/{pid} ]; do sleep 0.1; done")

    def stop(self):
        super().stop()
        self.initramfs.unlink()
