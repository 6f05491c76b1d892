"""Other processes, other threads, and Ctrl-C."""

import multiprocessing
import pickle
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pytest
from support import FAULTS, LCM, POCOLOG, TYPES, event

import maplog

INHERITED = {}


def work(log, number):
    log = INHERITED["log"] if log is None else log
    return log[number].decode(), sum(1 for _ in log.query("POSE")), pa.table(log).num_rows


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_log_works_in_workers_after_it_was_used(method):
    log = INHERITED["log"] = maplog.open(LCM, types=TYPES)
    expected = [work(log, number) for number in range(4)]
    with multiprocessing.get_context(method).Pool(2) as pool:
        for given in [log, None][: 1 + (method == "fork")]:
            assert pool.starmap_async(work, [(given, it) for it in range(4)]).get(120) == expected


def test_a_pickle_is_small_and_free_of_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(POCOLOG.parent)
    log = maplog.open(POCOLOG.name)
    parts = [log, log.query(tail=3), log.splits(10_000)[2]]
    pickles = [pickle.dumps(it) for it in parts]
    monkeypatch.chdir(tmp_path)
    assert [list(pickle.loads(it)) for it in pickles] == [list(it) for it in parts]
    assert max(map(len, pickles)) < 3000


def test_a_split_of_a_replaced_file_is_refused(large):
    split = pickle.dumps(maplog.open(large).splits(4 << 20)[1])
    large.write_bytes(b"".join(event(n, b"other", bytes(900)) for n in range(30_000)))
    pytest.raises(OSError, lambda: next(iter(pickle.loads(split)))).match("changed")


def test_splits_leave_out_what_cannot_match(large):
    log = maplog.open(large)
    query = log.query(start=20_000_000, end=20_010_000)
    assert len(log.splits(4 << 20)) > 5 and len(query.splits(4 << 20)) == 1
    assert list(query.splits()[0]) == log[20_000:20_010]
    pytest.raises(ValueError, log.query(head=1).splits)


def test_scans_that_wait_hold_up_no_other(large):
    log = maplog.open(large)
    waiting = [iter(log) for _ in range(8)]
    assert [next(it).index for it in waiting] == [0] * 8
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: sum(1 for _ in log), range(4))) == [30_000] * 4


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
@pytest.mark.parametrize(
    "scan",
    [
        "len(log)",
        "log.damage",
        "next(iter(log.query('NONE')))",
        "pyarrow.table(log.query('NONE'))",
        "maplog.open(pipe)",
    ],
)
def test_a_scan_releases_the_gil_and_stops_on_ctrl_c(tmp_path, scan):
    """The log is 2 TB of tiny events, so only an interrupt ends the scan. A thread sends it."""
    (tmp_path / "log").write_bytes(event(0, payload=b"") * 4_000_000)
    script = f"""
        import os, signal, sys, threading, time
        import maplog, pyarrow
        log, pipe = maplog.open([sys.argv[1]] * 20_000), sys.argv[1] + ".pipe"
        os.mkfifo(pipe)
        threads = len(os.listdir("/proc/self/task"))
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            try:
                {scan}
            finally:
                time.sleep(0.01)
        except KeyboardInterrupt:
            print("interrupted")
        while len(os.listdir("/proc/self/task")) > threads and "pipe" not in {scan!r}:
            time.sleep(0.05)
    """
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script), tmp_path / "log"],
        capture_output=True,
        text=True,
        timeout=120,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stdout) == (0, "interrupted\n"), done.stderr


@pytest.mark.filterwarnings("ignore::maplog.DamageWarning")
def test_salvage_goes_along_to_workers():
    path = FAULTS / "leveldb/zeroed-record/000003.log"
    assert len(maplog.open(path)) == 505
    log = maplog.open(path, salvage=True)
    assert len(log) == len(pickle.loads(pickle.dumps(log))) == 899
    splits = pickle.loads(pickle.dumps(log.splits(1000)))
    assert [it for split in splits for it in split] == list(log)
