"""docs/json.md explains every field that `hnbgwctl --json show` prints."""

import re
from pathlib import Path

import pytest
from harness import radius
from harness.per import bits, plmn, u16
from harness.rab import Bearer
from harness.radius import AaaServer, SecurityGateway
from harness.ranap import IMSI

ROOT = Path(__file__).resolve().parents[2]
SECTIONS = dict(re.findall(r"^## show (\w+)\n(.*?)(?=^## |\Z)", (ROOT / "docs/json.md").read_text(), re.M | re.S))
DETAILS = {"hnb": ["home"], "ue": [IMSI]}
# The sections and pages to which a section leaves some of its fields.
REFERS_TO = {"status": ["alarms.md"], "alarms": ["alarms.md"], "kpis": ["kpis.md"], "refusals": ["subscribers.md"],
             "config": ["configuration.md"], "hnb": ["hnbs", "kpis.md"], "ue": ["ues", "hnb"], "aaa": ["access"]}
MACRO_CELL_AND_COORDINATES = bits((0b0110, 4), (0, 5), (7, 16), (1, 8), plmn("001-01"), (77, 28),
                                  (0, 5), (2, 2), b"\x20\0\0", (2, 2), b"\x40\0\0", (0, 2), u16(12))


def explained(name):
    """The field names in the first column of a section's tables, or anywhere in another page."""
    if name.endswith(".md"):
        text = (ROOT / "docs" / name).read_text()
    else:
        tables = "\n".join(table for table in SECTIONS[name].split("\n\n") if table.startswith("| Field |"))
        text = " ".join(re.findall(r"^\|([^|]*)\|", tables, re.M))
    return {word for quoted in re.findall(r"`([\w.\[\]]+)`", text) for word in re.findall(r"\w+", quoted)}


def field_names(value):
    if isinstance(value, dict):
        return set(value) | field_names(list(value.values()))
    return set().union(*map(field_names, value)) if isinstance(value, list) else set()


def test_every_show_command_has_a_section():
    source = "".join(path.read_text() for path in (ROOT / "lib/mgmt").glob("*.c"))
    assert set(re.findall(r'(?:const struct listing \w+ = \{\s*"|\{"show )(\w+)', source)) == set(SECTIONS)


@pytest.mark.ipv4
def test_every_field_is_explained(world):
    server = AaaServer(world, {"cafe": []})
    world.start_with_lists({"hnb_identity": "home", "imsi": IMSI, "expires": "2099-01-31"},
                           aaa=radius.section(world, servers=[server.endpoint]),
                           security_gateway=radius.section(world, accounting="127.0.0.1:1813"))
    for identity, address in (("cafe", "198.18.7.2"), ("home", "198.18.7.1")):
        SecurityGateway(world).start(identity, address)
        hnb = world.hnb(address, identity=identity, location=MACRO_CELL_AND_COORDINATES)
    Bearer(world, world.call(hnb, ue=hnb.register_ue(IMSI))).request().respond()
    hnb.refused_ue("001019999999999")
    world.gateway.ctl("drain", "node", "sgsn0")
    world.gateway.reload()

    for command in SECTIONS:
        given = field_names(world.gateway.detail("show", command, *DETAILS.get(command, [])))
        known = set().union(*map(explained, [command, *REFERS_TO.get(command, [])]))
        assert given and (command, given - known) == (command, set())
        assert (command, explained(command) - given) == (command, set())
