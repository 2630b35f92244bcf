"""A server's process on loopback."""

import json
import os
import socket
import subprocess
import time
import urllib.request
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", "target")).resolve()
START_PATIENCE = 180
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass(frozen=True)
class Setting:
    folder: Path
    cleanup: ExitStack
    rounds: int
    seconds: int


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


class Server:
    def __init__(self, setting: Setting, address: str, command: Sequence[str | Path]) -> None:
        self.url = f"http://{address}"
        self.log = setting.folder / f"{address}.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, cwd=setting.folder)
        setting.cleanup.callback(self.stop)

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait()

    def send(self, path: str, headers: dict[str, str], body: object = None, method: str | None = None) -> bytes:
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Content-Type": "application/json", **headers}
        with DIRECT.open(urllib.request.Request(self.url + path, data, headers, method=method)) as response:
            return bytes(response.read())

    def json(self, path: str, headers: dict[str, str], body: object = None, method: str | None = None) -> Any:
        return json.loads(self.send(path, headers, body, method))

    def wait_for(self, path: str, headers: dict[str, str]) -> "Server":
        deadline = time.monotonic() + START_PATIENCE
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                self.send(path, headers)
                return self
            except urllib.error.HTTPError:
                break
            except OSError:
                time.sleep(0.002)
        raise SystemExit(f"{self.process.args!r} does not answer {path}:\n{self.log.read_text()}")

    def megabytes(self, field: str = "VmRSS") -> float:
        """Resident memory with that of its workers. `VmHWM` gives the peak."""
        return _kilobytes(self.process.pid, field) * 1024 / 1e6


def _kilobytes(process: int, field: str) -> int:
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    own = next(int(line.split()[1]) for line in lines if line.startswith(field))
    children = subprocess.run(["pgrep", "--parent", str(process)], capture_output=True, check=False).stdout.split()
    return own + sum(_kilobytes(int(child), field) for child in children)
