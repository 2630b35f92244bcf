"""The peak memory of a process that has served just one of the largest requests that the defaults allow."""

import json
import time

from . import data, report, rowgate
from .server import Setting

MEGABYTE = 1_000_000


def measure(setting: Setting) -> None:
    config = rowgate.configure(setting, data.generate(setting.folder / "bench.sqlite", 600_000))
    server = rowgate.serve(setting, config)
    workbook = server.send("/db/bench/item.xlsx?limit=100000", rowgate.KEY)
    server.stop()

    def record(key: int, megabytes: int) -> bytes:
        return json.dumps({"id": key, "note": "x" * megabytes * MEGABYTE}).encode()

    requests: dict[str, tuple[str, bytes | None]] = {
        "480,000 rows embedded in 80": ("maker.json?depth=1&limit=80", None),
        "600,000 rows transposed": ("item.json?transpose", None),
        "100,000 rows to a workbook": ("item.xlsx?limit=100000", None),
        "100,000 rows from a workbook": ("item.xlsx?preview", workbook),
        "A record of 10 MB, written": ("item.json", record(-1, 10)),
        "A record of 30 MB, written": ("item.json", record(-2, 30)),
        "A record of 30 MB, read": ("item/id/-2.json", None),
    }
    peaks = {}
    for name, (path, body) in requests.items():
        server, began = rowgate.serve(setting, config), time.perf_counter()
        server.send(f"/db/bench/{path}", rowgate.KEY, body)
        peaks[name] = (time.perf_counter() - began, server.megabytes("VmHWM"))
        server.stop()
    report.peaks(peaks)
