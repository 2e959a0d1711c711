"""Linux's SCTP and Osmocom's core notice neither a restart of the gateway nor its crash."""

import pytest
from harness import iuh
from harness.per import SUCCESSFUL, Pdu
from rig.bearers import send_multiplexed
from rig.iuup import SPEECH, random_payload
from test_calls import call, hang_up
from test_kernel_sctp import start_client

with_records = pytest.mark.parametrize("site", [{"state": {"folder": "state"}}], indirect=True, ids=["records"])


def restart(site):
    done = site.gateway.ctl_while_peers_answer("restart")
    assert done.returncode == 0, done.stderr


def crash(site):
    site.gateway.settle()
    site.gateway.process.kill()
    site.gateway.process.wait()
    site.gateway.start()


@with_records
def test_call_goes_on_and_is_then_released_normally(site):
    alice, bob = call(site, site.phone().update_location(), site.phone().update_location())

    for outage in restart, crash:
        outage(site)
        site.gateway.expect_counters(links_active=1, connections_resumed=2, connections_not_resumed=0)
        alice.voice.wait_until_heard_by(bob.voice)
        speech = random_payload(SPEECH)
        send_multiplexed({bob.voice: speech})
        assert alice.voice.expect_speech() == speech

    hang_up(alice, bob)
    site.gateway.expect_counters(cs_bearers=0, connections=0)


@with_records
def test_client_on_kernel_sctp_keeps_its_association(site, guest):
    client = start_client(site, guest, "SCTP4")

    for number, outage in enumerate((restart, crash)):
        outage(site)
        before = int(guest.run("wc -c <answer"))
        guest.run(f"echo {bytes(iuh.ue_register(f'00101000000000{number}')).hex()} | xxd -r -p >>request; "
                  f"until [ $(wc -c <answer) -gt {before} ]; do kill -0 {client} && sleep 0.1 || exit; done")
        assert Pdu.parse(bytes.fromhex(guest.run("xxd -p answer"))[before:]).name == (SUCCESSFUL, iuh.UE_REGISTER)
        site.gateway.expect_counters(hnbs_resumed=1, ues=number + 1, associations_not_current=0)

    guest.kill(client)
    site.gateway.expect_counters(iuh_associations=0, hnbs=0)
