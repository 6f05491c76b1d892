"""Logs at URLs. The command's interoperability tests have the real servers."""

import http.server
import multiprocessing
import pickle
import threading
from pathlib import Path

import pytest

import maplog
from maplog.spark import DataSource

LOG = Path(__file__).parents[3] / "examples/data/drive.lcmlog"


class Ranges(http.server.BaseHTTPRequestHandler):
    """Answers every path with the log, as a web server or S3 would."""

    def do_GET(self):
        self.server.requests.append((self.path, self.headers["Authorization"]))
        data = LOG.read_bytes()
        first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
        self.send_response_only(206)
        self.send_header("Content-Range", f"bytes {first}-{last}/{len(data)}")
        self.send_header("Content-Length", str(last + 1 - first))
        self.send_header("ETag", self.server.tag)
        self.send_header("Last-Modified", "Thu, 01 Jan 2026 00:00:00 GMT")
        self.end_headers()
        self.server.sent += last + 1 - first
        self.wfile.write(data[first : last + 1])

    def do_PUT(self):
        self.server.requests.append((self.path, self.headers["Authorization"]))
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response_only(200)
        self.send_header("Content-Length", "0")
        self.send_header("ETag", self.server.tag)
        self.end_headers()


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Ranges) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        server.tag, server.sent = '"1"', 0
        monkeypatch.delenv("AWS_ENDPOINT_URL_S3", raising=False)
        monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
        monkeypatch.setenv("AWS_ACCESS_KEY_ID", "dummy-of-environment")
        monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "dummy")
        threading.Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


def payloads(log):
    return [bytes(record.payload) for record in log]


def test_a_query_is_sent_but_neither_shown_nor_pickled(server):
    log = maplog.open(f"{server.url}/drive.lcmlog?signature=hush")
    assert payloads(log) == payloads(maplog.open(LOG))
    assert {path for path, _ in server.requests} == {"/drive.lcmlog?signature=hush"}
    assert "hush" not in repr(log)
    assert b"hush" not in pickle.dumps(log)


def test_a_pickle_takes_its_keys_from_the_environment(server):
    options = {"endpoint": server.url, "access_key_id": "hush-id", "secret_access_key": "hush"}
    log = maplog.open("s3://logs/drive.lcmlog", storage_options=options)
    assert "hush-id" in server.requests[-1][1]
    pickled = pickle.dumps(log)
    assert b"hush" not in pickled
    assert server.url.encode() in pickled
    assert payloads(pickle.loads(pickled)) == payloads(maplog.open(LOG))
    assert "dummy-of-environment" in server.requests[-1][1]


def test_partitions_open_the_url_again(server):
    parts = maplog.open("s3://logs/drive.lcmlog").partitions()
    rows = sum(pickle.loads(pickle.dumps(it)).to_arrow().num_rows for it in parts)
    assert rows == len(payloads(maplog.open(LOG)))


def test_an_unknown_option_is_an_error(server):
    with pytest.raises(OSError, match="no option regoin"):
        maplog.open("s3://logs/drive.lcmlog", storage_options={"regoin": "x"})


def test_an_export_takes_the_logs_storage_options(server):
    options = {"endpoint": server.url, "access_key_id": "id-of-options", "secret_access_key": "x"}
    maplog.open(LOG, storage_options=options).export("s3://logs/out.csv", force=True)
    assert [(path, "id-of-options" in key) for path, key in server.requests] == [
        ("/logs/out.csv", True)
    ]


@pytest.fixture
def indexed(server, tmp_path):
    """The log, with an index that has many shards."""
    maplog.open("s3://logs/drive", index=tmp_path / "index", split_size=10_000).store_index()
    server.sent = 0
    return maplog.open("s3://logs/drive", index=tmp_path / "index")


def test_with_an_index_lookups_and_queries_fetch_only_their_records(server, indexed):
    local = maplog.open(LOG)
    assert (len(indexed), indexed[1000].payload) == (len(local), local[1000].payload)
    assert indexed.query("POSE")[700].payload == local.query("POSE")[700].payload
    window = {"start": "+3s", "end": "+3100ms"}
    assert payloads(indexed.query(**window)) == payloads(local.query(**window)) != []
    assert server.sent < local.size / 2


def test_all_else_fetches_what_it_lacks(indexed, tmp_path):
    indexed.recover(tmp_path / "copy.lcmlog")
    assert (tmp_path / "copy.lcmlog").read_bytes() == LOG.read_bytes()


@pytest.mark.parametrize(
    "read", [lambda it: it[1000], list, maplog.Log.verify, maplog.Log.to_arrow]
)
def test_an_object_that_changes_is_an_error(server, indexed, read):
    server.tag = '"2"'
    pytest.raises(OSError, read, indexed).match("the object changed")


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_fetches_for_itself(indexed):
    expected = bytes(maplog.open(LOG)[1000].payload)

    def look_up():
        assert indexed[1000].payload == expected

    child = multiprocessing.get_context("fork").Process(target=look_up, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
    look_up()


def test_spark_keeps_secrets_out_of_its_plans(server):
    options = {"path": "s3://logs/drive", "storage_options": f"endpoint={server.url}"}
    source = DataSource(options)
    reader = source.reader(source.schema())
    (partition,) = pickle.loads(pickle.dumps(reader.partitions()))
    assert server.url.encode() in pickle.dumps(partition)
    assert sum(map(len, reader.read(partition))) == 1500
    for secret in [
        {"storage_options": "secret_access_key=hush"},
        {"storage_options": '{"endpoint": "http://me:hush@127.0.0.1"}'},
        {"path": f"{server.url}/drive?signature=hush"},
    ]:
        refusal = pytest.raises(ValueError, DataSource(options | secret).schema)
        assert "hush" not in str(refusal.value)
