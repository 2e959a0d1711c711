"""What the gateway keeps of a UE's RANAP, and counts for each HNB."""

import pytest
from harness import rab, ranap
from harness.per import IGNORE, INITIATING, REJECT, SUCCESSFUL, Pdu, bits, plmn, u16, u24
from harness.ranap import CS, IMSI, PS

KEY = bytes.fromhex("5ec2e75ec2e75ec2e75ec2e75ec2e7ff")


def down(call, message):
    call.sccp.send(message)
    call.rua.expect()


def up(call, message):
    call.rua.send(message)
    call.sccp.expect()


def facts(world):
    return world.gateway.detail("show", "ue", IMSI)


def test_algorithms_are_kept_and_keys_are_not(world):
    hnb = world.start(log={"level": "debug"}).hnb()
    call = world.call(hnb, PS, ue=hnb.register_ue())
    down(call, Pdu(INITIATING, 6, REJECT, [(12, REJECT, bits((0, 1), (0, 4), (1, 4), KEY)), (75, REJECT, b"\x40")]))
    up(call, Pdu(SUCCESSFUL, 6, REJECT, [(6, REJECT, b"\x10"), (5, IGNORE, b"\x10")]))
    assert facts(world)["security"] == {"cs": {"integrity": None, "encryption": None},
                                        "ps": {"integrity": "UIA2", "encryption": "UEA1"}}
    assert KEY[:3].hex() not in str(facts(world)) + world.gateway.log


def test_trace_and_location_reporting(world, hnb):
    call = world.call(hnb, ue=hnb.register_ue())
    down(call, Pdu(INITIATING, 16, IGNORE, [(66, IGNORE, b"\x07"), (65, IGNORE, b"\x80" + u24(70000))]))
    down(call, Pdu(INITIATING, 17, IGNORE, [(57, IGNORE, bits((0, 2), (2, 3), (0, 2)))]))
    up(call, Pdu(INITIATING, 18, IGNORE, [(0, IGNORE, b"\0" + plmn("001-01") + u16(7) + u16(9))]))
    assert [facts(world)[key] for key in ("trace", "location_reporting")] == [
        {"active": True, "reference": 70000, "type": 7},
        {"event": "change-of-service-area", "geographical": False, "reports": 1, "service_area": "001-01/7/9"}]
    down(call, Pdu(INITIATING, 26, IGNORE, [(65, IGNORE, b"\x80" + u24(70000))]))
    assert not facts(world)["trace"]["active"]


@pytest.mark.parametrize("mode", ["relay", "direct"])
def test_rab_parameters_and_data_volume(world, corpus, mode):
    hnb, rows = world.start(user_plane={"ps": mode}).hnb(), corpus("iu-ranap")
    call = world.call(hnb, PS, ue=hnb.register_ue())
    down(call, rows["ranap_rab_assignmentrequest_3"]["pdu"])
    up(call, rows["ranap_rab_assignmentresponse_3"]["pdu"])
    read = world.dissect("ranap.rAB_Parameters_element", "ranap.MaxBitrate", "ranap.priorityLevel")
    assert read == [("384000,64000", "1")]
    report = bits((0b010, 3), (5, 8), (0, 1), (0, 3), (1, 2), u16(4242))
    call.rua.disconnect(ranap.release_complete().plus((31, IGNORE, rab.listed(30, [report]))))
    call.sccp.expect()
    assert facts(world)["rabs"] == [{
        "rab": 5, "domain": "ps", "state": "ended", "traffic_class": "background", "max_bitrate_downlink": 384000,
        "max_bitrate_uplink": 64000, "priority": 1, "unsent_bytes": 4242}]


def test_hnb_counts_registrations_rabs_and_messages(world, hnb):
    for domain, answer in ((CS, b"\x05\x02" + plmn("001-01") + u16(1)), (CS, b"\x05\x04\x0b"), (PS, b"\x08\x04\x07")):
        down(world.call(hnb, domain), ranap.direct_transfer(answer))
    released, dropped = world.bearer(hnb), world.bearer(hnb)
    down(released.call, ranap.release_command())
    released.call.rua.disconnect(ranap.release_complete())
    dropped.request().call.rua.send(rab.response(CS, failed=[1]))
    dropped.call.rua.disconnect()
    hnb.expect_nothing()
    kpis = world.gateway.detail("show", "hnb", "hnb-1")["kpis"]
    assert kpis.items() >= {"location_updates": 4, "location_update_accepts": 1, "location_update_rejects": 1,
                            "attaches": 1, "attach_rejects": 1, "registrations": 1, "errors_downlink": 1}.items()
    assert kpis["cs"].items() >= {"connects_uplink": 4, "disconnects_uplink": 2, "rab_setups": 2,
                                  "rab_setup_successes": 2, "rab_modifications": 1, "rab_modification_failures": 1,
                                  "rabs_released": 1, "rabs_dropped": 1}.items()
