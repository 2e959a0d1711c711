"""Erlang's ASN.1 compiler on the normative modules, as a judge of what the gateway sends."""

import fcntl
import subprocess
from pathlib import Path

PROTOCOLS = ("hnbap", "rua", "ranap", "rna", "sabp")


def compile_modules(sources, directory):
    directory.mkdir(exist_ok=True)
    with open(directory / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for protocol in PROTOCOLS:
            if (directory / f"{protocol}.beam").exists():
                continue
            modules = sorted((sources / protocol).glob("*.asn"))
            assert modules, f"{sources / protocol} has no ASN.1 modules"
            (directory / f"{protocol}.set.asn").write_text("".join(f"{m}\n" for m in modules))
            subprocess.run(["erlc", "-bper", "+maps", "+no_ssa_opt", "+no_type_opt", f"{protocol}.set.asn"],
                           cwd=directory, check=True, stdout=subprocess.DEVNULL)


def faults(directory, pdus):
    """The PDUs that do not decode, or that do not encode again to the same octets."""
    lines = "".join(f"{protocol} {data.hex()}\n" for protocol, data in pdus)
    done = subprocess.run(["escript", Path(__file__).with_name("oracle.escript"), directory],
                          input=lines, capture_output=True, text=True, check=True)
    return done.stdout.splitlines()
