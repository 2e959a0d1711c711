"""`hnbgwctl watch`, and several watches and traces at once."""

import contextlib
import json
import re
import signal
import subprocess
from pathlib import Path

from harness import rab, ranap
from harness.ranap import CS, IMSI
from harness.wire import PATIENCE
from test_facts import down, up
from test_trace import OTHER, read, tracing

ROOT = Path(__file__).resolve().parents[2]


@contextlib.contextmanager
def watching(gateway, *words):
    """Gives a list, which has the lines after the block."""
    lines = []
    with open(gateway.directory / f"watch-{id(lines)}", "w+") as output, subprocess.Popen(
            [gateway.build / "hnbgwctl", "-s", gateway.socket, "watch", *words],
            stdout=output, stderr=subprocess.PIPE, text=True) as ctl:
        try:
            assert ctl.stderr.readline().startswith("watching")
            yield lines
        finally:
            ctl.send_signal(signal.SIGINT)
        assert ctl.wait(PATIENCE) == 0 and ctl.stderr.read().endswith(" 0 missed\n")
        output.seek(0)
        lines += output.read().splitlines()


def test_ladder_of_a_rejected_location_update(world, hnb):
    with watching(world.gateway, "ue", IMSI) as lines:
        world.call(hnb, ue=hnb.register_ue(OTHER))
        rua = hnb.register_ue(IMSI).connect()
        sccp = world.msc.expect_connection().confirm()
        for message in (ranap.direct_transfer(b"\x05\x04\x0b"), ranap.release_command()):
            sccp.send(message)
            rua.expect()
    assert all(re.match(r"\d\d:\d\d:\d\d\.\d{3}  ", line) for line in lines[1:])
    example = (ROOT / "docs/subscribers.md").read_text().split("Ctrl-C ends it\n")[1].split("```")[0].splitlines()
    assert [line[12:] for line in lines] == [line[12:] for line in example]


def test_causes_of_each_layer(world, hnb):
    with watching(world.gateway, "--json", "hnb", "hnb-1") as lines:
        bearer = world.bearer(hnb)
        call = bearer.call
        down(call, ranap.direct_transfer(b"\x83\x25\x02\xe0\x91"))
        up(call, ranap.direct_transfer(b"\x03\x6d\x08\x03\x60\x80\xa2"))
        down(call, ranap.direct_transfer(b"\xfa\x88\x43\x1b"))
        up(bearer.request().call, rab.response(CS, failed=[1]))
        call.sccp.release()
        call.rua.expect_disconnect()
        world.gateway.ctl("drop", "hnb", "hnb-1")
    steps = [json.loads(line) for line in lines]
    assert [(step["nas"] or step["ranap"] or step["message"], step["cause"]) for step in steps
            if step["cause"] and step["from"] == "gateway"] == [
        ("DISCONNECT", "user busy (17)"), ("RELEASE", "no circuit or channel available (34)"),
        ("ACTIVATE PDP CONTEXT REJECT", "missing or unknown APN (27)"),
        ("RAB ASSIGNMENT RESPONSE", "release due to UTRAN generated reason (15)"), ("DISCONNECT", "network release"),
        ("HNB DE-REGISTER", "O&M intervention")]
    assert [key for key in steps[0] if f"`{key}`" not in (ROOT / "docs/subscribers.md").read_text()] == []


def test_message_names_agree_with_wireshark():
    """Its names differ in letter case and in some abbreviations, so the first letters of each word are compared."""
    def initials(name):
        return [word[:3] for word in re.findall(r"[a-z]+", name.lower().partition("(")[0])]

    theirs = {}
    for line in subprocess.run(["tshark", "-G", "values"], capture_output=True, text=True).stdout.splitlines():
        if match := re.match(r"V\tgsm_a\.dtap\.msg_(\w+)_type\t(\w+)\t(.*)", line):
            theirs[match[1], int(match[2], 0)] = initials(match[3])
    protocols = {"MOBILITY_MANAGEMENT": "mm", "NAS_CALL_CONTROL": "cc", "GPRS_MOBILITY_MANAGEMENT": "gmm",
                 "SHORT_MESSAGES": "sms", "SESSION_MANAGEMENT": "sm", "SUPPLEMENTARY_SERVICES": "ss",
                 "RADIO_RESOURCES": "rr"}
    ours = {(protocols[protocol], int(kind, 0)): initials(name) for protocol, kind, name in
            re.findall(r'\{(\w+), (0x\w+), \w+, "(.*)"', (ROOT / "lib/codec/describe_nas.c").read_text())}
    assert len(ours) > 90 and ours == {key: theirs[key] for key in ours}


def test_watches_and_traces_run_at_once_up_to_a_limit(world, hnb):
    gateway = world.gateway
    with contextlib.ExitStack() as stack:
        path = stack.enter_context(tracing(gateway, "--imsi", IMSI))
        with watching(gateway, "ue", "001010000000777") as absent:
            other = stack.enter_context(watching(gateway, "ue", OTHER))
            whole = stack.enter_context(watching(gateway, "hnb", "hnb-1"))
            for _ in range(12):
                stack.enter_context(watching(gateway, "hnb", "absent"))
            assert "16 traces and watches are running" in gateway.ctl("watch", "ue", IMSI, check=False).stderr
        late = stack.enter_context(watching(gateway, "ue", IMSI))
        for imsi in (IMSI, OTHER):
            world.call(hnb, ue=hnb.register_ue(imsi))
    assert [len(lines) - 1 for lines in (absent, other, late, whole)] == [0, 9, 9, 18]
    assert len(read(path, "frame.number")) == 9


def test_wrong_watch_is_explained(world):
    gateway = world.start().gateway
    assert "is no IMSI" in gateway.ctl("watch", "ue", "12", check=False).stderr
    assert "'watch ue IMSI' or 'watch hnb IDENTITY'" in gateway.ctl("watch", check=False).stderr
