"""The scenario tests' world, with Osmocom in place of their core."""

from harness.gateway import Gateway, merged
from harness.wire import run
from harness.world import World

from .femtocell import Femtocell
from .phone import Phone

# As in docs/osmocom.md.
SETTINGS = {
    "iu": {
        "point_code": "0.23.5",
        "links": [{"remote": "198.19.0.2"}],
        "msc": [{"point_code": "0.23.1", "cr_data_limit": 255}],
        "sgsn": [{"point_code": "0.23.4", "cr_data_limit": 255}],
        "timers": None,
    },
    "user_plane": {"mux_port": 5000},
}
# Both ports have both families, and signalling uses IPv6. The STP has a port of its own for that.
OVER_IPV6 = {
    "ports": {"access": {"address": ["2001:db8:a::1/64", "198.18.0.1/24"]},
              "core": {"address": ["2001:db8:c::1/64", "198.19.0.1/24"]}},
    "iu": {"links": [{"remote": "2001:db8:c::2", "port": 2906}]},
}
RECOVERY_PATIENCE = 60


class Site(World):
    def __init__(self, build, directory, record, osmocom, settings):
        super().__init__(build, directory, record)
        self.osmocom = osmocom
        self.gateway = Gateway(build, directory, self.network, merged(SETTINGS, settings))
        self.hand_to_guest(self.core, "core")

    def hand_to_guest(self, wire, bridge):
        """From here on the wire only records what the gateway sends."""
        wire.answers_arp = False
        run("ip", "link", "set", f"{wire.name}-peer", "master", bridge)

    def nodes_up(self):
        return {node["name"] for node in self.gateway.show("nodes") if node["state"] == "up"}

    def expect_nodes_up(self, *names):
        def reached():
            self.network.run_for(0.1)
            return self.nodes_up() == set(names)
        self.network.until(reached, f"time when just {names} are up", RECOVERY_PATIENCE)

    def femtocell(self):
        number = len(self.hnbs) + 1
        hnb = Femtocell(self, f"198.18.1.{number}", identity=f"hnb-{number}", cell=number)
        self.hnbs.append(hnb)
        hnb.connect()
        return hnb.register()

    def phone(self, hnb=None):
        """A new subscriber, by default at a new HNB."""
        return Phone(hnb or self.femtocell(), self.osmocom.add_subscriber())

    def check_and_stop(self):
        """Unlike the scenario tests' core, this one stays, and has to confirm each release."""
        for hnb in self.hnbs:
            hnb.abort()
        self.network.until(lambda: not any(node["connections"] for node in self.gateway.show("nodes")),
                           "release of every connection")
        super().check_and_stop()

    def remove(self):
        if self.gateway.process:
            self.gateway.process.kill()
            self.gateway.process.wait()
        for wire in self.network.wires:
            wire.socket.close()
            run("ip", "link", "delete", wire.name)
