"""How fast the API saves changes to the access lists, with a million entries present."""

import contextlib
import json
import os
import random
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable

from .programs import BUILD, Effort, Figures, progress, running_gateway

ENTRIES, BATCH = 1_000_000, 100_000
CONNECTIONS = 8
TOKEN = "benchmark"


class Client:
    """Python's own HTTP client would take more CPU than the gateway."""

    def __init__(self, port: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.answers = self.socket.makefile("rb")

    def send(self, method: str, path: str, body: bytes) -> None:
        self.socket.sendall(f"{method} {path} HTTP/1.1\r\nHost: hnbgw\r\nAuthorization: Bearer {TOKEN}\r\n"
                            f"Content-Length: {len(body)}\r\n\r\n".encode() + body)
        status = self.answers.readline()
        while self.answers.readline().strip():
            pass
        answer = self.answers.readline()
        if b" 200 " not in status:
            sys.exit(f"the API has answered {status!r}: {answer!r}")

    def close(self) -> None:
        self.answers.close()
        self.socket.close()


def identity(number: int) -> str:
    return f"1000000-{number:08}@example.org"


def entry(dice: random.Random) -> Figures:
    return {"members": [f"00101{dice.randrange(10**10):010}" for _ in range(4)], "access_mode": "closed"}


def seconds_for(action: Callable[[], object]) -> float:
    start = time.monotonic()
    action()
    return time.monotonic() - start


def per_second(action: Callable[[], object], seconds: float) -> float:
    start, count = time.monotonic(), 0
    while time.monotonic() - start < seconds:
        action()
        count += 1
    return count / (time.monotonic() - start)


def post(port: int, numbers: list[int], dice: random.Random) -> float:
    body = json.dumps([{"hnb_identity": identity(number), **entry(dice)} for number in numbers]).encode()
    with contextlib.closing(Client(port)) as client:
        return seconds_for(lambda: client.send("POST", "/v1/access", body))


def put_rate(port: int, seconds: int, seed: int) -> float:
    dice = random.Random(seed)
    with contextlib.closing(Client(port)) as client:
        return per_second(lambda: client.send("PUT", f"/v1/access/{identity(dice.randrange(ENTRIES))}",
                                              json.dumps(entry(dice)).encode()), seconds)


def sync_rate(path: Path) -> float:
    """What the disk allows one connection: a page written and synchronised for each change."""
    def write_page() -> None:
        file.write(bytes(4096))
        os.fdatasync(file.fileno())

    with open(path, "wb", buffering=0) as file:
        return per_second(write_page, 1)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def measure(folder: Path, seconds: int) -> Figures:
    port, dice = free_port(), random.Random(1)
    numbers = dice.sample(range(ENTRIES), ENTRIES)
    (folder / "token").write_text(TOKEN)
    management = {"api": f"127.0.0.1:{port}", "api_token_file": str(folder / "token"), "api_rate": 1_000_000,
                  "audit": str(folder / "audit")}
    with running_gateway(access={"changes": str(folder / "changes")}, management=management) as gateway:
        progress(f"  filling the store with {ENTRIES:,} entries")
        for first in range(0, ENTRIES, BATCH):
            post(port, numbers[first:first + BATCH], dice)
        batches = [post(port, dice.sample(numbers, BATCH), dice) for _ in range(3)]
        alone = put_rate(port, seconds, 0)
        with ThreadPoolExecutor(CONNECTIONS) as pool:
            together = sum(pool.map(lambda seed: put_rate(port, seconds, seed), range(1, 1 + CONNECTIONS)))
        start = time.monotonic()
        said = subprocess.run([str(word) for word in gateway.control("reload")], capture_output=True, text=True).stdout
        return {"batch_seconds": statistics.median(batches), "alone": alone, "together": together,
                "reload_seconds": time.monotonic() - start, "lost": int(f"name {ENTRIES} HNBs" not in said),
                "store_bytes": (folder / "changes.sqlite").stat().st_size, "syncs": sync_rate(folder / "page")}


def provisioning(effort: Effort) -> Figures:
    """The store is in the build folder, as the folder for temporary files may be in memory."""
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        figures = measure(Path(folder), effort.seconds)
    return {"access_changes_per_second": round(figures["alone"]),
            "access_batch_seconds": round(figures["batch_seconds"], 2), "provisioning": figures}
