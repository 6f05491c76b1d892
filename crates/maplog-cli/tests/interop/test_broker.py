"""maplog reads the data folder of a real RabbitMQ node. See `cargo xtask interop`."""

import json
import os
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path
from typing import Any

LOOPBACK = "127.0.0.1"


def maplog(*words: object) -> subprocess.CompletedProcess[str]:
    command = [os.environ["MAPLOG"], *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as server:
        return int(server.getsockname()[1])


def wait_for(port: int) -> None:
    for _ in range(300):
        with socket.socket() as probe:
            if probe.connect_ex((LOOPBACK, port)) == 0:
                return
        time.sleep(0.1)
    raise TimeoutError("epmd did not start")


def run_node(home: Path) -> dict[str, tuple[str, str]]:
    """Fill a node, and return the virtual host and the queue of each stream's folder."""
    (home / "rabbitmq.conf").write_text("listeners.tcp = none\nstream.listeners.tcp = none\n")
    (home / "enabled").write_text("[rabbitmq_stream].\n")
    port = free_port()
    environment = os.environ | {
        "HOME": str(home),
        "ERL_EPMD_ADDRESS": LOOPBACK,
        "ERL_EPMD_PORT": str(port),
        "RABBITMQ_NODENAME": "rabbit@localhost",
        "RABBITMQ_MNESIA_BASE": str(home / "mnesia"),
        "RABBITMQ_LOG_BASE": str(home / "log"),
        "RABBITMQ_CONFIG_FILE": str(home / "rabbitmq.conf"),
        "RABBITMQ_PLUGINS_DIR": os.environ["ERL_LIBS"].split(os.pathsep)[0],
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(home / "enabled"),
    }
    with subprocess.Popen(["epmd"], env=environment) as epmd:
        try:
            wait_for(port)
            script = ["escript", str(Path(__file__).with_name("run_node.escript"))]
            done = subprocess.run(
                script, env=environment, cwd=home, capture_output=True, text=True, timeout=110
            )
        finally:
            epmd.terminate()
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    rows = [line.split()[1:] for line in done.stdout.splitlines() if line.startswith("stream ")]
    return {
        folder: (bytes.fromhex(host).decode(), bytes.fromhex(queue).decode())
        for folder, host, queue in rows
    }


class Node(unittest.TestCase):
    home: Path
    streams: dict[str, tuple[str, str]]

    @classmethod
    def setUpClass(cls) -> None:
        cls.home = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.streams = run_node(cls.home)

    def info(self, *flags: str) -> Any:
        return json.loads(maplog("info", self.home, "--json", *flags).stdout)

    def test_the_node_opens_from_each_folder_and_says_what_is_left_out(self) -> None:
        self.assertEqual(len(self.streams), 11)
        for folder in ["", "mnesia", "mnesia/rabbit@localhost"]:
            done = maplog("info", self.home / folder, "--json")
            hosts = {it["stream"]: it["virtual_host"] for it in json.loads(done.stdout)["queues"]}
            self.assertEqual(hosts, {name: host for name, (host, _) in self.streams.items()})
            self.assertIn("1 classic queue and 1 quorum queue", done.stderr)

    def test_each_queue_is_found_by_the_name_that_the_broker_has_for_it(self) -> None:
        for _, queue in self.streams.values():
            expected = {name for name, (_, its) in self.streams.items() if its == queue}
            self.assertEqual(
                {it["stream"] for it in self.info("--stream", queue)["queues"]}, expected
            )

    def test_a_super_stream_is_its_partitions(self) -> None:
        for name, keys in [("invoices", ["0", "1"]), ("sales", ["amer", "emea"])]:
            queues = [it["queue"] for it in self.info("--stream", name)["queues"]]
            self.assertEqual(queues, [f"{name}-{key}" for key in keys])

    def test_lag_is_the_messages_after_the_stored_offset(self) -> None:
        lags = {it["id"]: it["lag"] for it in self.info()["tracking"] if it["kind"] == "offset"}
        self.assertEqual(lags, {"billing": 6, "audit": 0})
