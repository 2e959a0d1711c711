"""strongSwan as the security gateway, with the example that is shipped, and at each HNB.

It does ESP in user space, on a tun device, so the kernel needs no IPsec.
"""

import contextlib
import ctypes
import os
import re
import shutil
import socket
import tempfile
from pathlib import Path

from harness.wire import ETH_P_IP, Wire, run

from .daemons import EXAMPLES, write_secret

CLONE_NEWNET = 0x40000000
OUTER_ADDRESS = "192.0.2.1"
PLUGINS = "random nonce openssl pem pkcs1 pkcs8 x509 pubkey kdf kernel-libipsec kernel-netlink socket-default vici"

DAEMON_SETTINGS = """
charon {{
    load = {plugins}
    threads = 12
    make_before_break = {make_before_break}
    filelog {{
        stderr {{
            default = 1
        }}
    }}
    plugins {{
        vici {{
            socket = unix://{socket}
        }}
    }}
}}
swanctl {{
    load = pem pkcs1 pkcs8 openssl x509
    socket = unix://{socket}
}}
include accounting.conf
"""

HNB_CONNECTION = """
connections {{
    segw {{
        remote_addrs = {outer_address}
        vips = 0.0.0.0
        mobike = no
        local {{
            auth = pubkey
            certs = {name}.pem
            id = {name}
        }}
        remote {{
            auth = pubkey
            id = segw.example.org
        }}
        children {{
            iuh {{
                remote_ts = 198.18.0.0/24
            }}
        }}
    }}
}}
"""


class Charon:
    """It has its own /run, where it insists on keeping its process id."""

    def __init__(self, daemons, folder, plugins=PLUGINS, unshare="-mn", make_before_break="yes"):
        self.daemons, self.folder = daemons, folder
        self.sockets = tempfile.TemporaryDirectory(prefix="charon-")
        vici = Path(self.sockets.name) / "vici"
        (folder / "strongswan.conf").write_text(
            DAEMON_SETTINGS.format(plugins=plugins, socket=vici, make_before_break=make_before_break))
        self.environment = {**os.environ, "STRONGSWAN_CONF": str(folder / "strongswan.conf"),
                            "SWANCTL_DIR": str(folder)}
        script = "mount -t tmpfs none /run && exec /usr/lib/ipsec/charon"
        self.process = daemons.start(folder, ["unshare", unshare, "sh", "-c", script], env=self.environment)
        daemons.expect(self.process, vici.exists, "charon")
        self.swanctl("--load-all")

    def swanctl(self, *words):
        return self.daemons.run("swanctl", *words, env=self.environment)

    @contextlib.contextmanager
    def namespace(self):
        def enter(file):
            assert ctypes.CDLL(None).setns(file.fileno(), CLONE_NEWNET) == 0
        with open("/proc/thread-self/ns/net") as own, open(f"/proc/{self.process.pid}/ns/net") as its:
            enter(its)
            try:
                yield
            finally:
                enter(own)


class Authority:
    def __init__(self, daemons):
        self.daemons, self.folder = daemons, daemons.world.directory / "authority"
        self.folder.mkdir()
        self.key, self.certificate = self.folder / "ca.key", self.folder / "ca.pem"
        self.make(self.key, self.certificate, "Operator CA")

    def make(self, key, certificate, name, *options):
        self.daemons.run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc",
                         "-keyout", key, "-out", certificate, "-subj", f"/O=Operator/CN={name}", *options)

    def equip(self, label, name):
        """Returns a new folder for swanctl, with a certificate for this domain name."""
        folder = self.daemons.world.directory / label
        for part in ("x509ca", "x509", "private"):
            (folder / part).mkdir(parents=True)
        shutil.copy(self.certificate, folder / "x509ca")
        self.make(folder / f"private/{label}.pem", folder / f"x509/{label}.pem", name, "-CA", self.certificate,
                  "-CAkey", self.key, "-addext", f"subjectAltName=DNS:{name}", "-addext", "basicConstraints=CA:FALSE")
        return folder


class SecurityGateway(Charon):
    """It shares the gateway's namespace, and its kernel is the router of the access port."""

    def __init__(self, daemons, pool):
        self.authority, self.homes = Authority(daemons), 0
        folder = self.authority.equip("segw", "segw.example.org")
        shutil.copytree(EXAMPLES / "strongswan", folder, dirs_exist_ok=True)
        (folder / "swanctl.conf").write_text((folder / "swanctl.conf").read_text().replace("100.64.0.0/10", pool))
        write_secret(folder)
        daemons.world.access.answers_arp = False
        for command in ("link set lo up", "link add internet up type bridge",
                        f"address add {OUTER_ADDRESS}/24 dev internet", "address add 198.18.0.2/24 dev iuh0-peer"):
            run("ip", *command.split())
        super().__init__(daemons, folder, PLUGINS + " eap-radius", "-m")
        for link in ("ipsec0", "iuh0-peer"):
            Path(f"/proc/sys/net/ipv4/conf/{link}/forwarding").write_text("1")


class Home(Charon):
    """An HNB's end of its tunnel."""

    def __init__(self, segw, name, **how):
        folder = segw.authority.equip(name, name)
        (folder / "swanctl.conf").write_text(HNB_CONNECTION.format(name=name, outer_address=OUTER_ADDRESS))
        super().__init__(segw.daemons, folder, **how)
        segw.homes += 1
        run("ip", "link", "add", f"home{segw.homes}", "up", "master", "internet", "type", "veth", "peer", "name", "wan",
            "netns", str(self.process.pid))
        with self.namespace():
            run("ip", "address", "add", f"192.0.2.{10 + segw.homes}/24", "dev", "wan")
            run("ip", "link", "set", "wan", "up")
            self.wire = Tunnel(self.daemons.world.network, "ipsec0")

    def connect(self):
        """Its kernel is made to disown the inner address, as the test's HNB answers there."""
        self.swanctl("--initiate", "--child", "iuh")
        self.address = re.search(r"\[([\d.]+)\]\n", self.swanctl("--list-sas"))[1]
        with self.namespace():
            run("ip", "route", "del", "table", "local", self.address)
        return self

    def keys(self):
        """The SPIs of the IKE SA and the CHILD SA, once there is exactly one of each."""
        def settled():
            listed = self.swanctl("--list-sas")
            found = re.findall(r"(\w{16})_i|in  (\w{8})", listed)
            return len(found) == 2 and "ESTABLISHED" in listed and "INSTALLED" in listed and found
        return self.daemons.expect(self.process, settled, "settled tunnel")

    def rekey(self, *how):
        before = self.keys()
        self.swanctl("--rekey", *how)
        self.daemons.expect(self.process, lambda: self.keys() != before, "new keys")


class Tunnel(Wire):
    """The inside of a tunnel, which has IP packets without Ethernet."""

    def plug(self):
        self.packets = []
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0)
        self.socket.bind((self.name, ETH_P_IP))

    def send_frame(self, ether_type, payload, to=None):
        self.socket.send(payload)

    def receive(self):
        self.packets.append(self.socket.recv(65535))
        self.receive_ip(self.packets[-1], None)
