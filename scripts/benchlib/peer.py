"""Signalling against osmo-hnbgw, whose binary the user supplies."""

import re
import subprocess
import sys
from pathlib import Path

from .programs import BUILD, ROOT, Effort, Figures, in_process, output_of, progress

HNBS = 1000
STAND_IN = "tests/unix_sctp.so"


def version_of(program: Path) -> str:
    """Exits unless the program is an osmo-hnbgw that can be run."""
    try:
        done = subprocess.run([program, "--version"], stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              errors="replace", timeout=10)
    except OSError as error:
        sys.exit(f"--osmo-hnbgw: cannot run {program}: {error.strerror}")
    except subprocess.TimeoutExpired:
        sys.exit(f"--osmo-hnbgw: {program} does not answer --version")
    version = re.search(r"OsmoHNBGW version (\S+)", done.stdout)
    if not version:
        sys.exit(f"--osmo-hnbgw: {program} does not give a version of osmo-hnbgw\n{done.stderr}".strip())
    return version[1]


class OsmoHnbgw:
    def __init__(self, program: Path) -> None:
        self.program = program.absolute()
        self.version = version_of(self.program)

    def compare(self, effort: Effort) -> Figures:
        subprocess.run([ROOT / "scripts/install-dependencies", "test"], check=True)
        subprocess.run(["ninja", "-C", BUILD, "--quiet", STAND_IN], stdout=sys.stderr, check=True)
        progress(f"  osmo-hnbgw {self.version}")
        try:
            theirs = output_of("unshare", "--map-root-user", "--net", sys.executable,
                               ROOT / "tests/bench/osmo_hnbgw.py", self.program, BUILD / STAND_IN, HNBS, effort.seconds)
        except subprocess.CalledProcessError:
            sys.exit(f"--osmo-hnbgw: {self.program} could not be measured")
        ours = in_process("relay", HNBS, effort.seconds)
        return {"osmo_hnbgw_vs_gateway": theirs["back_ends"]["poll"]["relay_ns"] / ours["relay_ns"],
                "tuned_osmo_hnbgw_vs_gateway": theirs["relay_ns"] / ours["relay_ns"],
                "osmo_hnbgw": {"version": self.version, **theirs}, "relay_beside_osmo_hnbgw": ours}
