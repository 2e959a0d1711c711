"""A gateway with all that surrounds it in one test."""

import csv
import itertools
from collections import namedtuple

from . import ranap
from .family import at, ipv6_for
from .gateway import Gateway
from .iuh import Hnb
from .rab import Bearer
from .ranap import CS, PS
from .record import dissect
from .sigtran import Link, Node
from .wire import Network, Wire

Call = namedtuple("Call", "ue rua sccp")

BACKUP_NETWORKS = "198.19.1.", ipv6_for("198.19.1.0")
PATIENT = {"rto_initial": "2s", "rto_min": "2s", "rto_max": "2s", "max_retransmissions": 50}  # SCTP settings


class World:
    def __init__(self, build, directory, record):
        self.build, self.directory, self.record = build, directory, record
        self.network = Network()
        self.access, self.core = Wire(self.network, "iuh0"), Wire(self.network, "iu0")
        self.gateway = None
        self.links, self.nodes, self.hnbs = [], {}, []
        self.relays_garbage = False
        self.bearer_numbers = itertools.count()
        self.subscribers = (f"00101{n:010d}" for n in itertools.count(1000))

    def note_pdu(self, protocol, data):
        if not self.relays_garbage:
            self.record.pdus.add((protocol, data))

    def prepare(self, **settings):
        """Sets up the gateway and the core that its settings name, without starting it."""
        self.gateway = Gateway(self.build, self.directory, self.network, settings)
        iu = self.gateway.settings["iu"]
        if "core_backup" in self.gateway.settings["ports"]:
            self.backup = Wire(self.network, "iu1")
        for link in iu["links"]:
            remotes = [link["remote"]] if isinstance(link["remote"], str) else link["remote"]
            self.links.append(Link(self, [(self.backup if remote.startswith(BACKUP_NETWORKS) else self.core,
                                           remote) for remote in remotes]))
        self.pools = [[Node(self, domain, node["point_code"], node.get("global_title"))
                       for node in iu.get(key, [])] for domain, key in ((CS, "msc"), (PS, "sgsn"))]
        self.nodes = {node.point_code: node for pool in self.pools for node in pool}
        self.link = self.links[0]
        self.msc, self.sgsn = (pool[0] if pool else None for pool in self.pools)
        return self

    def launch(self):
        self.gateway.start()
        return self.wait_for_nodes()

    def wait_for_nodes(self):
        """Returns once every node that acknowledges RESET is up."""
        self.gateway.expect_counters(nodes_up=sum(node.acknowledging for node in self.nodes.values()))
        return self

    def start(self, **settings):
        return self.prepare(**settings).launch()

    def write_lists(self, *rows):
        """Each row is a dictionary of columns, or an HNB's identity and an IMSI."""
        rows = [row if isinstance(row, dict) else dict(zip(("hnb_identity", "imsi"), row)) for row in rows]
        with open(self.directory / "access.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, sorted({"hnb_identity"}.union(*rows)))
            writer.writeheader()
            writer.writerows(at(rows))

    def start_with_lists(self, *rows, access=None, **settings):
        self.write_lists(*rows)
        return self.start(access={"lists": "access.csv", **(access or {})}, **settings)

    def start_on_tap(self, port="access", ports={}, **settings):
        """A tap has checksum offloads and, unlike a kernel link, passes IP fragments on as they are."""
        wire = getattr(self, port)
        tap = f"net_tap0,iface=tap0,mac={wire.gateway_mac.hex(':')}"
        ports = {**ports, port: {**ports.get(port, {}), "interface": None, "vdev": tap}}
        self.prepare(ports=ports, **settings).gateway.start()
        wire.socket.close()
        wire.listen("tap0")
        return self.wait_for_nodes()

    def associate(self, address=None, **registration):
        number = len(self.hnbs) + 1
        hnb = Hnb(self, address or f"198.18.{1 + number // 250}.{1 + number % 250}",
                  **{"identity": f"hnb-{number}", "cell": number, **registration})
        self.hnbs.append(hnb)
        hnb.connect()
        return hnb

    def hnb(self, address=None, **registration):
        return self.associate(address, **registration).register()

    def hnb_row(self, hnb):
        return next(row for row in self.gateway.show("hnbs")
                    if (row["address"], row["port"]) == (hnb.address, hnb.port))

    def associate_on_other_worker(self, other, **registration):
        while True:
            hnb = self.associate(**registration)
            if self.hnb_row(hnb)["lcore"] != self.hnb_row(other)["lcore"]:
                return hnb
            hnb.abort()

    def two_hnbs(self, **registration):
        """On different workers."""
        first = self.hnb(**registration)
        return first, self.associate_on_other_worker(first, **registration).register()

    def expect_any_connection(self):
        node = self.network.until(lambda: next((n for n in self.nodes.values() if n.requests), None), "CR")
        return node.expect_connection()

    def call(self, hnb, domain=CS, nas=None, ue=None, first=None, **how):
        """A UE with a connection that is established from end to end."""
        ue = ue or hnb.register_ue(next(self.subscribers))
        rua = ue.connect(domain, first or ranap.initial_ue(domain, nas), **how)
        sccp = self.expect_any_connection().confirm()
        if not sccp.data:
            sccp.data = sccp.expect()
        call = Call(ue, rua, sccp)
        exchange(call)
        return call

    def identify(self, call, imsi):
        call.sccp.send(ranap.common_id(imsi))
        assert call.rua.expect() == bytes(ranap.common_id(imsi))
        return call

    def bearer(self, hnb, domain=CS, **how):
        return Bearer(self, self.call(hnb, domain), **how).request().respond()

    def dissect(self, condition, *fields):
        """What tshark reads in the frames that the gateway has sent."""
        return dissect(self.directory, self.network.frames, condition, *fields)

    def check_and_stop(self):
        """Whatever the test did, nothing may be left over."""
        try:
            for wire in self.network.wires:
                wire.silent.clear()
            for hnb in self.hnbs:
                hnb.abort()
            for link in self.links:
                link.fail()
            self.gateway.expect_counters(iuh_associations=0, hnbs=0, ues=0, connections=0, cs_bearers=0, ps_bearers=0,
                                         subscribers=0)
            self.network.until(lambda: {node["connections"] for node in self.gateway.show("nodes")} == {0},
                               "end of the core-facing lcore's references")
        finally:
            self.gateway.stop()
        self.record.add_frames(self.directory.name, self.network.frames, self.relays_garbage)


def exchange(call, number=0):
    """A message passes each way."""
    call.sccp.send(ranap.numbered(number))
    assert call.rua.expect() == bytes(ranap.numbered(number))
    call.rua.send(ranap.numbered(number + 1))
    assert call.sccp.expect() == bytes(ranap.numbered(number + 1))
