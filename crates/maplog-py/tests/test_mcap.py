"""MCAP files, as the format's own reader and a JSON Schema validator take them."""

import base64
import io
import json
import shutil
import struct
import subprocess
import sys
from collections import Counter, defaultdict

import pytest
from jsonschema import Draft7Validator
from mcap.reader import make_reader
from support import DATA, LCM, LEVELDB, OSIRIS, POCOLOG, ROOT, TYPES, about, cases, event, name_of

import maplog

SIM = DATA / "sim"


def strictly(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is no JSON"))


def assert_plain(schema, is_item=False):
    """What a viewer's parser needs, which reads only `properties` and `items`."""
    assert schema["type"] in ("boolean", "integer", "number", "string", "object", "array")
    if schema["type"] == "array":
        assert not is_item and "contentEncoding" not in schema["items"]
        assert_plain(schema["items"], True)
    elif schema["type"] == "object":
        for each in schema["properties"].values():
            assert_plain(each)


def read(data, most_validated=50):
    """Each topic's messages with their values, in the file's order."""
    reader, topics = make_reader(io.BytesIO(data), validate_crcs=True), defaultdict(list)
    validators = {}
    for number, schema in reader.get_summary().schemas.items():
        parsed = strictly(schema.data)
        assert schema.encoding == "jsonschema"
        Draft7Validator.check_schema(parsed)
        assert_plain(parsed)
        validators[number] = Draft7Validator(parsed)
    for schema, channel, message in reader.iter_messages(log_time_order=False):
        value = strictly(message.data)
        assert channel.message_encoding == "json"
        if len(topics[channel.topic]) < most_validated:
            validators[schema.id].validate(value)
        topics[channel.topic].append((message, value))
    return reader, topics


@pytest.fixture
def export(tmp_path):
    def export(query, **options):
        done = query.export(tmp_path / "out.mcap", force=True, **options)
        reader, topics = read(done.files[0].read_bytes())
        assert sum(map(len, topics.values())) == done.rows
        return reader, topics

    return export


def test_a_drive_has_its_values_times_and_frames(export):
    log = maplog.open(SIM / "drive.lcmlog", types=SIM / "types")
    reader, topics = export(log)
    summary = reader.get_summary()
    assert {it.name for it in summary.schemas.values()} == {
        "sim.imu_t",
        "sim.pose_t",
        "sim.image_t",
    }
    assert {it.compression for it in summary.chunk_indexes} == {"zstd"}
    for name in ("IMU", "POSE"):
        ours = [(it.time_ns, it.time_ns, it.sequence, it.decode()) for it in log.query(name)]
        assert [(m.log_time, m.publish_time, m.sequence, v) for m, v in topics[name]] == ours
    frames = [bytes(it.decode(tidy=True)["data"]) for it in log.query("CAMERA")]
    assert [base64.b64decode(value["data"]) for _, value in topics["CAMERA"]] == frames
    (camera,) = (strictly(it.data) for it in summary.schemas.values() if "image" in it.name)
    assert camera["properties"]["data"] == {"type": "string", "contentEncoding": "base64"}

    start = log[0].time_ns + 10**10
    window = reader.iter_messages(["POSE"], starting_at=start, ending_before=start + 10**9)
    assert [it.log_time for *_, it in window] == [
        it.time_ns for it in log.query("POSE", start=start, end=start + 10**9)
    ]


def test_pocolog_keeps_both_times_and_its_metadata(export):
    log = maplog.open(POCOLOG)
    name = log[0].stream
    logical, real = ([it.time_ns for it in log.query(name, clock=it)] for it in (None, "real"))
    assert logical != real
    for clock, times in ((None, (logical, real)), ("real", (real, logical))):
        reader, topics = export(log.query(name, clock=clock))
        assert [(it.log_time, it.publish_time) for it, _ in topics[name]] == [
            *zip(*times, strict=True)
        ]
    (channel,) = reader.get_summary().channels.values()
    assert channel.metadata == log.streams[name].metadata != {}


def test_what_does_not_decode_keeps_its_bytes(export, tmp_path, caplog):
    _, topics = export(maplog.open(LCM).query("POSE"))
    payloads = [bytes(it.payload) for it in maplog.open(LCM).query("POSE")]
    assert [base64.b64decode(value["payload"]) for _, value in topics["POSE"]] == payloads
    assert "882 payloads could not be decoded" in caplog.text

    (tmp_path / "a.lcmlog").write_bytes(event(0, b"P", payloads[0]) + event(1, b"P", b"cut"))
    _, topics = export(maplog.open(tmp_path / "a.lcmlog", types=TYPES))
    assert list(topics) == ["P", "P/undecoded"]
    assert topics["P/undecoded"][0][1]["payload"] == base64.b64encode(b"cut").decode()


def test_numbers_that_json_lacks_leave_the_fields_numbers(export, tmp_path, caplog):
    start = bytes(next(iter(maplog.open(SIM / "drive.lcmlog").query("POSE"))).payload[:16])
    odd = [float("nan"), float("inf"), float("-inf"), 0.5]
    array = bytes(next(iter(maplog.open(LCM).query("POSE"))).payload[:16])
    (tmp_path / "a.lcmlog").write_bytes(
        event(1, b"A", start + struct.pack(">4d", *odd))
        + event(-1, b"B", array + struct.pack(">7d", 0, 0, 0, *odd))
    )
    _, topics = export(maplog.open(tmp_path / "a.lcmlog", types=[TYPES, SIM / "types"]))
    most, (_, a), (message, b) = sys.float_info.max, *topics["A"], *topics["B"]
    assert (list(a), list(a.values())[1:]) == (
        ["utime", "y", "heading", "speed"],
        [most, -most, 0.5],
    )
    assert (b["orientation"], message.log_time) == ([None, most, -most, 0.5], 0)
    assert all(it in caplog.text for it in ("2 NaNs", "4 infinities", "1 message has the time 0"))


def test_rows_follow_fields_and_conditions(export):
    _, topics = export(maplog.open(OSIRIS).query(where="body.reading > 100"), fields="body.reading")
    readings = maplog.open(OSIRIS).query(where="body.reading > 100").to_numpy("body.reading")
    assert [it for _, it in topics["records"]] == [{"body": {"reading": it}} for it in readings]
    _, topics = export(maplog.open(LEVELDB).query(where="column_family = 2"))
    assert {it["column_family"] for _, it in topics["records"]} == {2}
    run = maplog.open(ROOT / "crates/maplog/tests/runs/go-writer/run.wandb")
    _, topics = export(run, table="history")
    assert [it["loss"] for _, it in topics["history"]] == list(
        run.to_numpy("loss", table="history")
    )


def test_each_run_of_a_fleet_has_its_own_topics(export, tmp_path):
    for run in ("a", "b"):
        (tmp_path / "fleet" / run).mkdir(parents=True)
        shutil.copy(SIM / "drive.lcmlog", tmp_path / "fleet" / run)
    reader, topics = export(maplog.open(tmp_path / "fleet", types=SIM / "types").query("POSE"))
    assert (list(topics), len(reader.get_summary().schemas)) == (["a/POSE", "b/POSE"], 1)


def test_a_pipe_gets_the_same_file_whatever_the_threads(large, tmp_path):
    maplog.open(large).export(tmp_path / "out", format="mcap")
    words = ["export", large, "--as", "mcap", "-o", "-", "--threads", "3", "--split-size", "70000"]
    piped = subprocess.run([sys.executable, "-m", "maplog", *words], capture_output=True).stdout
    assert piped == (tmp_path / "out").read_bytes()
    assert len(read(piped)[0].get_summary().chunk_indexes) > 30


def test_what_only_tables_have_is_refused_and_nothing_selected_is_an_empty_file(export, tmp_path):
    log = maplog.open(LCM)
    with pytest.raises(ValueError, match="MCAP is one file"):
        log.export(tmp_path / "a.mcap", columns="time")
    with pytest.raises(ValueError, match="no stream matches"):
        log.query("POS").export(tmp_path / "a.mcap")
    assert not list(tmp_path.iterdir())
    assert export(log.query(start="+1h"))[1] == {}


@pytest.mark.filterwarnings("ignore::maplog.DamageWarning")
@pytest.mark.parametrize("case", cases(), ids=name_of)
def test_any_log_gives_valid_messages_for_its_tables_rows(case, export):
    query = maplog.open(case / about(case)["open"], types=list(case.glob("types"))).query(head=300)
    _, topics = export(query)
    table = query.to_arrow()
    assert sum(map(len, topics.values())) == len(table)
    if "error" in table.column_names:
        kept = Counter(
            set(it) == {"payload", "error"} for each in topics.values() for _, it in each
        )
        assert kept[True] == len(table) - table["error"].null_count
