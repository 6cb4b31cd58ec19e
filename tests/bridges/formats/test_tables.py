import csv

import numpy as np
import pytest

from rangegate.bridges.formats.tables import iso_column, read_table, write_table
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError, RangegateWarning


def cells(path, **options):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file, **options))


def test_text_cannot_become_a_formula_and_reads_back_as_it_was(tmp_path):
    names = ["=1+1", "+1", "-A1", "@SUM(A1)", 'a",=1', "a\n=1", "a;b", "plain"]
    write_table(path := tmp_path / "a.csv", {"=heading": names, "x_m": [-1.5] * len(names)})
    header, *rows = cells(path)
    guarded = ["'" + name for name in names[:4]] + names[4:]
    assert header == ["'=heading", "x_m"]
    assert rows == [[name.replace("\n", "\n'"), "-1.5"] for name in guarded]
    assert read_table(path).texts("heading").tolist() == names


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_formula_appears_whatever_a_spreadsheet_splits_at(delimiter, tmp_path):
    names = ["\t=1", "\r=1", " =1", "a;=1", "a\t=1", "a\n=1", 'a";=1', "a,=1", "a; @b"]
    write_table(path := tmp_path / "a.csv", {"track": range(len(names)), "name": names})
    found = [cell.strip()[:1] for row in cells(path, delimiter=delimiter) for cell in row]
    assert not {"=", "@"}.intersection(found)


def test_missing_values_are_empty_cells_and_a_leap_second_keeps_its_name(tmp_path):
    stamps = ["2016-12-31T23:59:60.500Z", "2017-01-01T00:00:00.000Z"]
    columns = {
        "time": iso_column([*map(tai_from_iso, stamps), np.nan]),
        "norad": np.ma.masked_equal([5, 0, 7], 0),
        "x_m": np.array([0.1 + 0.2, np.nan, 1e-300]),
    }
    write_table(path := tmp_path / "a.csv", columns)
    assert cells(path)[1:] == [
        [stamps[0], "5", "0.30000000000000004"],
        [stamps[1], "", ""],
        ["", "7", "1e-300"],
    ]


def test_a_suffix_that_names_no_format_is_refused_before_anything_is_lost(save):
    with pytest.raises(InputError, match=r"must end in \.csv"):
        write_table(path := save("kept", "a.xlsx"), {"a": [1]})
    assert path.read_text() == "kept"


def test_a_row_that_looks_like_a_comment_is_not_dropped_in_silence(save):
    with pytest.warns(RangegateWarning, match="line 3: rows that start with # are comments"):
        assert len(read_table(save("station,x_m\nnorth,1\n#2,5\n"))) == 1


def test_spreadsheet_day_numbers_are_not_taken_for_seconds_in_silence(save):
    with pytest.warns(RangegateWarning, match="Julian or spreadsheet dates"):
        read_table(save("time,a\n45671.54,1\n")).times()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (",".join(f"c{i}" for i in range(1001)), "limit of 1,000 columns"),
        (str({f"c{i}": 1 for i in range(1001)}).replace("'", '"'), "limit of 1,000 columns"),
        ("[" * 100_000, "nested too deeply"),
        (b"\x81\xa1a" + b"\x91" * 100_000, "damaged msgpack"),
        (b"\x81\xa1a\xdd\xff\xff\xff\xff", "damaged msgpack"),
        (b"PAR1 and no more", "Parquet data is damaged"),
        ('{"time": [1, 2], "u": [1]}', "columns differ in length"),
    ],
    ids=range(7),
)
def test_tables_past_a_limit_or_out_of_shape_are_refused(content, cause, save):
    with pytest.raises(InputError, match=cause):
        read_table(save(content))
