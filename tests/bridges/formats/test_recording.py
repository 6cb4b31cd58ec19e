import re

import numpy as np
import pyarrow.csv
import pyarrow.parquet
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rangegate.bridges.formats.recording import RecordingWriter, radar_ids_in, read_recording
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError, RangegateWarning

RADARS = ["Tromsø", "south"]
START_TAI_S = 1736859600.0 + 37  # 2025-01-14T13:00:00Z
CLEAN = {
    "id": [0, 1, 2, 3],
    "time_tai_s": START_TAI_S + np.array([1.25, 1.75, 2.25, 3]),
    "radar": [0, 0, 1, 1],
    "range_m": [700817.5, 700213.75, 1699588.25, 1699487],
    "u_or_az_deg": [0.225925, 0.2251368, 0.2241467, -0.5],
    "v_or_el_deg": [-0.0031631, -0.0089722, 0.0141991, 0.0205635],
    "range_rate_m_s": [-1207.25, -1190.5, np.nan, 35],
    "is_az_el": [0, 0, 0, 0],
}


def assert_clean(rows, count=4):
    for name, column in CLEAN.items():
        assert_allclose(rows[name], column[:count], rtol=0, atol=1e-9, err_msg=name)


def european(text):
    return text.replace(",", ";").replace(".", ",")


def in_km(text):
    return re.sub(r",(\d{3,4})(\d{3})\.?", r",\1.\2", text).replace("range_m", "range_km")


def with_times(spell):
    return lambda text: re.sub(r"2025-01-14T13:00:([\d.]+)Z", lambda m: spell(m[1]), text)


def with_rows(change):
    return lambda text: "\n".join([text.split("\n")[0], *change(text.splitlines()[1:])]) + "\n"


WAYS = {
    "clean": str,
    "semicolons and decimal commas": european,
    "thousands points": lambda text: european(text).replace("1699588", "1.699.588"),
    "thousands commas": lambda text: text.replace("700817.5", '"700,817.5"'),
    "tabs": lambda text: text.replace(",", "\t"),
    "padded": lambda text: text.replace(",", " , "),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "Excel's sep line": lambda text: "sep=;\n" + european(text),
    "capitals": str.upper,
    "worded headings": lambda text: text.replace("range_rate_m_s", "Range rate (m/s)"),
    "title": lambda text: "Radar time and range, January\nexported 2025-01-15,,,,,,\n\n" + text,
    "commented header": lambda text: "# " + text,
    "empty rows": with_rows(lambda rows: [",,,,,,", *rows[:2], "", "# a note", *rows[2:]]),
    "unsorted": with_rows(reversed),
    "units row": with_rows(lambda rows: [",,,m,-,-,m/s", *rows]),
    "total row": with_rows(lambda rows: [*rows, "Total,,,4800106.5,,,"]),
    "two files joined": with_rows(
        lambda rows: [*rows[:2], "id,time,radar,range_m,u,v,range_rate_m_s", *rows[2:]]
    ),
    "spare columns": lambda text: text.replace("\n", ",,\n"),
    "range_km": in_km,
    "typeset minus": lambda text: text.replace(",-", ",−"),
    "N/A": lambda text: text.replace("0.0141991,", "0.0141991,#N/A"),
    "no zone": with_times(lambda s: f"2025-01-14 13:00:{s}"),
    "Korean zone": with_times(lambda s: f"2025-01-14T22:00:{s}+09:00"),
    "American dates": with_times(lambda s: f"1/14/2025 1:00:{s} PM"),
    "German dates": with_times(lambda s: f"14.01.2025 13:00:{s}"),
    "day of year": with_times(lambda s: f"2025-014T13:00:{s}"),
    "Unix seconds": with_times(lambda s: str(1736859600 + float(s))),
    "Unix milliseconds": with_times(lambda s: str(int(1736859600000 + 1000 * float(s)))),
    "date and time apart": lambda text: with_times(lambda s: f"2025-01-14,13:00:{s}")(
        text.replace("time", "date,time")
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", WAYS)
def test_a_csv_as_people_save_it_reads_like_the_clean_one(way, sample, save):
    text = sample("recording.csv").read_text(encoding="utf-8")
    assert way == "clean" or WAYS[way](text) != text
    assert_clean(read_recording(save(WAYS[way](text)), RADARS))


def test_json_and_parquet_from_other_programs_read_alike(sample, save, tmp_path):
    lines = sample("recording.jsonl").read_text(encoding="utf-8").splitlines()
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(sample("recording.csv")), tmp_path / "table")
    assert_clean(read_recording(sample("recording.jsonl"), RADARS))
    assert_clean(read_recording(save(f'{{"detections": [{",".join(lines)}]}}'), RADARS))
    assert_clean(read_recording(tmp_path / "table", RADARS))
    assert radar_ids_in(tmp_path / "table") == RADARS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("700213.75", "#DIV/0!", "line 3: range_m: '#DIV/0!' is not a number"),
        ("700213.75", "700213,75", "line 3: 8 cells under 7 headings; are there decimal commas"),
        ("2025-01-14", "01/02/2025", "line 2: .* the day or the month may come first"),
        ("14T13:00:03", "32T13:00:03", "line 5: time: 2025-01-32 is not a date"),
        (",south,1699588", ',"south,1699588', "line 4: a quote is never closed"),
        ("range_m", "range", "column 'range' needs a unit"),
        ("range_m", "distance", "no column range_m; its columns are 'id', 'time'"),
        ("range_rate_m_s", "range_m", "two columns are both headed range_m"),
        ("radar", "site", "2 radars are configured, so a column `radar` must name one"),
        ("\n1,", "\n1.5,", "line 3: id: '1.5' is not a whole number"),
    ],
)
def test_a_mistake_is_named_with_its_line(old, new, message, sample):
    with pytest.raises(InputError, match=rf"recording\.csv: {message}"):
        read_recording(sample("recording.csv", (old, new)), RADARS)


def test_a_comma_that_may_mark_decimals_or_thousands_is_not_guessed_at(save):
    with pytest.raises(InputError, match=r"line 2: .* may mark decimals or thousands"):
        read_recording(save("time\trange_m\taz_deg\tel_deg\n1736859600\t700,817\t10\t20\n"), ["a"])


def test_a_spare_comma_in_json_is_named(sample):
    with pytest.raises(InputError, match=r"line 4: .* a comma with nothing after it"):
        read_recording(sample("recording.jsonl", ("35}", "35,}")), RADARS)


def test_rows_of_another_radar_are_left_out_with_a_warning(sample):
    with pytest.warns(RangegateWarning, match=r"line 4: radar 'south' .* left out 2 rows"):
        assert_clean(read_recording(sample("recording.csv"), RADARS[:1]), 2)


def test_rows_need_no_id_and_no_radar(save):
    text = "time,range_km,azimuth_deg,el_rad\n1736859601,700,10,1\n1736859600,800,20,0.5\n"
    rows = read_recording(save(text), ["only"])
    assert rows[["id", "range_m", "is_az_el"]].tolist() == [(1, 8e5, 1), (0, 7e5, 1)]
    assert_allclose(rows["v_or_el_deg"], np.degrees([0.5, 1]))


@pytest.mark.parametrize("packing", ["", ".gz"])
@pytest.mark.parametrize("suffix", [".csv", ".jsonl", ".msgpack", ".parquet"])
def test_what_is_written_reads_back_exactly_across_a_leap_second(suffix, packing, sample, tmp_path):
    rows, path = read_recording(sample("recording.csv"), RADARS), tmp_path / f"a{suffix}{packing}"
    rows["time_tai_s"] = tai_from_iso("2016-12-31T23:59:58Z") + np.array([0, 0.25, 2.5, 3])
    rows["range_m"] += 1 / 3
    rows["is_az_el"][1], rows["id"][3] = 1, 2**62 + 1
    with RecordingWriter(path, RADARS) as writer:
        writer.write(rows[:2])
        writer.write(rows[2:])
    read = read_recording(path, RADARS)
    for name in CLEAN:
        assert_array_equal(read[name], rows[name], err_msg=name)
    RecordingWriter(path, RADARS).close()
    assert len(read_recording(path, RADARS)) == 0


@pytest.mark.parametrize("suffix", [".csv", ".jsonl", ".msgpack"])
def test_a_recording_whose_writer_was_killed_keeps_its_whole_rows(suffix, sample, save, tmp_path):
    rows, path = read_recording(sample("recording.csv"), RADARS), tmp_path / f"a{suffix}"
    with RecordingWriter(path, RADARS) as writer:
        writer.write(rows[:3])
        writer.write(rows[3:])
    with pytest.warns(RangegateWarning, match="cut short"):
        assert_clean(read_recording(save(path.read_bytes()[:-20]), RADARS), 3)
