"""KVN and XML into one form: for each message, its keywords in order."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.parsers import expat

from rangegate.bridges.formats.numbers import finite
from rangegate.bridges.formats.source import at_line, numbered_lines, shown
from rangegate.bridges.formats.times import parse_time
from rangegate.tracker.errors import InputError

MAX_XML_DEPTH = 32
STATE_KEYS = "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"
DATA = ""
"""The key of a line that has only values."""

_KVN_START = re.compile(r"^[ \t]*CCSDS_[A-Z]{3}_VERS[ \t]*=", re.MULTILINE | re.IGNORECASE)
_VERSION = re.compile(r"CCSDS_([A-Z]{3})_VERS")
_XML_MESSAGES = {"opm", "omm", "oem", "ocm", "tdm", "cdm", "rdm", "apm", "aem", "acm"}
_LENGTH_UNITS_M = {"km": 1000.0, "m": 1.0}


class Entry(NamedTuple):
    line: int
    key: str
    value: str
    unit: str = ""


class Message(NamedTuple):
    kind: str
    line: int
    entries: list[Entry]

    def split(self, key: str) -> list["Message"]:
        """What comes before the first entry with this key, then the part that each one starts."""
        parts = [Message(self.kind, self.line, [])]
        for entry in self.entries:
            if entry.key == key:
                parts.append(Message(self.kind, entry.line, []))
            parts[-1].entries.append(entry)
        return parts


class Keywords:
    """The first value of each keyword in a part of a message."""

    def __init__(self, part: Message) -> None:
        self.line = part.line
        self._entries = {entry.key: entry for entry in reversed(part.entries) if entry.value}

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def __getitem__(self, key: str) -> Entry:
        if key not in self._entries:
            raise InputError(f"line {self.line}: the part that starts here has no {key}")
        return self._entries[key]

    def text(self, key: str, default: str = "") -> str:
        return self[key].value.strip("'\"") if key in self else default

    def word(self, key: str, default: str | None = None) -> str:
        """A value from a fixed list, in which case does not matter."""
        return default if key not in self and default is not None else self[key].value.upper()

    def number(self, key: str, default: float | None = None) -> float:
        if key not in self and default is not None:
            return default
        with at_line(self[key].line):
            return finite(self[key].value)

    def in_metres(self, key: str, standard: str = "km", power: int = 1) -> float:
        """A length, speed or variance. A stated unit overrules the standard's."""
        entry = self[key]
        length = re.split(r"[*/^]", entry.unit.lower())[0].strip() or standard
        if length not in _LENGTH_UNITS_M:
            raise InputError(f"line {entry.line}: {key} cannot be in {shown(entry.unit)}")
        return self.number(key) * _LENGTH_UNITS_M[length] ** power

    def time_tai_s(self, key: str, scale: str) -> float:
        with at_line(self[key].line):
            return parse_time(self[key].value, scale)


def is_ccsds(head: str) -> bool:
    return head.lstrip().startswith("<") or bool(_KVN_START.search(head))


def parse_messages(text: str) -> list[Message]:
    messages: list[Message] = []
    entries = _XmlEntries(text).entries if text.lstrip().startswith("<") else _kvn_entries(text)
    for entry in entries:
        if version := _VERSION.fullmatch(entry.key):
            messages.append(Message(version[1], entry.line, []))
        elif messages:
            messages[-1].entries.append(entry)
    if not messages:
        raise InputError("no CCSDS message")
    return messages


def kvn_lines(pairs: Iterable[tuple[str, object]]) -> list[str]:
    """Users' text is kept to one line of ASCII, so that it cannot add a keyword."""
    values = (
        (key, re.sub(r"[^ -~]|[\[\]]", "_", str(value)).strip()[:200]) for key, value in pairs
    )
    return [f"{key} = {value or 'UNKNOWN'}" for key, value in values]


def _kvn_entries(text: str) -> Iterator[Entry]:
    for number, line in numbered_lines(text):
        line = line.lstrip()
        key, equals, value = line.partition("=")
        if line[:7].upper() == "COMMENT" or line[0] == "#":
            yield Entry(number, "COMMENT", line[7:].strip())
        elif equals:
            value, unit = value.strip(), ""
            if value.endswith("]") and "[" in value and "NAME" not in key:
                value, _, unit = value[:-1].rpartition("[")
            yield Entry(number, key.rstrip().upper(), value.rstrip(), unit)
        elif line.upper().endswith(("_START", "_STOP")):
            yield Entry(number, line.upper(), "")
        else:
            yield Entry(number, DATA, line)


class _XmlEntries:
    """The entries that the same message would have in KVN."""

    def __init__(self, text: str) -> None:
        self.entries: list[Entry] = []
        self._open: list[tuple[int, int, str]] = []  # first entry, line and unit of each element
        self._text: list[str] = []
        self._kind = ""
        self._skipped_lines = text[: text.index("<")].count("\n")
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        try:
            parser.Parse(text.lstrip().encode(), True)
        except expat.ExpatError as error:
            line, reason = error.lineno + self._skipped_lines, expat.ErrorString(error.code)
            raise InputError(f"line {line}: not valid XML: {reason}") from None

    def _refuse_doctype(self, name: str, *_: object) -> None:
        what = "a web page" if name.lower() == "html" else "XML with a DOCTYPE"
        raise InputError(f"this is {what}, not a CCSDS message")  # entities can expand for ever

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name, line = tag.rpartition(":")[2], self._parser.CurrentLineNumber + self._skipped_lines
        if len(self._open) >= MAX_XML_DEPTH:
            raise InputError(f"line {line}: XML nested more than {MAX_XML_DEPTH} deep")
        if name in _XML_MESSAGES:
            self._kind = name
            self.entries.append(Entry(line, f"CCSDS_{name.upper()}_VERS", ""))
        elif name == "metadata":
            self.entries.append(Entry(line, "META_START", ""))
        elif name == "covarianceMatrix":
            self.entries.append(Entry(line, "COVARIANCE_START", ""))
        self._open.append((len(self.entries), line, attributes.get("units", "")))
        self._text.clear()

    def _end(self, tag: str) -> None:
        name, (first, line, unit) = tag.rpartition(":")[2], self._open.pop()
        if name.isupper():
            self.entries.append(Entry(line, name, "".join(self._text).strip(), unit))
        elif name == "metadata":
            self.entries.append(Entry(line, "META_STOP", ""))
        elif name == "covarianceMatrix":
            self.entries.append(Entry(line, "COVARIANCE_STOP", ""))
        elif (self._kind, name) in (("tdm", "observation"), ("oem", "stateVector")):
            inner = self.entries[first:]
            found = Keywords(Message(name, line, inner))
            epoch = found["EPOCH"].value
            if name == "observation":
                others = (entry for entry in inner if entry.key not in ("EPOCH", "COMMENT"))
                rows = [entry._replace(value=f"{epoch} {entry.value}") for entry in others]
            else:
                km = (found.in_metres(key) / 1000 for key in STATE_KEYS)
                rows = [Entry(line, DATA, " ".join([epoch, *map(repr, km)]))]
            self.entries[first:] = rows
        self._text.clear()
