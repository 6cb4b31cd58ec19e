import json
import os

import numpy as np
import pytest

from rangegate import InputError
from rangegate.bridges.store.folder import Store
from rangegate.bridges.store.journal import Arrival, Journal, read_journal
from rangegate.bridges.store.recording import read_store
from tests.bridges.service.desk import make_config, make_scans

CONFIG = make_config()


def test_a_second_writer_is_refused(tmp_path):
    with Store(tmp_path, CONFIG), pytest.raises(InputError, match="another tracker"):
        Store(tmp_path, CONFIG)


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "store.json").write_text(json.dumps({"version": 2}))
    with pytest.raises(InputError, match="format version 2"):
        Store(tmp_path, CONFIG)


def test_another_cycle_is_refused(tmp_path):
    with Store(tmp_path, CONFIG):
        pass
    with pytest.raises(InputError, match="cycle_s"):
        Store(tmp_path, make_config(tracker={"cycle_s": 1.0}))


def write_journal(folder):
    journal, scans = Journal(folder, sync=True), make_scans(3, objects=2)
    for scan in scans:
        journal.append(Arrival(scan))
    journal.roll()
    (path,) = folder.iterdir()
    return path, path.read_bytes(), [scan.tobytes() for scan in scans]


def test_a_journal_cut_at_any_byte_gives_its_whole_entries(tmp_path):
    path, data, scans = write_journal(tmp_path)
    for size in range(len(data) + 1):
        path.write_bytes(data[:size])
        found = [entry.rows.tobytes() for entry in read_journal(tmp_path)]
        assert found == scans[: 3 * size // len(data)]


def test_a_flipped_bit_never_gives_a_wrong_row(tmp_path):
    path, data, scans = write_journal(tmp_path)
    for place in range(len(data)):
        path.write_bytes(data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :])
        assert {entry.rows.tobytes() for entry in read_journal(tmp_path)} < set(scans)


@pytest.mark.parametrize(
    ("limits", "kept"), [({}, 10), ({"retention_gb": 6e-6}, 5), ({"retention_h": 1.0}, 3)]
)
def test_retention_deletes_the_oldest_but_nothing_that_a_checkpoint_needs(tmp_path, limits, kept):
    scans = make_scans(10)
    with Store(tmp_path, make_config(store=limits)) as store:
        for scan in scans:
            store.append(Arrival(scan))
            for path in (tmp_path / "journal").iterdir():
                os.utime(path, (0, path.stat().st_ctime - 7200))
            assert store.finish_checkpoint(store.begin_checkpoint(), {"x": np.zeros(1)})
    assert read_store(tmp_path, ["kr1"]).tobytes() == b"".join(map(bytes, scans[-kept:]))


def test_a_checkpoint_that_holds_a_pickle_is_not_loaded(tmp_path):
    with Store(tmp_path, CONFIG) as store:
        np.savez(tmp_path / "checkpoints" / "0000000001.npz", x=np.array([{}], object))
        assert store.recover()[0] == {}
