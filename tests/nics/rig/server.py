"""A guest with an IOMMU and two NICs of each model, each on a bridge of the host's."""

import json
import socket
from collections import namedtuple

from harness.qemu import Machine
from harness.wire import run

VIRTIO = "virtio-net-pci,disable-legacy=on,iommu_platform=on"
MODELS = {
    "virtio": f"{VIRTIO},mq=on,vectors=10",
    "virtio-rss": f"{VIRTIO},mq=on,vectors=10,rss=on,hash=on",
    "e1000": "e1000",
    "e1000e": "e1000e",
    "igb": "igb",
    "vmxnet3": "vmxnet3",
}
# Loading all of DPDK's drivers takes an emulated CPU many seconds.
DRIVERS = "bus_pci bus_vdev mempool_ring net_af_packet net_bond net_e1000 net_virtio net_vmxnet3".split()

Nic = namedtuple("Nic", "name address mac")


def qemu_command(image):
    unpacked = image / "qemu/usr"
    if not unpacked.exists():
        return ["qemu-system-x86_64"]
    return ["env", f"LD_LIBRARY_PATH={unpacked}/lib/x86_64-linux-gnu", unpacked / "bin/qemu-system-x86_64",
            "-L", unpacked / "share/qemu", "-L", unpacked / "share/seabios"]


class Board:
    """Collects QEMU's options for NICs."""

    def __init__(self):
        self.options, self.nics, self.buses = [], {}, 0

    def add(self, name, model, backend):
        slot = 4 + len(self.nics)
        address, place = f"0000:00:{slot:02x}.0", f"addr={slot:x}"
        if model == "igb":  # its virtual functions need a bus of their own
            self.buses += 1
            self.options += ["-device", f"pcie-root-port,id={name}-port,chassis={slot},{place}"]
            address, place = f"0000:{self.buses:02x}:00.0", f"bus={name}-port"
        nic = self.nics[name] = Nic(name, address, f"02:aa:00:00:01:{slot:02x}")
        self.options += ["-netdev", f"{backend},id={name}-cable",
                         "-device", f"{model},id={name},netdev={name}-cable,{place},mac={nic.mac},romfile="]

    def add_on_bridge(self, name, model):
        """The bridge has the NIC's name."""
        tap, several = f"tap{len(self.nics)}", "mq=on" in model
        run("ip", "link", "add", name, "up", "type", "bridge", "mcast_snooping", "0")
        run("ip", "tuntap", "add", tap, "mode", "tap", *["multi_queue"] * several)
        run("ip", "link", "set", tap, "up", "mtu", "9000", "master", name)
        self.add(name, model, f"tap,ifname={tap},script=no,downscript=no" + ",queues=4" * several)

    def add_pair(self, first, second):
        """Each is a name and a model. A cable joins the two."""
        hub = len(self.nics)
        for name, model in first, second:
            self.add(name, model, f"hubport,hubid={hub}")


class Server(Machine):
    """The guest's own kernel is the switch for bonds: switch0 and switch1 face member0 and member1."""

    def __init__(self, image, directory):
        board = Board()
        for name, model in MODELS.items():
            for side in "ac":
                board.add_on_bridge(f"{name}-{side}", model)
        board.add_on_bridge("uplink", VIRTIO)
        board.add_on_bridge("untranslated", "virtio-net-pci,disable-legacy=on")
        for number in range(2):
            board.add_pair((f"member{number}", "igb"), (f"switch{number}", f"{VIRTIO},speed=1000,duplex=full"))
        self.nics, self.directory = board.nics, directory
        self.monitor_path = directory / "monitor"
        super().__init__(directory, [
            "-M", "q35", "-cpu", "Nehalem", "-smp", "2", "-m", "2048", "-device", "intel-iommu,intremap=on",
            "-kernel", image / "vmlinuz", "-initrd", image / "initramfs",
            "-append", "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests ipv6.disable=1 "
                       "intel_iommu=on iommu=pt hugepages=512",
            "-virtfs", "local,path=/,mount_tag=root,security_model=none,readonly=on,multidevs=remap",
            "-virtfs", f"local,path={directory},mount_tag=tests,security_model=none",
            "-qmp", f"unix:{self.monitor_path},server=on,wait=off", *board.options,
        ], qemu_command(image))

    def prepare(self):
        self.expect_success()
        self.run("cd /usr/lib/*/dpdk/pmds-* && mkdir /run/drivers && "
                 f"for name in {' '.join(DRIVERS)}; do cp -P librte_$name.so.* /run/drivers; done && "
                 "mount --bind /run/drivers .")
        for nic in self.nics.values():
            device = f"/sys/bus/pci/devices/{nic.address}"
            if nic.name.startswith(("switch", "uplink")):
                self.run(f"ip link set $(ls {device}/virtio*/net) name {nic.name}")
            else:
                self.run(f"echo vfio-pci >{device}/driver_override && cd {device} && "
                         f"{{ [ ! -e driver ] || echo {nic.address} >driver/unbind; }} && "
                         f"echo {nic.address} >/sys/bus/pci/drivers_probe")

    def set_link(self, name, up):
        """As if its cable were pulled or put back."""
        with socket.socket(socket.AF_UNIX) as monitor:
            monitor.connect(str(self.monitor_path))
            replies = (reply for reply in map(json.loads, monitor.makefile()) if {"return", "error"} & reply.keys())
            for command, arguments in ("qmp_capabilities", {}), ("set_link", {"name": name, "up": up}):
                monitor.sendall(json.dumps({"execute": command, "arguments": arguments}).encode())
                assert next(replies) == {"return": {}}
