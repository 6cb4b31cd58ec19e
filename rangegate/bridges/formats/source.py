"""The one way in for users' files: size limits, gzip, encodings and line ends."""

import codecs
import contextlib
import contextvars
import gzip
import io
import os
import re
import unicodedata
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

from rangegate.tracker.errors import InputError, RangegateWarning

PathLike = str | Path

MIB = 2**20
MAX_SETTINGS_BYTES = 1 * MIB
MAX_TEXT_BYTES = 256 * MIB
MAX_TABLE_BYTES = 2000 * MIB
# Real data packs 3 to 30 times, and a run of one byte 1,000 times.
MAX_GZIP_RATIO = 200
ENCODING_VARIABLE = "RANGEGATE_ENCODING"

_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_PACKINGS = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x9d": "packed with compress (.Z); unpack it with gunzip",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or use gzip",
}
_WINDOWS_1252 = {0xDC00 + i: bytes([i]).decode("cp1252", "replace") for i in range(128, 256)}
_TYPOGRAPHY = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-"}
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]{0,40}[mK]")
# Western accents mostly stand alone; other scripts come in runs.
_LEGACY_RUN = re.compile("[\udc80-\udcff][^\0-\x7f]|[^\0-\x7f][\udc80-\udcff]")
_file_being_read = contextvars.ContextVar("file_being_read", default="a file")


class FileError(InputError):
    """An `InputError` that already names its file."""


class Unsupported(InputError):
    """The file is sound, but needs a feature that Rangegate does not have."""


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of any `InputError` raised inside."""
    outer = _file_being_read.set(str(path))
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(f"{path}: {error}") from None
    finally:
        _file_being_read.reset(outer)


class at_line:
    """Put the line's number before the message of any `InputError` raised inside."""

    def __init__(self, number: int) -> None:
        self._number = number

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, InputError) and not str(error).startswith("line "):
            raise type(error)(f"line {self._number}: {error}") from None


def warn(message: str) -> None:
    warnings.warn(message, RangegateWarning, stacklevel=3)


def shown(value: object) -> str:
    """A value from a file as it should stand in a message: quoted, short and on one line."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def read_bytes(path: PathLike, limit: int = MAX_TEXT_BYTES) -> bytes:
    """A file's content, unpacked if it is gzip, whatever its name."""
    with naming(path):
        try:
            with Path(path).open("rb") as file:
                size = Path(path).stat().st_size  # 0 for a pipe
                data = b"" if size > limit else _read_up_to(file, limit)
        except IsADirectoryError:
            raise InputError("this is a folder, and a file is needed") from None
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None
        if max(size, len(data)) > limit:
            raise InputError(f"larger than the limit of {limit // MIB:,} MiB")
        if data.startswith(b"\x1f\x8b"):
            data = _gunzip(data, limit)
        for magic, what in _OTHER_PACKINGS.items():
            if data.startswith(magic):
                raise InputError(f"this file is {what}")
        return data


def read_text(path: PathLike, limit: int = MAX_TEXT_BYTES) -> str:
    with naming(path):
        return decode(read_bytes(path, limit))


def decode(data: bytes) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16, UTF-32 or a legacy code page."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"damaged {encoding.upper()} text at byte {error.start}") from None
        text = _decode_legacy(data)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
        for typed, plain in _TYPOGRAPHY.items():
            text = text.replace(typed, plain)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\x00")  # DOS's end mark, and the padding that a power cut leaves
    if "\x1b" in text:  # captured from a terminal
        text = _TERMINAL_COLOUR.sub("", text)
    if "```" in text[:100]:  # pasted from a chat or a README
        text = re.sub(r"^```\w*$", "", text, flags=re.MULTILINE)
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"line {line}: binary data where text was expected")
    return text


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, without trailing space."""
    for number, line in enumerate(io.StringIO(text), 1):
        if line := line.rstrip():
            yield number, line


def fields(line: str, least: int) -> list[str]:
    words = line.split()
    if len(words) < least:
        raise InputError(f"expected {least} fields or more, not {shown(line)}")
    return words


def plain_name(text: str) -> str:
    """`Range rate (km/s)` and `RangeRate_km_s` both become `range_rate_km_s`."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", text.replace("°", " deg"))
    return "_".join(re.findall(r"[^\W_]+", words.lower()))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else "utf-8"


def _decode_legacy(data: bytes) -> str:
    """By the code page that the file or the user names; failing that, as Western European."""
    declared = re.match(rb"\s*<\?xml[^>]{0,99}encoding=[\"']((?!utf)[\w-]+)", data, re.IGNORECASE)
    if name := declared[1].decode() if declared else os.environ.get(ENCODING_VARIABLE):
        try:
            return data.decode(name).encode().decode()
        except (LookupError, ValueError):
            raise InputError(f"this is neither UTF-8 nor {shown(name)}") from None
    text = data.decode("utf-8", "surrogateescape")
    is_binary = "\x00" in text.rstrip("\x00")  # refused later, and no encoding would help
    if not is_binary and (run := _LEGACY_RUN.search(text)):
        line = text.count("\n", 0, run.start()) + 1
        warn(
            f"{_file_being_read.get()}: line {line} is not UTF-8, and was read as Windows-1252; if "
            f"names look wrong, save it as UTF-8 or set {ENCODING_VARIABLE} (to cp949, say)"
        )
    return text.translate(_WINDOWS_1252)


def _read_up_to(file: io.BufferedIOBase, limit: int) -> bytes:
    """Everything, or a little over the limit."""
    chunks, size = [], 0
    while size <= limit and (chunk := file.read(4 * MIB)):
        chunks.append(chunk)
        size += len(chunk)
    return b"".join(chunks)


def _gunzip(packed: bytes, limit: int) -> bytes:
    allowed = min(limit, max(16 * MIB, MAX_GZIP_RATIO * len(packed)))
    try:
        data = _read_up_to(gzip.GzipFile(fileobj=io.BytesIO(packed)), allowed)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None
    if len(data) <= allowed:
        return data
    if allowed == limit:
        raise InputError(f"unpacks to more than the limit of {limit // MIB:,} MiB")
    raise InputError(f"unpacks to over {MAX_GZIP_RATIO} times its size; if it is sound, gunzip it")
