"""Bonds of NICs and of kernel links, against Linux in the guest as the switch."""

import pytest
from harness.rab import rtp
from harness.ranap import CS, PS
from harness.world import exchange
from test_ports import ping

NEGOTIATION_PATIENCE = 60


class Nics:
    def __init__(self, server):
        self.server = server
        self.names = [server.nics[f"member{number}"].address for number in range(2)]
        self.far_ends = ["switch0", "switch1"]
        self.port = {"interface": None, "pci": self.names}

    def set_cable(self, number, plugged):
        for nic in f"member{number}", f"switch{number}":
            self.server.set_link(nic, plugged)


class KernelLinks:
    def __init__(self, server):
        self.server = server
        self.names, self.far_ends = ["link0", "link1"], ["far0", "far1"]
        self.port = {"interface": self.names}
        for number in range(2):
            server.run(f"ip link add link{number} up mtu 2000 address {server.nics[f'member{number}'].mac} "
                       f"type veth peer name far{number}")

    def set_cable(self, number, plugged):
        self.server.run(f"ip link set far{number} {'up' if plugged else 'down'}")


@pytest.fixture(params=[Nics, KernelLinks])
def members(server, request):
    yield request.param(server)
    server.run("for link in switch partner link0 link1; do ip link delete $link; done; true")


def make_switch(server, far_ends, mode):
    server.run("ip link add switch up type bridge mcast_snooping 0 && ip link set uplink up master switch")
    if mode == "lacp":
        server.run("ip link add partner type bond mode 802.3ad miimon 100 lacp_rate fast xmit_hash_policy layer2+3 && "
                   "ip link set partner up master switch")
    for link in far_ends:
        server.run(f"ip link set {link} down && ip link set {link} master {'partner' if mode == 'lacp' else 'switch'} "
                   f"&& ip link set {link} up")


def expect_active(site, names):
    site.network.until(lambda: site.network.run_for(0.2) or site.access_port()["active_members"] == names,
                       f"time when just {names} carry traffic", NEGOTIATION_PATIENCE)


def expect_answers(site, address):
    """The switch may need a moment longer than the gateway, and the tests' SCTP repeats nothing."""
    def answered():
        ping(site, address)
        site.network.run_for(0.1)
        return any(reply.destination == address for reply in site.access.icmp)
    site.network.until(answered, "echo reply", NEGOTIATION_PATIENCE)
    return address


def expect_voice_again(site, bearer):
    """Frames are lost until both ends have noticed a change."""
    def passes():
        bearer.send_up(rtp(1))
        bearer.send_down(rtp(2))
        site.network.run_for(0.1)
        return site.access.datagrams and site.core.datagrams
    for wire in site.access, site.core:
        wire.datagrams.clear()
    site.network.until(passes, "voice", NEGOTIATION_PATIENCE)


def check_calls(site, bearers):
    for bearer in bearers:
        expect_voice_again(site, bearer)
    for bearer in bearers:
        exchange(bearer.call)


@pytest.mark.parametrize("mode", ["lacp", "failover"])
def test_no_hnb_or_call_is_lost_with_either_member_cut(members, site, mode):
    make_switch(site.server, members.far_ends, mode)
    site.plug(site.access, "uplink", nic="member0")
    site.start(ports={"access": {**members.port, "bond": mode}, "core": site.port_on(site.core, "virtio-c")})
    if mode == "lacp":
        expect_active(site, members.names)
    port = site.access_port()
    assert (port["bond"], port["members"], port["link"]) == (mode, members.names, "up")
    bearers = [site.bearer(site.hnb(expect_answers(site, f"198.18.1.{host}")), (CS, PS)[host % 2])
               for host in range(1, 7)]

    for cut in range(2):
        members.set_cable(cut, False)
        expect_active(site, [members.names[1 - cut]])
        check_calls(site, bearers)
        members.set_cable(cut, True)
        if mode == "lacp":
            expect_active(site, members.names)
            check_calls(site, bearers)
    site.gateway.expect_counters(hnbs=6, hnb_registrations=6, connections=6)
    assert f"the member {members.names[0]} is down" in site.gateway.log
    if isinstance(members, KernelLinks):
        assert site.server.run("cat /sys/class/net/link?/mtu").split() == ["2000", "2000"]
