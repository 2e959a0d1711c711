"""Runs the programs that are measured: hnbgw-bench alone, or hnbgwd with hnbgw-sim."""

import contextlib
import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterator

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
BENCH = BUILD / "tests/hnbgw-bench"
NETWORKS = {"access": "198.18.0", "core": "198.19.0", "core_backup": "198.19.1"}
STANDING_GAUGES = ("links_active", "nodes_up")

Figures = dict[str, Any]


@dataclass(frozen=True)
class Effort:
    seconds: int  # of traffic in each run
    crowd: int  # HNBs or calls, where a figure's definition leaves the number open


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def output_of(*command: object) -> Figures:
    return dict(json.loads(subprocess.run([str(word) for word in command], stdout=subprocess.PIPE, check=True).stdout))


def in_process(measurement: str, count: int, seconds: int, workers: int = 2, program: Path = BENCH) -> Figures:
    progress(f"  hnbgw-bench {measurement} {count} {workers} {seconds}")
    figures = output_of(program, measurement, count, workers, seconds)
    return {"count": count, "workers": workers, **figures}


def merged(base: Figures, changes: Figures) -> Figures:
    return base | {key: merged(base.get(key, {}), value) if isinstance(value, dict) else value
                   for key, value in changes.items()}


class Gateway:
    """The real hnbgwd on two workers, with shared-memory ports for hnbgw-sim."""

    def __init__(self, directory: Path, changes: Figures) -> None:
        self.directory = directory
        self.config = directory / "hnbgw.yaml"
        self.ports = ["access", "core", *changes.get("ports", {}).keys() & {"core_backup"}]
        self.simulators: list[subprocess.Popen[bytes]] = []
        self.config.write_text(json.dumps(merged({
            "gateway": {"plmn": "001-01", "rnc_id": 23},
            "lcores": {"workers": ["any", "any"]},
            "ports": merged({port: self.port(port) for port in self.ports}, {"access": {"router": "198.18.0.2"}}),
            "iu": {"point_code": "0.23.5", "links": [{"remote": "198.19.0.2"}],
                   "msc": [{"point_code": "0.23.1"}], "sgsn": [{"point_code": "0.23.4"}]},
            "user_plane": {"mux_port": 5000},
            "management": {"socket": "control"},
            "log": {"level": "error"},
        }, changes)))
        self.start()

    def start(self) -> None:
        self.process = subprocess.Popen([BUILD / "hnbgwd", "-c", self.config])

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def device(self, port: str) -> str:
        number = self.ports.index(port)
        return f"net_memif{number},id={number},socket={self.directory}/memif"

    def port(self, port: str) -> Figures:
        return {"vdev": f"{self.device(port)},role=server",
                "address": [f"{NETWORKS[port]}.{host}/24" for host in range(11, 15)]}

    def control(self, *words: str) -> list[object]:
        return [BUILD / "hnbgwctl", "-s", self.directory / "control", "--json", *words]

    def show(self, what: str) -> list[Figures]:
        done = subprocess.run([str(word) for word in self.control("show", what)], capture_output=True)
        return list(json.loads(done.stdout)) if done.returncode == 0 else []

    def counters(self) -> dict[str, int]:
        return {row["name"]: row["value"] for row in self.show("counters")}

    def objects_held(self) -> int:
        return sum(abs(row["value"]) for row in self.show("counters")
                   if row["kind"] == "gauge" and row["name"] not in STANDING_GAUGES)

    def resident_bytes(self) -> int:
        """Without the ports' buffers, which are shared with the simulator."""
        _, resident, shared, *_ = map(int, Path(f"/proc/{self.process.pid}/statm").read_text().split())
        return (resident - shared) * resource.getpagesize()

    def wait_for(self, condition: Callable[[], bool]) -> None:
        while not condition():
            if any(process.poll() is not None for process in (self.process, *self.simulators)):
                sys.exit("the gateway did not reach the state to be measured")
            time.sleep(0.1)

    def wait_for_counts(self, **least: int) -> None:
        def reached() -> bool:
            counters = self.counters()
            return all(counters.get(name, -1) >= value for name, value in least.items())
        self.wait_for(reached)

    def start_simulator(self, ring_bits: int = 13, **options: object) -> None:
        """The rings are long by default, as the two programs may have to share CPUs."""
        words = flags(options)
        progress(f"  hnbgw-sim {' '.join(words)}")
        devices = flags({port: f"{self.device(port)},rsize={ring_bits}" for port in self.ports})
        self.simulators.append(subprocess.Popen(
            [str(BUILD / "hnbgw-sim"), f"--config={self.config}", "--json", "--quiet", *devices, *words],
            stdout=subprocess.PIPE))

    def report(self) -> Figures:
        """Waits for the simulator. Flows that had no traffic are left out."""
        report = json.loads(self.simulators[-1].communicate()[0])
        self.simulators.pop()
        return {key: value for key, value in report.items() if not isinstance(value, dict) or value["sent"]}

    def stop(self) -> None:
        for simulator in self.simulators:
            simulator.kill()
            simulator.wait()
        self.process.terminate()
        self.process.wait()


def flags(options: Figures) -> list[str]:
    return [f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}") for name, value in options.items()]


@contextlib.contextmanager
def running_gateway(**changes: Any) -> Iterator[Gateway]:
    with tempfile.TemporaryDirectory() as directory:
        gateway = Gateway(Path(directory), changes)
        try:
            gateway.wait_for_counts(hnbs=0)
            yield gateway
        finally:
            gateway.stop()


def simulate(changes: Figures, **options: Any) -> Figures:
    """One whole run. `left_over` is what the gateway still holds when every HNB has gone."""
    with running_gateway(**changes) as gateway:
        gateway.start_simulator(**options)
        report = gateway.report()
        deadline = time.monotonic() + 2
        gateway.wait_for(lambda: not gateway.objects_held() or time.monotonic() > deadline)
        return {**report, "left_over": gateway.objects_held()}
