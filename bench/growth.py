"""How the cost of a request grows with ten times the tables, or ten times the columns."""

import json
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from statistics import median

from . import report, rowgate
from .server import Server, Setting

READS = 2000
IMPORTED_ROWS = 4000

Figures = dict[str, float]


def measure(setting: Setting) -> None:
    report.growth("Tables", {count: _with_tables(setting, count) for count in [100, 1000]})
    report.growth("Columns", {count: _with_columns(setting, count) for count in [50, 500]})


def _with_tables(setting: Setting, count: int) -> Figures:
    """Each refers to one, and has a row rule."""
    names = [f"t{number}" for number in range(count)]
    columns = "id INTEGER PRIMARY KEY, hub_id INT REFERENCES hub (id), owner TEXT"
    tables = (f"CREATE TABLE {name} ({columns}); INSERT INTO {name} VALUES (1, 1, 'reader');" for name in names)
    config = rowgate.configure(
        setting, _database(setting, "CREATE TABLE hub (id INTEGER PRIMARY KEY);" + "".join(tables))
    )
    definitions = json.loads(config.read_text())
    definitions["users"]["reader"]["databases"]["bench"]["rows"] = {name: {"owner": "$user.id"} for name in names}
    config.write_text(json.dumps(definitions))

    server = rowgate.serve(setting, config)
    reads = _seconds(setting, lambda: [server.send("/db/bench/t1/id/1.json", rowgate.KEY) for _ in range(READS)])
    figures = {
        "A record by key, ms": 1000 * reads / READS,
        "`/openapi.html`, s": _seconds(setting, lambda: server.send("/openapi.html", rowgate.KEY)),
        "`/openapi.html`, MB": len(server.send("/openapi.html", rowgate.KEY)) / 1e6,
    }
    return _with_peak(figures, server)


def _with_columns(setting: Setting, count: int) -> Figures:
    names = [f"column_{number}" for number in range(count)]
    file = _database(setting, f"CREATE TABLE wide (id INTEGER PRIMARY KEY, {' INT, '.join(names)} INT)")
    server = rowgate.serve(setting, rowgate.configure(setting, file))
    body = json.dumps([dict.fromkeys(names, 7)] * IMPORTED_ROWS).encode()
    page = f"/db/bench/wide.json?limit={IMPORTED_ROWS}"
    figures = {
        f"{IMPORTED_ROWS:,} rows from JSON, s": _seconds(
            setting, lambda: server.send("/db/bench/wide.json", rowgate.KEY, body)
        ),
        f"{IMPORTED_ROWS:,} rows to JSON, s": _seconds(setting, lambda: server.send(page, rowgate.KEY)),
    }
    return _with_peak(figures, server)


def _database(setting: Setting, script: str) -> Path:
    file = setting.folder / f"{len(script)}.sqlite"
    with closing(sqlite3.connect(file)) as database:
        database.executescript(f"BEGIN; {script}; COMMIT")
    return file


def _seconds(setting: Setting, work: Callable[[], object]) -> float:
    timings = []
    for _ in range(setting.rounds):
        began = time.perf_counter()
        work()
        timings.append(time.perf_counter() - began)
    return median(timings)


def _with_peak(figures: Figures, server: Server) -> Figures:
    figures["Peak memory, MB"] = server.megabytes("VmHWM")
    server.stop()
    return figures
