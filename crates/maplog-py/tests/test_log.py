import gc
import json
import mmap
import pickle
import uuid
import warnings
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
import support
from support import DATA, FIXTURES, LCM, LEVELDB, OSIRIS, POCOLOG, TYPES, about, cases, event, lines

import maplog


@pytest.mark.filterwarnings("ignore::maplog.DamageWarning")
@pytest.mark.parametrize("case", cases(), ids=support.name_of)
def test_real_logs_give_the_expected_records(case):
    log = maplog.open(case / about(case)["open"], split_size=5000)
    records = list(log)
    got = [support.listing(it.stream, it.sequence, it.time_ns, it.payload) for it in records]
    assert got == lines(case / "expected.tsv")
    assert bool(log.damage) == about(case)["damaged"]
    assert all(log[it.index].payload == it.payload for it in records[::7])
    assert [it for split in log.splits(20_000) for it in split] == records


@pytest.mark.filterwarnings("ignore::maplog.DamageWarning")
@pytest.mark.parametrize(
    "case",
    [it for it in cases("decoded.jsonl") if it.parent.name in ("lcm", "pocolog")],
    ids=support.name_of,
)
def test_records_decode_to_upstreams_values(case):
    log = maplog.open(case / about(case)["open"], types=list(case.glob("types")))
    for number, row in enumerate(map(json.loads, lines(case / "decoded.jsonl"))):
        record = log[row.get("index", number)]
        if row["value"] is None:
            pytest.raises(maplog.DecodeError, record.decode)
        else:
            assert support.plain(record.decode()) == row["value"]


def test_amqp_values_are_pythons_own():
    message = maplog.open(FIXTURES / "osiris/amqp10_types")[17].decode()
    properties = message["application_properties"]
    assert message["body"] == b"typed"
    assert properties["ts"] == datetime(2023, 11, 14, 22, 13, 20, 123000, UTC)
    assert properties["uuid"] == uuid.UUID("2badccee-91c9-47a0-b6ba-16ee9791e74c")
    assert properties["ulong"] == 9223372036854775895


def test_a_log_is_indexed_like_a_list():
    log = maplog.open(str(LCM))
    records = list(log)
    assert len(log) == len(records) == 1500
    for key in [0, -1, np.int64(7), slice(5, 9), slice(None, None, -400), slice(1490, 9999)]:
        assert log[key] == records[key]
    assert list(reversed(log)) == records[::-1]
    for key in [1500, -1501, 10**30]:
        pytest.raises(IndexError, log.__getitem__, key)
    pytest.raises(TypeError, log.__getitem__, "POSE")


def test_streams_are_summed_up():
    log = maplog.open([LCM, POCOLOG])
    pose = list(log.query("POSE"))
    assert (log.format, log.files) == (None, [LCM, POCOLOG])
    assert log.streams["POSE"] == maplog.Stream(
        "POSE", None, 882, 882 * 72, pose[0].time_ns, pose[-1].time_ns
    )
    assert log.streams[log[-1].stream].type_name == log[-1].type_name


def test_a_payload_is_a_read_only_view_of_the_map_that_outlives_the_log():
    with maplog.open(LCM) as log:
        record, first, second = log[3], log[0].payload, log[1].payload
        gap = log[1].position + len(log[1].stream) - len(log[0].stream)
    copy = bytes(first)
    assert log.closed
    pytest.raises(ValueError, len, log)
    del log
    gc.collect()
    arrays = [np.frombuffer(it, np.uint8) for it in (first, second)]
    assert arrays[1].ctypes.data - arrays[0].ctypes.data == gap
    assert first.readonly and not arrays[0].flags.writeable
    assert len(record.payload) == record.length
    del record, first, second
    gc.collect()
    assert arrays[0].tobytes() == copy


def test_times_may_be_given_in_any_form():
    log = maplog.open(LCM)
    start, end = log[100].time, log[200].time
    forms = [
        lambda it: it,
        lambda it: it.replace(tzinfo=None),
        lambda it: it.astimezone(timezone(timedelta(hours=-7))),
        lambda it: it - log[0].time,
        lambda it: pd.Timestamp(it).value,
        lambda it: np.datetime64(it.replace(tzinfo=None)),
        pd.Timestamp,
        datetime.isoformat,
    ]
    for form in forms:
        assert list(log.query(start=form(start), end=form(end))) == log[100:200]
    assert list(log.query(start=start - log[-1].time)) == log[100:]
    assert list(log.query(start=datetime.min, end=datetime.max)) == log[:]
    pytest.raises(TypeError, log.query, start=1.7e9)


def test_queries_equal_filtering():
    log = maplog.open([POCOLOG, LCM])
    assert list(log.query(order="time")) == sorted(log, key=lambda it: it.time_ns)
    wanted = [it for it in log if it.stream in ("POSE", "LIDAR_FRONT")]
    assert list(log.query(["LID*", b"POSE"], tail=9)) == wanted[-9:]
    assert list(log.query(stream_regex="^PO|_FR", head=9)) == wanted[:9]
    assert list(log.query([])) == []
    assert [it.sequence for it in maplog.open(LCM).query(sequence=range(4, 7))] == [4, 5, 6]


def test_a_query_that_cannot_match_says_why():
    with pytest.raises(ValueError, match="the nearest are POSE"):
        list(maplog.open(LCM).query("POSSE"))
    with pytest.raises(ValueError, match="leveldb records have no times"):
        maplog.open(LEVELDB).query(start=0)


def test_errors_are_ordinary_ones(tmp_path):
    with pytest.raises(FileNotFoundError) as raised:
        maplog.open(tmp_path / "absent")
    assert raised.value.filename == str(tmp_path / "absent")
    pytest.raises(FileNotFoundError, maplog.open, LCM, types=tmp_path / "absent")
    pytest.raises(ValueError, maplog.open, __file__).match("seems to be text")
    pytest.raises(ValueError, maplog.open, LCM, types=DATA / "README.md").match(r"README.md:1:")
    pytest.raises(ValueError, maplog.open, LCM, limits={"inflated": 1})
    pytest.raises(ValueError, maplog.open, [])


def test_damage_warns_once_at_the_users_line(damaged):
    log = maplog.open(damaged)
    assert [(it.kind, it.file, it.start) for it in log.damage] == [
        ("garbage", damaged, 72),
        ("torn_tail", damaged, 151),
    ]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert [it.sequence for it in list(log)] == [0, 1, 2, 3]
    assert [(it.category, it.filename) for it in caught] == [(maplog.DamageWarning, __file__)]


def test_a_strict_log_stops_exactly_at_the_damage(damaged):
    log = maplog.open(damaged, strict=True)
    records = iter(log)
    assert [next(records).index, next(records).index] == [0, 1]
    with pytest.raises(maplog.DamageError) as raised:
        next(records)
    assert pickle.loads(pickle.dumps(raised.value)).damage == log.damage[0]
    assert list(records) == []
    pytest.raises(maplog.DamageError, len, log)


@pytest.mark.parametrize("cut", [0, 5000, -10])
def test_a_cut_file_is_an_error_and_never_zeros(large, cut):
    log = maplog.open(large)
    last, records = log[-1], iter(log)
    next(records)
    with large.open("r+b") as file:
        file.truncate(cut % large.stat().st_size)
    for read in [lambda: last.payload, last.decode, lambda: log[-1], log.check_unchanged]:
        pytest.raises(OSError, read).match("large.lcmlog: changed")
    with pytest.raises(OSError, match="large.lcmlog: changed"):
        for record in records:
            assert record.payload == b"\x07" * 1000


def test_without_a_map_a_cut_has_no_effect(large):
    log = maplog.open(large, mmap=False)
    large.write_bytes(bytes(mmap.PAGESIZE))
    assert sum(it.payload == b"\x07" * 1000 for it in log) == 30_000


def test_the_index_is_stored_on_request_and_found_again(tmp_path, caplog):
    path = maplog.open(OSIRIS, index=tmp_path / "meters.mlix").store_index()
    assert maplog.open(OSIRIS, index=path)[300] == maplog.open(OSIRIS)[300]
    assert not caplog.text
    assert len(maplog.open(LCM, index=path)) == 1500
    assert "not using this index" in caplog.text


def test_following_gives_each_record_once(tmp_path):
    path = tmp_path / "live.lcmlog"
    path.write_bytes(event(0) + event(1) + event(2)[:20])
    records = maplog.open(path).query(tail=1).follow(timeout=0.3)
    first = next(records)
    with path.open("ab") as file:
        file.write(event(2)[20:] + event(3))
    assert [it.sequence for it in [first, *records]] == [1, 2, 3]
    assert first.payload == b"payload"
    assert len(list(maplog.open(path).query(head=2).follow())) == 2


def test_a_log_shows_itself_and_names_stay_text(tmp_path):
    log = maplog.open(LCM, types=TYPES)
    assert repr(log).endswith(
        f"drive.lcmlog': lcm, {LCM.stat().st_size:,} bytes, 1,500 records, 3 streams>"
    )
    assert repr(log[1]).startswith(
        "<maplog.Record 1 stream='POSE' sequence=1 time=2024-06-10T06:13:20"
    )
    (tmp_path / "log").write_bytes(event(0, b"<script>\x1b"))
    log = maplog.open(tmp_path / "log")
    assert "<td>&lt;script&gt;" in log._repr_html_() and "\x1b" not in repr(log[0])
    log.close()
    assert repr(log).endswith("closed>")


def test_no_streams_with_a_tail_follows_nothing(tmp_path):
    path = tmp_path / "log"
    path.write_bytes(event(0))
    records = maplog.open(path).query([], tail=2).follow(timeout=0.2)
    path.open("ab", buffering=0).write(event(1) + event(2))
    assert list(records) == []


@pytest.mark.parametrize("name", ["head", "tail", "sequence"])
def test_a_count_or_a_number_must_be_an_integer(name):
    with pytest.raises(TypeError):
        maplog.open(LCM).query(**{name: 3.0})
