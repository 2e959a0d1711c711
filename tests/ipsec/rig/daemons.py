"""The other people's programs that a test runs beside the gateway."""

import subprocess
from pathlib import Path

from harness.radius import SECRET

EXAMPLES = Path(__file__).resolve().parents[3] / "config"


def write_secret(folder):
    (folder / "hnbgw.secret").write_text(f'secret = "{SECRET.decode()}"\n')


class Daemons:
    def __init__(self, world):
        self.world, self.running = world, {}

    def start(self, folder, command, **how):
        with open(folder / "log", "w") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, **how)
        self.running[process] = folder / "log"
        return process

    def expect(self, process, condition, what):
        def is_met():
            assert process.poll() is None, self.running[process].read_text()
            return condition()
        return self.world.network.until(is_met, what, timeout=30)

    def run(self, *command, check=True, **how):
        """The gateway's peers go on answering meanwhile."""
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **how) as process:
            try:
                self.world.network.until(lambda: process.poll() is not None, f"end of {command}", timeout=30)
            finally:
                process.kill()
            output = process.stdout.read()
        assert not check or process.returncode == 0, output
        return output

    def stop(self):
        """The HNBs leave first, as their tunnels then still carry that."""
        try:
            for hnb in self.world.hnbs:
                hnb.abort()
            self.world.gateway.expect_counters(iuh_associations=0)
        finally:
            for wire in self.world.network.wires[2:]:
                self.world.network.wires.remove(wire)
                wire.socket.close()
            for process, log in self.running.items():
                process.kill()
                process.wait()
                print(log.read_text())
