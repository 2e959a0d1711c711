"""The package and `meson install`, from a fresh clone. One build serves both."""

import os
import shutil
import subprocess
from collections import namedtuple
from pathlib import Path

import pytest
from test_demo import check_manual
from test_simulator import Bench

ROOT = Path(__file__).resolve().parents[2]
USRSCTP = "lib/sctp/adapter/usrsctp"  # in a build directory

Installed = namedtuple("Installed", "package from_package from_meson")


def output(*command, **how):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **how).stdout


def install(directory, usrsctp):
    """The clone has the changes that are not committed, and is gone before anything runs."""
    clone, from_package, from_meson = (directory / name for name in ("clone", "package", "meson"))
    output("git", "clone", "--quiet", ROOT, clone)
    output("git", "apply", "--index", "--allow-empty",
           input=output("git", "diff", "--binary", "HEAD", cwd=ROOT), cwd=clone)
    package = output(clone / "scripts/package", directory, text=True,
                     env={**os.environ, "DEB_BUILD_OPTIONS": "noautodbgsym", "DEB_CFLAGS_STRIP": "-g",
                          "USRSCTP_SOURCE": str(usrsctp)}).strip()
    assert output("git", "ls-files", "--others", "--exclude-standard", cwd=clone) == b""
    output("dpkg-deb", "--extract", package, from_package)
    output("meson", "install", "-C", clone / "build-package", "--destdir", from_meson)
    shutil.rmtree(clone)
    return Installed(package, from_package, from_meson)


def check_relays_a_call(root):
    bench = Bench(root / "usr/bin", root)
    bench.start()
    try:
        report = bench.simulate("--hnbs=2", "--calls=1", "--duration=500ms")
        counters = bench.gateway.counters()
    finally:
        bench.gateway.stop()
    assert (report["lost"], counters["rab_successes"]) == (0, 1)
    assert counters["rtp_uplink_packets"] > 0 < counters["rtp_downlink_packets"]


def check_files(root):
    output(root / "usr/bin/hnbgwd", "--check", "-c", root / "usr/share/doc/hnbgw/examples/laptop.yaml")
    assert (root / "usr/share/bash-completion/completions/hnbgwctl").exists()
    assert "Randall Stewart" in (root / "usr/share/doc/hnbgw/copyright.usrsctp").read_text()
    for program in (root / "usr/bin").iterdir():
        done = subprocess.run(["man", "--warnings", "-M", root / "usr/share/man", program.name],
                              capture_output=True, text=True)
        assert (done.returncode, done.stderr, "SYNOPSIS" in done.stdout) == (0, "", True)


def check_unit(root):
    unit = root / "hnbgw.service"
    unit.write_text((root / "lib/systemd/system/hnbgw.service").read_text().replace("=/usr/bin/", f"={root}/usr/bin/"))
    done = subprocess.run(["systemd-analyze", "verify", "--man=no", unit], capture_output=True, text=True)
    assert (done.returncode, "hnbgw" in done.stderr) == (0, False), done.stderr
    output("systemd-analyze", "security", "--offline=yes", "--threshold=30", unit)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_installed_programs_relay_a_call(build, tmp_path):
    installed = install(tmp_path, build / USRSCTP)
    for root in (installed.from_package, installed.from_meson):
        check_relays_a_call(root)
        check_files(root)
        check_manual(root / "usr")
        check_unit(root)
    depends = output("dpkg-deb", "--field", installed.package, "Depends", text=True)
    drivers = [name for name in depends.replace(",", " ").split() if name.startswith("librte-net-")]
    assert {"ice", "iavf", "bnxt", "ena"} <= {name.split("-")[2].rstrip("0123456789") for name in drivers}
    output("dpkg-query", "--show", *drivers)
    after_unpacking = output("dpkg-deb", "--info", installed.package, "postinst", text=True)
    assert "systemd-sysusers" in after_unpacking and "deb-systemd-invoke" not in after_unpacking


def configure(directory, *options):
    return subprocess.run(["meson", "setup", directory / "build", ROOT, *options], capture_output=True, text=True)


def test_usrsctp_comes_from_a_tarball_without_a_network(build, tmp_path):
    output("tar", "czf", tmp_path / "usrsctp.tgz", "-C", (build / USRSCTP).parent, "usrsctp")
    assert configure(tmp_path, f"-Dusrsctp_source={tmp_path}/usrsctp.tgz").returncode == 0
    assert (tmp_path / "build" / USRSCTP / "usrsctplib/usrsctp.h").exists()


def test_changed_usrsctp_is_refused(build, tmp_path):
    changed = shutil.copytree(build / USRSCTP, tmp_path / "changed")
    with open(changed / "usrsctplib/netinet/sctp_pcb.h", "a") as header:
        header.write("\n")
    done = configure(tmp_path, f"-Dusrsctp_source={changed}")
    assert done.returncode != 0 and "is not the unchanged source of usrsctp 0.9.5.0" in done.stdout


def test_usrsctp_that_cannot_be_fetched_names_the_option(tmp_path):
    """The test's namespace has no network, and the copied script has no tarball from before."""
    scripts = shutil.copytree(ROOT / "scripts/build-aux", tmp_path / "scripts/build-aux")
    (tmp_path / "apt.conf").write_text('Acquire::Retries "0";\n')
    done = subprocess.run([scripts / "fetch-usrsctp"], capture_output=True, text=True,
                          env={**os.environ, "APT_CONFIG": str(tmp_path / "apt.conf")})
    assert (done.returncode, done.stdout) == (1, "")
    assert "could not be had" in done.stderr and "-Dusrsctp_source=PATH" in done.stderr
