"""Records that an earlier program has written must stay readable (docs/state-format.md).

A sample is a set of records, with what the HNB and the core knew at that moment. After a change of the format's
version, `--write-sample` stores a sample of the new one.
"""

import json
import re
import tarfile
from pathlib import Path

import pytest
from harness import iuh, ranap, records
from harness.mobility import iurh_extensions
from harness.rab import Bearer, End
from harness.ranap import CS, PS
from harness.sigtran import SccpConnection
from harness.world import Call, exchange

ROOT = Path(__file__).resolve().parents[2]
VERSION = int(re.search(r"STATE_FORMAT_VERSION = (\d+)", (ROOT / "lib/state/record_set.h").read_text())[1])
SAMPLE = Path(__file__).parent / "samples" / f"records-{VERSION}.tar.xz"
IMSI = "001010000000777"
ASSOCIATION_FIELDS = ("tag", "peer_tag", "next_tsn", "received_tsn", "handshake_address")
ENDS = ("hnb", "core", "access_side", "core_side")


def write_sample(world):
    hnb = records.start(world).hnb(identity="sample", cell=77, lac=5, rac=6, csg=7, mode=iuh.HYBRID,
                                   extensions=iurh_extensions("192.0.2.1", psc=9, uras=[3, 4]))
    ue = hnb.register_ue(IMSI)
    bearers = [Bearer(world, world.call(hnb, domain, ue=ue)).request().respond() for domain in (CS, PS)]
    world.identify(bearers[0].call, IMSI)
    bearers[0].exchange()
    world.network.until(lambda: records.has_traffic(world), "record of the bearer's usage")
    world.gateway.ctl("drain", "node", "sgsn0")
    folder = records.snapshot(world)
    (folder / "peers.json").write_text(json.dumps({
        "address": hnb.address, "context": ue.context, "sequence": hnb.sequence[0],
        "association": {name: getattr(hnb, name) for name in ASSOCIATION_FIELDS},
        "calls": [{"references": [bearer.call.sccp.reference.hex(), bearer.call.sccp.remote.hex()],
                   **{name: getattr(bearer, name) for name in ENDS}} for bearer in bearers]}))
    SAMPLE.parent.mkdir(exist_ok=True)
    with tarfile.open(SAMPLE, "w:xz") as archive:
        archive.add(folder, "records")
    records.kill(world)


def revive(world, peers):
    """Returns the bearers of the sample, with their calls and their HNB."""
    hnb = iuh.Hnb(world, peers["address"])
    vars(hnb).update(peers["association"], state="up", sequence={0: peers["sequence"]})
    world.hnbs.append(hnb)
    ue, bearers = iuh.Ue(hnb, peers["context"]), []
    for domain, node, call in zip((CS, PS), (world.msc, world.sgsn), peers["calls"]):
        sccp = SccpConnection(node)
        sccp.reference, sccp.remote = map(bytes.fromhex, call["references"])
        node.connections[sccp.reference] = sccp
        bearers.append(Bearer(world, Call(ue, iuh.RuaConnection(ue, domain), sccp)))
        vars(bearers[-1]).update({name: End(*call[name]) for name in ENDS})
    return bearers


@pytest.mark.ipv4
def test_stored_sample_goes_on(world, pytestconfig):
    if pytestconfig.getoption("write_sample"):
        write_sample(world)
        pytest.skip("the sample has been written")
    with tarfile.open(SAMPLE) as archive:
        archive.extractall(world.directory / "sample")
    sample = world.directory / "sample" / "records"
    world.prepare(state={"folder": str(world.directory / "state")})
    bearers = revive(world, json.loads((sample / "peers.json").read_text()))
    records.put_in_place(world, sample, records.CRASHED)
    records.start_again(world)

    hnb = world.gateway.detail("show", "hnb", "sample")
    assert (hnb["cell"], hnb["lac"], hnb["rac"], hnb["csg_id"], hnb["access_mode"]) == (77, 5, 6, 7, "hybrid")
    assert (hnb["kpis"]["registrations"], hnb["kpis"]["ps"]["rab_setups"], hnb["cs"]["uplink_packets"]) == (1, 1, 1)
    assert [rab["state"] for rab in world.gateway.detail("show", "ue", IMSI)["rabs"]] == ["active", "active"]
    assert [node["draining"] for node in world.gateway.show("nodes")] == [False, True]
    for bearer in bearers:
        bearer.exchange()
        exchange(bearer.call)
    world.msc.send_unitdata(ranap.paging(CS, IMSI))
    bearers[0].call.ue.hnb.expect_connectionless()
    world.gateway.expect_counters(records_unusable=0, connections_resumed=2, resets_sent=0)
