"""nginx, an S3 server and a faulty proxy, all on 127.0.0.1."""

import contextlib
import http.client
import http.server
import logging
import os
import socket
import subprocess
import threading
import time

import boto3
from botocore.config import Config
from moto.server import ThreadedMotoServer

KEY, SECRET = "dummy-key", "dummy-secret"

NGINX_CONFIG = """
daemon off; master_process off; pid {work}/pid; error_log {work}/errors; events {{}}
http {{
  access_log off; sendfile on;
  client_body_temp_path {work}; proxy_temp_path {work}; fastcgi_temp_path {work};
  uwsgi_temp_path {work}; scgi_temp_path {work};
  server {{
    listen 127.0.0.1:{port};
    location / {{ root /; }}
    location /rangeless/ {{ alias /; max_ranges 0; }}
    location /signed/ {{ alias /; if ($arg_signature != "hush") {{ return 403; }} }}
    location /echo/ {{ return 400 "$args"; }}
  }}
}}
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextlib.contextmanager
def nginx(work):
    """Serves files by their absolute paths, and gives its port."""
    port = free_port()
    (work / "config").write_text(NGINX_CONFIG.format(work=work, port=port))
    server = subprocess.Popen(
        [os.environ["NGINX_BINARY"], "-e", work / "errors", "-c", work / "config"]
    )
    try:
        for _ in range(200):
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.05)
        yield port
    finally:
        server.terminate()
        server.wait()


@contextlib.contextmanager
def s3():
    """Gives the port and a client of a server that has the bucket `logs`."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    port = free_port()
    server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    server.start()
    try:
        client = boto3.client(
            "s3",
            endpoint_url=f"http://127.0.0.1:{port}",
            aws_access_key_id=KEY,
            aws_secret_access_key=SECRET,
            region_name="us-east-1",
            config=Config(proxies={}),
        )
        client.create_bucket(Bucket="logs")
        yield port, client
    finally:
        server.stop()


@contextlib.contextmanager
def proxy(upstream, fault=lambda number: None, sent=None):
    """Passes on GETs, and adds the size of each answer to the list `sent`.

    `fault` takes a request's number, and may say "drop", "cut", "delay" or "deny".
    """
    numbers = iter(range(10_000))

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            what = fault(next(numbers))
            if what == "drop":
                return
            if what == "deny":
                return self.send_error(403)
            if what == "delay":
                time.sleep(0.2)
            with contextlib.closing(http.client.HTTPConnection("127.0.0.1", upstream)) as server:
                server.request("GET", self.path, headers=dict(self.headers))
                answer = server.getresponse()
                body = answer.read()
            if sent is not None:
                sent.append(len(body))
            self.send_response_only(answer.status)
            for name, value in answer.getheaders():
                if name.lower() not in ("connection", "transfer-encoding"):
                    self.send_header(name, value)
            self.end_headers()
            with contextlib.suppress(ConnectionError):
                self.wfile.write(body[: len(body) // 2] if what == "cut" else body)

        def log_message(self, *message):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()
