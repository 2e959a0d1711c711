"""Every test runs in a network namespace of its own, in which it makes the gateway's links."""

import csv
import ctypes
import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness")

from harness import family, oracle  # noqa: E402
from harness.record import Record  # noqa: E402
from harness.world import World  # noqa: E402

ROOT = Path(__file__).resolve().parents[2]
CLONE_NEWUSER, CLONE_NEWNET = 0x10000000, 0x40000000


def pytest_addoption(parser):
    parser.addoption("--build", type=Path, default=ROOT / "build", help="where the programs are")
    parser.addoption("--ipv6", action="store_true", help="run every test over IPv6, but those marked ipv4")
    parser.addoption("--corpus", type=Path, help="a folder of captured PDUs, to replay")
    parser.addoption("--asn1", type=Path, help="a folder of the normative modules, for the oracle")
    parser.addoption("--write-sample", action="store_true", help="store a sample of the records that are kept")


def unshare(flags):
    if ctypes.CDLL(None, use_errno=True).unshare(flags):
        raise OSError(ctypes.get_errno(), "cannot make a namespace; the tests need root, or "
                      "unprivileged user namespaces")


def pytest_configure(config):
    config.addinivalue_line("markers", "both_families: runs once over IPv4 and once over IPv6")
    config.addinivalue_line("markers", "ipv4: its addresses stay as they are written, even with --ipv6")
    user, group = os.getuid(), os.getgid()
    if user != 0:
        unshare(CLONE_NEWUSER)
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"0 {user} 1")
        Path("/proc/self/gid_map").write_text(f"0 {group} 1")


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, errors, skipped = (len(reporter.stats.get(outcome, []))
                                           for outcome in ("passed", "failed", "error", "skipped"))
        print(f"{passed} passed, {failed + errors} failed" + (f", {skipped} skipped" if skipped else ""))


def enter_network_namespace():
    unshare(CLONE_NEWNET)
    # The kernel would otherwise send IPv6 solicitations, which the gateway counts.
    setting = Path("/proc/sys/net/ipv6/conf/default/disable_ipv6")
    if setting.exists():
        setting.write_text("1")


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("both_families"):
        metafunc.parametrize("ip_family", [family.IPV4, family.IPV6], indirect=True)


@pytest.fixture(autouse=True)
def ip_family(request):
    everywhere = request.config.getoption("ipv6") and not request.node.get_closest_marker("ipv4")
    family.current = getattr(request, "param", family.IPV6 if everywhere else family.IPV4)
    return family.current


@pytest.fixture(autouse=True)
def namespace():
    enter_network_namespace()


@pytest.fixture(scope="session")
def build(pytestconfig):
    return pytestconfig.getoption("build").resolve()


@pytest.fixture(scope="session")
def judge(pytestconfig):
    """Gives the oracle's faults for some PDUs; None without the normative modules."""
    sources = pytestconfig.getoption("asn1")
    if not sources:
        return None
    directory = ROOT / "build-oracle"
    oracle.compile_modules(sources.resolve(), directory)
    return lambda pdus: oracle.faults(directory, pdus)


@pytest.fixture(scope="session")
def record(judge, tmp_path_factory):
    record = Record()
    yield record
    assert record.malformed(tmp_path_factory.mktemp("record")) == []
    assert not judge or judge(record.pdus) == []


@pytest.fixture
def world(build, tmp_path, record, namespace):
    world = World(build, tmp_path, record)
    yield world
    try:
        if world.gateway and world.gateway.process and world.gateway.process.returncode is None:
            world.check_and_stop()
    finally:
        for wire in world.network.wires:
            wire.socket.close()
        if world.gateway and world.gateway.process:
            print(world.gateway.log)


@pytest.fixture
def hnb(world):
    return world.start().hnb()


@pytest.fixture(params=[0, 1], ids=["cs", "ps"])
def domain(request):
    return request.param


@pytest.fixture(scope="session")
def corpus(pytestconfig):
    """Gives the rows of one of its files by name, each with its PDU as bytes."""
    folder = pytestconfig.getoption("corpus")
    if not folder:
        pytest.skip("needs --corpus")

    def read(name):
        with open(folder / f"{name}.tsv", newline="") as file:
            return {row["name"]: {**row, "pdu": bytes.fromhex(row["hex"])}
                    for row in csv.DictReader(file, delimiter="\t")}
    return read
