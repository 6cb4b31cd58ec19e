"""Feed mutated files and messages to every parser: `python -m bench.fuzz [INPUTS [SEED [NAME]]]`.

A parser may return a result or raise `InputError`. Any other exception is a crash, as is one of
NumPy's warnings, and a second of CPU time on one of these small inputs is a hang.
"""

import collections
import io
import random
import re
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import msgpack
import numpy as np
import pyarrow.csv
import pyarrow.parquet
from pydantic import BaseModel

from rangegate.bridges.config import Config
from rangegate.bridges.fitting.config import FitConfig
from rangegate.bridges.formats.catalog import parse_catalog
from rangegate.bridges.formats.earth_orientation import parse_finals
from rangegate.bridges.formats.force_files import parse_icgem, parse_space_weather
from rangegate.bridges.formats.observations.reading import parse_observations
from rangegate.bridges.formats.orbits.reading import parse_orbits
from rangegate.bridges.formats.recording import COLUMNS, recording_from_table
from rangegate.bridges.formats.settings import parse_toml, validate_settings
from rangegate.bridges.formats.sinex import parse_sinex
from rangegate.bridges.formats.source import decode
from rangegate.bridges.formats.tables import parse_table
from rangegate.bridges.formats.times import parse_time
from rangegate.bridges.mqtt import detections, tracks
from rangegate.tracker.engine.cycle import Tracks
from rangegate.tracker.errors import InputError, RangegateWarning
from rangegate.tracker.plans.settings import Plan

SAMPLES = Path(__file__).parents[1] / "tests" / "bridges" / "formats" / "samples"
EXAMPLES = Path(__file__).parents[1] / "examples"
HANG_S = 1.0

_NUMBER = re.compile(rb"-?\d+(?:\.\d+)?")
_WORD = re.compile(rb"[\w.:+-]+")
_AWKWARD = [
    *b"0 -1 13 60 367 9999 1e99 1e308 -1e999 1e-320 nan inf NaN null true [] {} [[1]] 1,5".split(),
    *(b"", b" ", b"\n", b"\r", b"\t", b'"', b",", b";", b"=", b"#", b"<", b"\0", b"\xff\xfe"),
    *(b'"\\ud800"', "²".encode(), "٣".encode(), b"9" * 20, b"9" * 5000, b"[" * 3000, b" " * 3000),
]


class Target(NamedTuple):
    parse: Callable[[bytes], object]
    seeds: list[bytes]


class Finding(NamedTuple):
    target: str
    problem: str
    data: bytes


class Hang(BaseException):
    """Not an `Exception`, so that no parser can catch it."""


def targets() -> dict[str, Target]:
    def files(*patterns: str) -> list[bytes]:
        return [path.read_bytes() for each in patterns for path in sorted(SAMPLES.glob(each))]

    def settings(model: type[BaseModel], *paths: Path) -> Target:
        seeds = [path.read_bytes() for path in paths]
        return Target(lambda data: validate_settings(parse_toml(decode(data)), model), seeds)

    def recording(data: bytes) -> np.ndarray:
        return recording_from_table(parse_table(data, "f", COLUMNS), ["Tromsø", "south"])

    def observations(data: bytes) -> object:
        return parse_observations(data, "f", ["north"])

    def orbits(data: bytes) -> object:
        return parse_orbits(decode(data), "f")

    rows = recording(files("recording.csv")[0])
    row = {"time": 1736859601.25, "range_m": 7e5, "az_deg": 10, "el_deg": 45.5, "id": 7}
    cycle = Tracks(1.7e9, np.arange(2), np.ones(2, np.uint8), np.ones((2, 6)), np.ones((2, 21)))
    event = [{"time": 1.7e9, "event": "lost", "track": 1, "state": [1.0] * 6}]
    formats = "msgpack", "json"
    wire = [detections.encode_detections(rows, format) for format in formats]
    wire += [msgpack.packb(row), msgpack.packb([row, row]), files("*.jsonl")[0].split(b"\n")[0]]
    semicolons = files("recording.csv")[0].replace(b",", b";").replace(b".", b",")
    parquet = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(SAMPLES / "recording.csv"), parquet)
    recordings = [*files("recording.*"), b"Title\n" + semicolons, parquet.getvalue(), *wire]
    times = b"2025-014T13:00:01.25Z", b"14 Jan 2025 1:00 PM +09:00", b"1/14/25 13:00:60"
    return {
        "wire detections": Target(detections.decode_detections, wire),
        "wire tracks": Target(
            tracks.decode_tracks, [tracks.encode_tracks(cycle, f)[0] for f in formats]
        ),
        "wire events": Target(
            tracks.decode_events, [next(tracks.encode_events(event, f)) for f in formats]
        ),
        "recordings": Target(recording, recordings),
        "tracker settings": settings(Config, SAMPLES / "config.toml"),
        "fit settings": settings(FitConfig, EXAMPLES / "w3b.toml", EXAMPLES / "lageos.toml"),
        "plan settings": settings(Plan, EXAMPLES / "plan.toml"),
        "times": Target(lambda data: parse_time(decode(data)), list(times)),
        "catalogues": Target(lambda d: parse_catalog(decode(d), "f").newest(), files("catalog.*")),
        "TDM": Target(observations, files("pass.*")),
        "CRD": Target(observations, files("*.crd")),
        "other observations": Target(observations, files("obs*", "*.geosc", "listing.*")),
        "OEM, OPM, CDM": Target(orbits, files("ephemeris.*", "*.opm", "*.cdm")),
        "SP3, CPF": Target(orbits, files("*.sp3", "*.cpf")),
        "SINEX": Target(lambda data: parse_sinex(decode(data)), files("*.snx")),
        "ICGEM": Target(lambda data: parse_icgem(decode(data), 1.7e9), files("*.gfc")),
        "space weather": Target(lambda data: parse_space_weather(decode(data)), files("weather.*")),
        "Earth orientation": Target(lambda d: parse_finals(decode(d), False), files("finals*")),
    }


def mutate(data: bytes, other: bytes, rng: random.Random) -> bytes:
    """One slip of a finger, a disk or a program."""
    at, lines = rng.randint(0, len(data)), data.split(b"\n")
    match rng.randrange(10):
        case 0:
            return data[:at] + rng.randbytes(1) + data[at + 1 :]
        case 1:
            return data[:at] + bytes([rng.choice(b"0123456789 .-")]) + data[at + 1 :]
        case 2:
            return data[:at] + data[at + rng.choice((1, 2, 8, 64, len(data))) :]
        case 3:
            return data[:at] + rng.choice(_AWKWARD) + data[at:]
        case 4:
            return data[:at] + other[rng.randint(0, len(other)) :]
        case 5:
            del lines[rng.randrange(len(lines))]
        case 6:
            lines.insert(rng.randrange(len(lines)), rng.choice(lines))
        case choice if found := list((_WORD if choice == 7 else _NUMBER).finditer(data)):
            start, stop = rng.choice(found).span()
            words = _WORD.findall(other) if choice == 7 else _AWKWARD
            return data[:start] + rng.choice(words) + data[stop:]
    return b"\n".join(lines)


def fuzz(name: str, target: Target, inputs: int, seed: int) -> Iterator[str | Finding]:
    """For each input, "read", "refused" or a finding."""
    rng = random.Random(f"{name} {seed}")
    previous = signal.signal(signal.SIGVTALRM, _raise_hang)
    try:
        for _ in range(inputs):
            data = rng.choice(target.seeds)
            for _ in range(rng.choice((1, 1, 1, 2, 2, 3, 6))):
                data = mutate(data, rng.choice(target.seeds), rng)
            yield _attempt(name, target, data)
    finally:
        signal.signal(signal.SIGVTALRM, previous)


def _attempt(name: str, target: Target, data: bytes) -> str | Finding:
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_S)
    try:
        with warnings.catch_warnings(action="ignore", category=RangegateWarning):
            warnings.simplefilter("error", RuntimeWarning)
            target.parse(data)
    except InputError:
        return "refused"
    except (Exception, Hang) as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = next((f for f in reversed(frames) if "rangegate" in f.filename), frames[-1])
        return Finding(name, f"{type(error).__name__} at {place.filename}:{place.lineno}", data)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return "read"


def _raise_hang(*_: object) -> None:
    raise Hang


def main(inputs: int = 1_000_000, seed: int = 0, only: str = "") -> None:
    chosen = {name: target for name, target in targets().items() if only in name}
    findings: dict[str, Finding] = {}
    for name, target in chosen.items():
        for sample in target.seeds if name != "recordings" else target.seeds[:2]:
            target.parse(sample)  # loads the tables of leap seconds and Earth orientation
        counts: collections.Counter[str] = collections.Counter()
        start_s = time.process_time()
        for result in fuzz(name, target, -(-inputs // len(chosen)), seed):
            counts["failed" if isinstance(result, Finding) else result] += 1
            if isinstance(result, Finding) and result.problem not in findings:
                findings[result.problem] = result
                print(f"{result.problem}\n  on {result.data[:4000]!r}", file=sys.stderr)
        print(
            f"{name:20} {counts['read']:7,} read {counts['refused']:7,} refused "
            f"{counts['failed']:5,} crashed or hung  ({time.process_time() - start_s:.0f} s)",
            flush=True,
        )
    if findings:
        sys.exit(f"{len(findings)} distinct crashes or hangs")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), *sys.argv[3:4])
