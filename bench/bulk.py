"""A million rows out as CSV and in again, beside the sqlite3 command."""

import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

from . import data, report, rowgate
from .server import Setting

MILLION = 1_000_000


def measure(setting: Setting) -> None:
    full = data.generate(setting.folder / "full.sqlite", MILLION)
    ours, theirs = setting.folder / "ours.csv", setting.folder / "theirs.csv"
    exports, imports = report.Timings(), report.Timings()
    for number in range(setting.rounds):
        exports.ours.append(through_rowgate(setting, rowgate.configure(setting, full), ["--output", ours]))
        exports.theirs.append(seconds_of(["sqlite3", "-csv", "-header", full, f".once {theirs}", "SELECT * FROM item"]))
        expect_rows(MILLION, _records(ours), _records(theirs))

        targets = [data.generate(setting.folder / f"{name}{number}.sqlite", 0) for name in ["ours", "theirs"]]
        config = rowgate.configure(setting, targets[0])
        imports.ours.append(through_rowgate(setting, config, ["--output", "/dev/null", "-T", ours, "-X", "POST"]))
        imports.theirs.append(seconds_of(["sqlite3", targets[1], f".import --csv --skip 1 {ours} item"]))
        expect_rows(MILLION, *map(data.count_items, targets))

    larger = data.generate(setting.folder / "larger.sqlite", 10 * MILLION)
    longest = report.Timings([through_rowgate(setting, rowgate.configure(setting, larger), ["--output", ours])])
    expect_rows(10 * MILLION, _records(ours))
    works = {"A million rows to CSV": exports, "Ten million, once": longest, "A million from CSV": imports}
    report.times("Files", "`sqlite3`", works)


def through_rowgate(setting: Setting, config: Path, flags: Sequence[str | Path]) -> tuple[float, float]:
    """Seconds, and the rise in peak memory of a server that has done nothing else."""
    server = rowgate.serve(setting, config)
    before = server.megabytes("VmHWM")
    key = f"apikey: {rowgate.KEY['apikey']}"
    seconds = seconds_of(["curl", "--silent", "--fail", "--header", key, *flags, f"{server.url}/db/bench/item.csv"])
    rise = server.megabytes("VmHWM") - before
    server.stop()
    return seconds, rise


def seconds_of(command: Sequence[str | Path]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True)
    return time.perf_counter() - began


def _records(file: Path) -> int:
    with file.open("rb") as lines:
        return sum(b"Item number " in line for line in lines)


def expect_rows(expected: int, *counts: int) -> None:
    if any(count != expected for count in counts):
        raise SystemExit(f"There should be {expected} rows, and there are {counts}.")
