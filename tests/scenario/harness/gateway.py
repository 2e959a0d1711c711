"""The real hnbgwd, and hnbgwctl on its socket."""

import contextlib
import copy
import json
import os
import signal
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import yaml

from .family import at, is_ipv6

BASE = {
    "gateway": {"plmn": "001-01", "rnc_id": 23},
    "lcores": {"workers": ["any", "any"]},
    "ports": {
        "access": {"interface": "iuh0", "address": "198.18.0.1/24", "router": "198.18.0.2"},
        "core": {"interface": "iu0", "address": "198.19.0.1/24"},
    },
    "iu": {
        "point_code": "0.23.5",
        "links": [{"remote": "198.19.0.2", "routing_context": 1}],
        "msc": [{"point_code": 185}],
        "sgsn": [{"point_code": 188}],
        "timers": {"reconnect": "100ms"},
    },
    "limits": {"hnbs": 1000, "ues": 4000, "connections": 4000},
}


def merged(base, changes):
    """Sections are merged key by key; None removes a key."""
    result = copy.deepcopy(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict):
            result[key] = merged(result.get(key, {}), value)
        else:
            result[key] = value
    return result


class Gateway:
    def __init__(self, build, directory, network, settings):
        self.build, self.directory, self.network = build, directory, network
        # A test's own directory has too long a name for a socket.
        self.sockets = tempfile.TemporaryDirectory(prefix="hnbgw-")
        self.socket = Path(self.sockets.name) / "control"
        self.config_path, self.log_path = directory / "hnbgw.yaml", directory / "hnbgwd.log"
        self.settings = merged(BASE, {"management": {"socket": str(self.socket)}})
        self.configure(**settings)
        address = self.settings["ports"]["access"]["address"]
        self.access_addresses = [text.split("/")[0] for text in ([address] if isinstance(address, str) else address)]
        self.access_address = self.access_addresses[0]
        self.program, self.process = build / "hnbgwd", None

    def iuh_address_for(self, hnb_address):
        return next(own for own in self.access_addresses if is_ipv6(own) == is_ipv6(at(hnb_address)))

    def configure(self, **changes):
        self.settings = at(merged(self.settings, changes))
        self.config_path.write_text(yaml.safe_dump(self.settings))

    def reload(self, **changes):
        self.configure(**changes)
        return self.ctl("reload").stdout

    def start(self):
        with open(self.log_path, "w") as log:
            self.process = subprocess.Popen([self.program, "-c", self.config_path], stderr=log)
        self.expect_log("ready:", timeout=30)

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def expect_log(self, text, **patience):
        def found():
            assert text in self.log or self.process.poll() is None, self.log
            return text in self.log
        self.network.until(found, f"'{text}' in the log", **patience)

    def stop(self):
        self.process.terminate()
        try:
            self.network.until(lambda: self.process.poll() is not None, "exit", timeout=30)
            assert self.process.returncode == 0, self.log
        finally:
            self.process.kill()
        assert "runtime error" not in self.log

    @contextlib.contextmanager
    def paused(self):
        """What is sent meanwhile reaches it as one burst."""
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def ctl_while_peers_answer(self, *words):
        """For a command that waits for the HNBs or the core, which act only while the test pumps."""
        with ThreadPoolExecutor() as pool:
            done = pool.submit(self.ctl, *words, check=False)
            self.network.until(done.done, f"end of {words[0]}", timeout=30)
            return done.result()

    def ctl(self, *words, check=True):
        done = subprocess.run([self.build / "hnbgwctl", "-s", self.socket, *map(str, words)],
                              capture_output=True, text=True, timeout=30)
        assert not check or done.returncode == 0, done.stderr
        return done

    def show(self, what, *filters):
        return json.loads(self.ctl("--json", "show", what, *filters).stdout)

    def detail(self, *words):
        return json.loads(self.ctl("--json", *words).stdout)

    def counters(self):
        return {row["name"]: row["value"] for row in self.show("counters")}

    def settle(self):
        """Returns once the gateway has dealt with all that was sent to it, however slow the machine is.

        Listing the queues waits for a round of each lcore, and no message passes more than four lcores.
        """
        for _ in range(5):
            self.show("queues")
            while self.network.pump():
                pass

    def expect_counters(self, **wanted):
        actual = {}

        def reached():
            while self.network.pump():
                pass
            actual.update((name, value) for name, value in self.counters().items() if name in wanted)
            return actual == wanted
        try:
            self.network.until(reached, "such counters")
        finally:
            assert actual == wanted
