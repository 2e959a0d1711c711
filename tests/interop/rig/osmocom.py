"""The Osmocom daemons in the guest. Their settings are in guest/root/etc/osmocom."""

import itertools
import shlex
from collections import namedtuple

from .usim import Usim

VTY_PORTS = {"stp": 4239, "hlr": 4258, "mgw": 4243, "ggsn": 4260, "msc": 4254, "sgsn": 4245}
GGSN_TUNNEL_ADDRESS = "198.19.128.1"

Subscriber = namedtuple("Subscriber", "imsi msisdn usim")


class Osmocom:
    def __init__(self, guest):
        self.guest = guest
        self.pids = {}
        self.numbers = itertools.count(1001)
        for daemon in VTY_PORTS:
            self.start(daemon)

    def start(self, daemon):
        self.pids[daemon] = self.guest.start(f"osmo-{daemon} -c /etc/osmocom/osmo-{daemon}.cfg",
                                             ready=f"netstat -ltn | grep -q :{VTY_PORTS[daemon]}")

    def kill(self, daemon):
        self.guest.kill(self.pids.pop(daemon))

    def vty(self, daemon, *commands):
        return self.guest.run(shlex.join(["vty", str(VTY_PORTS[daemon]), *commands]))

    def media_connections(self):
        return self.vty("mgw", "show mgcp active").count("CONN:")

    def add_subscriber(self):
        number = next(self.numbers)
        subscriber = Subscriber(f"00101{number:010d}", str(number), Usim())
        self.vty("hlr", *(f"subscriber imsi {subscriber.imsi} {action}" for action in (
            "create",
            f"update msisdn {subscriber.msisdn}",
            f"update aud3g milenage k {subscriber.usim.k.hex()} opc {subscriber.usim.opc.hex()}")))
        return subscriber
