"""Planning for Spark and Dask, with no cluster: every plan must give the rows of a local scan."""

import pickle
import shutil

import dask
import pyarrow as pa
import pytest
import support
from support import FAULTS, FIXTURES, LCM, OSIRIS, POCOLOG, SAMPLES, TYPES, event

import maplog

pytestmark = pytest.mark.filterwarnings("ignore::maplog.DamageWarning")


def sent(thing):
    return pickle.loads(pickle.dumps(thing))


def elsewhere(function, tasks):
    return [sent(function(sent(it))) for it in tasks]


def table_of(partitions):
    return pa.concat_tables(sent(it).to_arrow() for it in partitions)


def check(query, size, map=None, **table):
    partitions = query.partitions(size, map=map, **table)
    support.assert_same_table(
        table_of(partitions), pa.table(query.arrow(plain_binary=True, **table))
    )
    return partitions


def small_files(folder, count):
    for number in range(count):
        events = (event(3 * number + it, b"AB"[it % 2 :][:1]) for it in range(3))
        (folder / f"lcmlog-{number:04}").write_bytes(b"".join(events))
    return folder


@pytest.fixture
def planner_reads(monkeypatch):
    """What the planning process has indexed or surveyed, outside any task of its `map`."""
    from maplog import _planning

    calls = []

    class Watched:
        def __getattr__(self, name):
            calls.extend([name] if name in ("cut", "survey", "survey_streams") else [])
            return getattr(maplog._maplog.Planning, name)

    monkeypatch.setattr(_planning, "Planning", Watched())
    return calls


@pytest.mark.parametrize("map", [None, elsewhere])
@pytest.mark.parametrize("case", support.cases("case.json"), ids=support.name_of)
def test_partitions_equal_a_local_scan(case, map):
    types = [it for it in [case / "types"] if it.exists()]
    log = maplog.open(case / support.about(case)["open"], types=types)
    check(log, max(log.size // 3, 1), map)
    check(log, max(log.size // 7, 1), map, tidy=True)
    check(log, max(log.size // 3, 1), map, columns=["stream", "position", "file", "payload"])


@pytest.mark.parametrize("map", [None, elsewhere])
@pytest.mark.parametrize(
    "terms",
    [
        {"stream": "POSE"},
        {"exclude": "POSE", "start": "+1s", "end": "-1s"},
        {"where": "index % 7 = 3 and index > 1000"},
        {"where": "body.reading > 100 or utime > 0"},
        {"where": "length < 0"},
    ],
    ids=str,
)
def test_a_selection_means_the_same_on_each_file_of_a_mixed_log(terms, map):
    query = maplog.open([LCM, POCOLOG, OSIRIS], types=TYPES).query(**terms)
    check(query, "100k", map)
    check(query, "100k", map, decode=True)
    assert [it for split in sent(query.splits("100k")) for it in split] == [*iter(query)]


def test_a_queues_name_does_not_become_a_super_streams(tmp_path):
    for queue in ("orders", "orders-0", "orders-1"):
        shutil.copytree(OSIRIS, tmp_path / f"__{queue}_1718000000000000000")
    log = maplog.open(tmp_path)
    for terms in ({"stream": "orders"}, {"exclude": "orders"}):
        assert 0 < len(log.query(**terms)) < len(log)
        for map in (None, elsewhere):
            check(log.query(**terms), log.size // 6, map, columns=["stream", "sequence"])


def test_small_files_are_packed_and_the_planner_reads_none(tmp_path, planner_reads):
    log = maplog.open(small_files(tmp_path, 200))
    (partition,) = check(log, "128M")
    assert partition.files == log.files
    assert len(check(log, log.size // 4)) == 4
    assert len(check(log, log.size // 50, columns=["sequence"])) == 50
    assert planner_reads == []


def test_a_large_file_is_cut_by_its_tasks_or_else_the_planner_says_that_it_reads(
    large, planner_reads, caplog
):
    log = maplog.open(large)
    assert (len(check(log, "8M")), planner_reads, caplog.text) == (4, [], "")
    assert len(check(log, "2M")) > 7
    assert planner_reads == ["cut"] and "no stored index" in caplog.text


def test_with_a_map_only_its_tasks_read(large, planner_reads):
    def unwatched(function, tasks):
        known = len(planner_reads)
        results = elsewhere(function, tasks)
        del planner_reads[known:]
        return results

    assert len(check(maplog.open([large, LCM], types=TYPES), "2M", unwatched, tidy=True)) > 7
    assert planner_reads == []


def test_a_stored_index_settles_the_cuts_and_leaves_out_what_cannot_match(large):
    maplog.open(large).store_index()
    log = maplog.open(large)

    def never(function, tasks):
        raise AssertionError

    assert len(check(log, "4M", never)) > 5
    assert len(check(log.query(start=20_000_000, end=20_010_000), "4M", never)) == 1


def test_a_part_carries_only_its_own_files(tmp_path):
    log = maplog.open(sorted(small_files(tmp_path, 500).iterdir()))
    split, partition = log.splits()[300], log.partitions(100, map=elsewhere)[300]
    pickles = [pickle.dumps(split), pickle.dumps(partition)]
    assert max(map(len, pickles)) < 1500
    for path in log.files[:300] + log.files[301:]:
        path.unlink()
    assert [it.index for it in pickle.loads(pickles[0])] == [900, 901, 902]
    assert pa.table(pickle.loads(pickles[1]))["index"].to_pylist() == [900, 901, 902]


def test_a_file_alone_has_the_damage_that_its_folder_shows(tmp_path):
    stream = shutil.copytree(OSIRIS, tmp_path / "stream")
    first, second, *_ = sorted(stream.glob("*.segment"))
    first.write_bytes(first.read_bytes()[:-100])
    second.unlink()
    log = maplog.open(stream)
    assert [it for split in sent(log.splits()) for it in split.verify().damage] == log.damage != []


def test_mistakes_are_found_in_planning():
    log = maplog.open(SAMPLES[:2], types=TYPES)
    for map in (None, elsewhere):
        for terms, table, message in [
            ({"stream": ["POSE", "PSOE"]}, {}, "nearest are POSE"),
            ({"where": "utme > 1"}, {}, "no column"),
            ({"head": 3}, {}, "cannot be split"),
            ({"every": 3}, {}, "cannot be split"),
            ({}, {"fields": "utme"}, "there are .*utime"),
            ({}, {"columns": "tme"}, "no field"),
        ]:
            with pytest.raises(ValueError, match=message):
                log.query(**terms).partitions(map=map, **table)
    for size in (0, -1, "", "1.5G", "4 parsecs"):
        pytest.raises(ValueError, log.partitions, size).match("above 0")


def test_dask_surveys_and_reads():
    def on_dask(function, tasks):
        return dask.compute(*map(dask.delayed(function), tasks), scheduler="threads")

    query = maplog.open([LCM, POCOLOG], types=TYPES).query(where="index > 10")
    partitions = query.partitions("50k", tidy=True, map=on_dask)
    frames = on_dask(maplog.Partition.to_pandas, partitions)
    assert len(frames) > 3 and all(it.dtypes.equals(frames[0].dtypes) for it in frames)
    assert [it for frame in frames for it in frame["index"]] == query.to_arrow()[
        "index"
    ].to_pylist()


@pytest.mark.parametrize("map", [None, elsewhere])
def test_a_batch_that_failed_over_is_decoded_once(map):
    log = maplog.open(FAULTS / "leveldb/pebble-failover-duplicates/db")
    smaller = min(path.stat().st_size for path in log.files)
    assert len(check(log, smaller, map, decode=True)) > 1
    rows = [pa.table(it.arrow(decode=True)).num_rows for it in sent(log.splits())]
    assert sum(rows) == pa.table(log.arrow(decode=True)).num_rows


def test_a_runs_table_is_one_partition():
    query = maplog.open(FIXTURES / "leveldb/wandb-python-boundaries").query(table="history", tail=2)
    assert len(check(query, 1000)) == 1


def test_a_name_that_depends_on_other_runs_opens_them_too():
    runs = [FAULTS / "leveldb/wandb-dotted-names", FIXTURES / "leveldb/wandb-python-boundaries"]
    log = maplog.open(runs)
    for where, files in [("_step > 0.5", 1), ("length > 10", 2)]:
        first, *_ = check(log.query(where=where), 2000, elsewhere, tidy=True)
        assert len(first._handle.options.paths) == files


@pytest.mark.parametrize("by_folder", [True, False])
def test_a_split_in_another_process_replaces_no_file_of_its_log(tmp_path_factory, by_folder):
    files = sorted(small_files(tmp_path_factory.mktemp("log"), 20).iterdir())
    log = maplog.open(files[0].parent if by_folder else files)
    split, before = pickle.loads(pickle.dumps(log.splits()[0])), files[5].read_bytes()
    pytest.raises(OSError, split.filter, files[5], force=True).match("will not replace")
    pytest.raises(OSError, split.export, files[5], format="csv", force=True)
    assert files[5].read_bytes() == before
    output = tmp_path_factory.mktemp("output") / "part.lcmlog"
    assert [split.filter(output, force=True).records for _ in range(2)] == [3, 3]
