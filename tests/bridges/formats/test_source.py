"""What every reader gets from the one way in: encodings, line ends, gzip and limits."""

import bz2
import dataclasses
import gzip
import lzma

import numpy as np
import pytest

from rangegate.bridges.config import load_config
from rangegate.bridges.formats import source
from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.formats.observations import read_observations
from rangegate.bridges.formats.orbits import read_orbits
from rangegate.bridges.formats.recording import read_recording
from rangegate.bridges.formats.sinex import read_sinex
from rangegate.bridges.formats.source import MIB, read_bytes, read_text
from rangegate.tracker.errors import InputError, RangegateWarning

READERS = {
    "config.toml": load_config,
    "stations.snx": read_sinex,
    **dict.fromkeys(
        ["recording.csv", "recording.jsonl"],
        lambda path: read_recording(path, ["Tromsø", "south"]).tobytes(),
    ),
    **dict.fromkeys(
        [f"catalog.{suffix}" for suffix in ("tle", "csv", "json", "omm", "xml")],
        lambda path: ((found := read_catalog(path)).name, found.states_teme(1.7357e9)),
    ),
    **dict.fromkeys(
        ["pass.tdm", "pass.xml", "laser.crd", "cards.geosc", "listing.aer", "observations.csv"],
        read_observations,
    ),
    **dict.fromkeys(
        ["ephemeris.oem", "state.opm", "conjunction.cdm", "orbit.sp3", "prediction.cpf"],
        read_orbits,
    ),
}
SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "trailing space": lambda text: text.replace("\n", "  \n"),
    "no last line end": str.rstrip,
    "DOS end mark": lambda text: text + "\x1a",
    "terminal colours": lambda text: "\x1b[1;32m" + text.replace("\n", "\n\x1b[0m"),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


def plain(value):
    if isinstance(value, list):
        return [plain(item) for item in value]
    return dataclasses.asdict(value) if dataclasses.is_dataclass(value) else value


@pytest.mark.parametrize("name", READERS)
def test_every_reader_gives_the_clean_result_however_the_file_was_saved(name, sample, save):
    read, text = READERS[name], sample(name).read_text(encoding="utf-8")
    clean = plain(read(sample(name)))
    for how, saved in SAVINGS.items():
        np.testing.assert_equal(plain(read(save(saved(text)))), clean, err_msg=how)


@pytest.mark.parametrize("name", READERS)
def test_every_reader_names_a_file_that_is_missing_a_folder_or_foreign(name, tmp_path, save):
    for path in tmp_path / "absent", tmp_path, save("Dear all,\nsee you soon.\n"):
        with pytest.raises(InputError) as caught:
            READERS[name](path)
        assert str(caught.value).count(str(path)) == 1


@pytest.mark.parametrize(
    ("text", "encoding"), [("대전", "cp949"), ("Окно", "cp1251"), ("禁編表", "cp932")]
)
def test_another_code_page_warns_until_it_is_named(text, encoding, save, monkeypatch):
    path = save(f"id\n{text}".encode(encoding), "sites.csv")
    with pytest.warns(RangegateWarning, match=r"sites\.csv: line 2 .* RANGEGATE_ENCODING"):
        read_text(path)
    monkeypatch.setenv("RANGEGATE_ENCODING", encoding)
    assert read_text(path) == f"id\n{text}"


def test_xml_is_read_in_the_code_page_that_it_declares(sample, save):
    text = sample("catalog.xml", ("UTF-8", "windows-1251"), ("ALPHA", "Космос")).read_text("utf-8")
    assert read_catalog(save(text.encode("cp1251"))).name[0] == "Космос"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04rest", "save the sheet as CSV"),
        (bz2.compress(b"time"), "bzip2"),
        (lzma.compress(b"time"), "xz"),
        (gzip.compress(b"time,range_m\n" * 99, mtime=0)[:-9], "cut short"),
        (b"time\nrange\0m\n", "line 2: binary data"),
        ("time".encode("utf-16")[:-1], "damaged UTF-16"),
    ],
    ids=range(6),
)
def test_what_is_not_text_is_named_for_what_it_is(content, cause, save):
    with pytest.raises(InputError, match=cause):
        read_text(save(content))


def test_a_file_past_the_limit_is_refused_unread(save):
    with (path := save("")).open("wb") as file:
        file.truncate(source.MAX_TABLE_BYTES + 1)  # sparse
    for read, limit in (
        (load_config, "1"),
        (read_catalog, "256"),
        (READERS["recording.csv"], "2,000"),
    ):
        with pytest.raises(InputError, match=f"larger than the limit of {limit} MiB"):
            read(path)
    assert len(read_bytes(save(b"x" * MIB), MIB)) == MIB


def test_gzip_cannot_get_round_the_limits(save):
    path = save(gzip.compress(b"0" * 17 * MIB))
    with pytest.raises(InputError, match="more than the limit of 1 MiB"):
        read_bytes(path, MIB)
    with pytest.raises(InputError, match="over 200 times its size"):
        read_bytes(path)
