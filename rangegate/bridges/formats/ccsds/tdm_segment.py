"""One segment of a tracking data message: its records, and who measured whom."""

import collections
import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from rangegate.bridges.formats.ccsds.syntax import DATA, Keywords, Message
from rangegate.bridges.formats.numbers import finite
from rangegate.bridges.formats.source import Unsupported, at_line, fields, shown
from rangegate.bridges.formats.times import parse_time
from rangegate.tracker.arrays import Floats
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.observations import Link, Tag


class Series(NamedTuple):
    time_tai_s: Floats
    value: Floats


class Route(NamedTuple):
    """The numbers of the participants, and the way that the signal went between them."""

    station: str
    target: str
    link: Link

    @property
    def transmitter(self) -> str:
        return self.target if self.link == Link.DOWNLINK else self.station


class Segment:
    def __init__(self, part: Message) -> None:
        metadata, *data = part.split("META_STOP")
        if len(data) != 1:
            raise InputError(f"line {part.line}: META_START needs one META_STOP")
        self.line, self.about = part.line, Keywords(metadata)
        self.comments = [entry.value for entry in metadata.entries if entry.key == "COMMENT"]
        keys = {entry.key for entry in data[0].entries}
        if "DATA_START" in keys and "DATA_STOP" not in keys:
            raise InputError(f"line {part.line}: this segment has no DATA_STOP; is it cut short?")
        scale = self.about.word("TIME_SYSTEM")
        records = collections.defaultdict(list)
        for entry in data[0].entries:
            with at_line(entry.line):
                if entry.key == DATA:
                    raise InputError(f"expected KEYWORD = time value, not {shown(entry.value)}")
                if entry.key not in ("COMMENT", "META_STOP", "DATA_START", "DATA_STOP"):
                    *epoch, value = fields(entry.value, 2)
                    records[entry.key].append((parse_time(" ".join(epoch), scale), finite(value)))
        self.series = {key: Series(*np.array(sorted(rows)).T) for key, rows in records.items()}

    def name(self, participant: str) -> str:
        return self.about.text(f"PARTICIPANT_{participant}")

    def correction(self, name: str) -> float:
        """What is still to be added to the data."""
        value = self.about.number(f"CORRECTION_{name}", 0.0)
        if value and "CORRECTIONS_APPLIED" not in self.about:
            raise InputError(f"line {self.line}: CORRECTION_{name} needs CORRECTIONS_APPLIED")
        return value if self.choice("CORRECTIONS_APPLIED", "YES", "NO") == "NO" else 0.0

    def choice(self, key: str, *allowed: str) -> str:
        """The first of the allowed words is the default."""
        word = self.about.word(key, allowed[0])
        if word not in allowed:
            line = self.about[key].line
            raise InputError(f"line {line}: {key} is {shown(word)}, not {' or '.join(allowed)}")
        return word

    def route(self, stations: Collection[str]) -> Route:
        """A known station is the station; failing that, whoever receives the signal last."""
        if self.about.word("MODE", "SEQUENTIAL") != "SEQUENTIAL":
            raise Unsupported(f"differenced data (MODE = {self.about.word('MODE')})")
        known = {station.casefold() for station in stations}
        ground = [number for number in "12345" if self.name(number).casefold() in known]
        path = re.findall(r"\w+", self.about.text("PATH"))
        if not path:
            path = ["2", "1", "2"] if ground == ["2"] else ["1", "2", "1"]
        elif missing := [number for number in path if not self.name(number)]:
            raise InputError(f"line {self.about['PATH'].line}: no PARTICIPANT_{missing[0]}")
        if (
            len(path) not in (2, 3)
            or len(set(path)) != 2
            or path[0] == path[1]
            or path[-1] == path[-2]
        ):
            raise Unsupported(f"relayed, three-way or bistatic data (PATH = {','.join(path)})")
        if len(path) == 3:
            if path[1] in ground and path[0] not in ground:
                raise Unsupported("two-way data measured on board")
            return Route(path[0], path[1], Link.TWO_WAY)
        if path[0] in ground and path[1] not in ground:
            return Route(path[0], path[1], Link.UPLINK)
        return Route(path[1], path[0], Link.DOWNLINK)

    def tag(self, link: Link) -> Tag:
        if self.choice("TIMETAG_REF", "RECEIVE", "TRANSMIT") == "RECEIVE":
            return Tag.BOUNCE if link == Link.UPLINK else Tag.RECEIVE
        return Tag.BOUNCE if link == Link.DOWNLINK else Tag.TRANSMIT
