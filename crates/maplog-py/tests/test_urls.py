"""Logs at URLs. The command's interoperability tests have the real servers."""

import http.server
import pickle
import threading
from pathlib import Path

import pytest

import maplog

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
        self.send_header("ETag", '"1"')
        self.send_header("Last-Modified", "Thu, 01 Jan 2026 00:00:00 GMT")
        self.end_headers()
        self.wfile.write(data[first : last + 1])


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Ranges) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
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
