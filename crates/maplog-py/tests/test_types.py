"""LCM type files, and naming a channel's type."""

import json
import pickle

import pyarrow as pa
import pytest
from support import FAULTS, LCM, POCOLOG, TYPES, command, lines

import maplog

TWO_LAYOUTS = FAULTS / "lcm/same-fingerprint-other-layout"


def test_records_and_streams_name_their_type_as_info_does():
    log = maplog.open(LCM, types=TYPES)
    info = json.loads(command("info", LCM, "--types", TYPES, "--json"))
    expected = {it["name"]: it["type"] for it in info["streams"]}
    assert expected["POSE"].endswith("pose_t")
    assert {name: it.type_name for name, it in log.streams.items()} == expected
    assert {(it.stream, it.type_name) for it in log} == set(expected.items())
    untyped = maplog.open(LCM)
    assert untyped[0].type_name is untyped.streams["POSE"].type_name is None


@pytest.mark.parametrize("choice", [{"RIGHT": "right_t"}, {b"RIGHT": ["right_t"]}])
def test_a_fingerprint_with_two_layouts_decodes_only_with_a_type(choice):
    log = maplog.open(TWO_LAYOUTS / "run.log", types=TWO_LAYOUTS / "types")
    pytest.raises(maplog.DecodeError, log[0].decode).match("left_t.*right_t")
    assert log[0].type_name == log.streams["RIGHT"].type_name == "winch.left_t|winch.right_t"

    log = maplog.open(TWO_LAYOUTS / "run.log", types=TWO_LAYOUTS / "types", type=choice)
    for it in (log, pickle.loads(pickle.dumps(log))):
        assert it[0].decode() == {"first": {"newtons": 12.5}, "second": {"ticks": 7}}
        assert it[0].type_name == it.streams["RIGHT"].type_name == "winch.right_t"
        assert pa.table(it.arrow(decode=True))["first"].to_pylist() == [{"newtons": 12.5}]
    assert next(log.follow(timeout=0)).decode() == log[0].decode()


def test_a_wrong_type_is_an_error():
    pytest.raises(ValueError, maplog.open, LCM, types=TYPES, type={"POSE": "poze_t"}).match(
        "poze_t"
    )
    pytest.raises(TypeError, maplog.open, LCM, type=TYPES).match("types=")


def test_a_file_that_was_passed_over_is_told_once(caplog):
    case = FAULTS / "lcm/unrelated-file-has-typo"
    log = maplog.open(case / "run.log", types=case / "types")
    expected = [
        json.loads(it)["value"] for it in (case / "expected.jsonl").read_text().splitlines()
    ]
    assert [it.decode() for split in log.splits(100) for it in split] == expected
    (note,) = caplog.records
    assert (note.name, note.levelname) == ("maplog", "WARNING") and "try_t.lcm" in note.message
    with pytest.raises(ValueError, match="try_t.lcm"):
        maplog.open(case / "run.log", types=case / "types/scratch/try_t.lcm")


def test_streams_have_their_definitions_and_metadata():
    for path in (LCM, POCOLOG):
        shown = json.loads(command("types", path, "--types", TYPES, "--json"))
        streams = maplog.open(path, types=TYPES).streams
        assert sorted(streams) == [it["name"] for it in shown["streams"]]
        for it in shown["streams"]:
            assert streams[it["name"]].metadata == it["metadata"]
            assert it["types"][0]["definition"] in streams[it["name"]].definition
    assert streams["drive.pose"].metadata and len(set(streams.values())) == 4
    assert maplog.open(LCM).streams["POSE"].definition is None


def test_zcm_takes_its_byte_order(caplog):
    case = FAULTS / "lcm/zcm-plain-type"

    def values(order):
        log = maplog.open(case / "run.log", types=case / "types", zcm_byte_order=order)
        return [it.decode() for it in log]

    expected = [json.loads(it)["value"] for it in lines(case / "expected.jsonl")]
    assert values("big") == expected != values("little") and not caplog.text
    assert values(None) == expected and "endian" in caplog.text
    with pytest.raises(ValueError, match="big"):
        values("network")
