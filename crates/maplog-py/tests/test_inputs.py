"""What `open` takes besides plain paths."""

import gzip
import io
import os
import pickle
import shutil
import subprocess
import tarfile
import tempfile
import zipfile

import pyarrow as pa
import pytest
import support
from support import LCM, LEVELDB, POCOLOG, TYPES

import maplog

# Its old records are told from its own by the number in its name.
RECYCLED = next((support.FIXTURES / "leveldb/rocksdb-recycled-stale-only").rglob("*.log"))


@pytest.fixture(autouse=True)
def no_copy_is_left(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("copies")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield
    assert list(folder.iterdir()) == []


def contents(records):
    return [(it.index, it.stream, it.sequence, it.time_ns, bytes(it.payload)) for it in records]


def in_zip(path):
    archive = zipfile.ZipFile(io.BytesIO(), "a", zipfile.ZIP_DEFLATED)
    archive.write(path, f"logs/{path.name}")
    return archive.open(f"logs/{path.name}")


def in_tar(path):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        archive.add(path, path.name)
    packed.seek(0)
    return tarfile.open(fileobj=packed).extractfile(path.name)


def after_a_prefix(path):
    file = io.BytesIO(b"prefix" + path.read_bytes())
    file.seek(6)
    return file


OPENERS = {
    "file": lambda path: path.open("rb"),
    "unbuffered": lambda path: path.open("rb", buffering=0),
    "descriptor": lambda path: open(os.open(path, os.O_RDONLY), "rb"),
    "BytesIO": lambda path: io.BytesIO(path.read_bytes()),
    "gzip.open": lambda path: gzip.open(io.BytesIO(gzip.compress(path.read_bytes()))),
    "still compressed": lambda path: io.BytesIO(gzip.compress(path.read_bytes())),
    "zip": in_zip,
    "tar": in_tar,
    "pyarrow": lambda path: pa.BufferReader(path.read_bytes()),
    "after a prefix": after_a_prefix,
}


@pytest.mark.parametrize("path", [LCM, POCOLOG, LEVELDB], ids=support.name_of)
@pytest.mark.parametrize("kind", OPENERS)
def test_a_file_object_gives_what_its_path_does(kind, path):
    with OPENERS[kind](path) as file:
        log = maplog.open(file)
        assert not file.closed
    expected = contents(maplog.open(path))
    assert contents(log) == contents(log[:]) == expected
    assert contents(it for split in log.splits(20_000) for it in split) == expected
    assert pa.table(log).num_rows == len(expected) and log.damage == []


@pytest.mark.parametrize("buffering", [0, -1])
def test_a_pipe_is_read_to_its_end(buffering):
    with subprocess.Popen(["cat", LCM], stdout=subprocess.PIPE, bufsize=buffering) as cat:
        assert contents(maplog.open(cat.stdout)) == contents(maplog.open(LCM))


def test_a_list_may_mix_paths_and_objects():
    log = maplog.open([in_zip(LCM), POCOLOG, in_zip(LCM), io.BytesIO(LEVELDB.read_bytes())])
    paths = [LCM, POCOLOG, LCM, LEVELDB]
    assert [it.payload for it in log] == [it.payload for path in paths for it in maplog.open(path)]
    assert [it.name for it in log.files] == [LCM.name, POCOLOG.name, LCM.name, "BytesIO"]


def test_an_objects_name_counts_as_a_files_does():
    assert list(maplog.open(in_zip(RECYCLED))) == list(maplog.open(RECYCLED)) == []
    assert list(maplog.open(io.BytesIO(RECYCLED.read_bytes())))


@pytest.mark.parametrize("name", ["", "..", "/", "a\0b", "x" * 300, "\udcff", 7])
def test_any_name_will_do(name):
    file = io.BytesIO(support.event(0))
    file.name = name
    assert [it.name for it in maplog.open(file).files] == ["BytesIO"]


def test_a_file_is_read_from_where_it_stands(tmp_path):
    (tmp_path / "log").write_bytes(support.event(0) + support.event(1))
    with (tmp_path / "log").open("rb") as file:
        file.read(len(support.event(0)))
        assert [it.sequence for it in maplog.open(file)] == [1]
        pytest.raises(ValueError, maplog.open, file).match(r"seek\(0\)")
    assert len(maplog.open(io.BytesIO())) == 0


def test_a_file_is_not_taken_for_what_now_has_its_name(tmp_path):
    with open(shutil.copy(LCM, tmp_path / "log"), "rb") as file:
        os.replace(shutil.copy(POCOLOG, tmp_path / "other"), tmp_path / "log")
        assert maplog.open(file).format == "lcm"


def test_only_a_plain_file_can_be_pickled_and_followed():
    with LCM.open("rb") as file:
        log = maplog.open(file)
    assert log.files == [LCM] and len(pickle.loads(pickle.dumps(log))) == 1500
    assert len(list(log.follow(timeout=0))) == 1500

    log = maplog.open([LCM, in_zip(POCOLOG)])
    for part in (log, log.query("POSE"), log.splits()[0]):
        pytest.raises(TypeError, pickle.dumps, part).match("file object")
    pytest.raises(ValueError, log.follow).match("file object")


def test_what_cannot_be_read_says_why():
    with LCM.open() as text:
        for given in (text, [LCM, text], io.StringIO("text")):
            pytest.raises(TypeError, maplog.open, given).match('"rb"')
    pytest.raises(TypeError, maplog.open, bytearray(LCM.read_bytes())).match("BytesIO")
    pytest.raises(TypeError, maplog.open, [1]).match("neither a path")
    pytest.raises(TypeError, maplog.open, LCM, types=io.BytesIO(b"struct a {}")).match("path")
    pytest.raises(ValueError, maplog.open, io.BytesIO(b"%PDF-1.7 " * 20)).match("BytesIO")
    with pytest.raises(ValueError, match="spooled_bytes"):
        maplog.open(in_zip(LCM), limits={"spooled_bytes": 1000})

    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    with open(reading, "rb") as pipe, open(writing, "wb", buffering=0) as writer:
        writer.write(support.event(0))
        pytest.raises(BlockingIOError, maplog.open, pipe)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    shutil.copy(LCM, tmp_path / "log")
    shutil.copytree(TYPES, tmp_path / "types")
    log = maplog.open(["~/log"], types=b"~/types", index="~/log.mlix")
    assert log.files == [tmp_path / "log"] and log.store_index() == tmp_path / "log.mlix"
    assert log[1].decode() == maplog.open(LCM, types=TYPES)[1].decode()

    monkeypatch.chdir(tmp_path)
    assert len(maplog.open(shutil.copy(LCM, "~no user.lcmlog"))) == 1500
