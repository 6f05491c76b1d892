"""RabbitMQ's queues, by the names that their operators know."""

import pytest
from support import FAULTS

import maplog

HOME = FAULTS / "osiris/node"
ORDERS = "__orders_1797762677969590831"


def test_a_stream_has_its_queue_its_offsets_and_its_consumers_lag() -> None:
    stream = maplog.open(HOME).streams[ORDERS]
    assert (stream.queue, stream.sequences, stream.tracking_bytes) == ("orders", (0, 10), 566)
    assert stream.lag == {"audit": 0, "billing": 6}


def test_a_query_takes_a_queue_or_a_super_stream() -> None:
    log = maplog.open(HOME)
    assert {it.stream for it in log.query("clicks")} == {"_test_clicks_1797762678217191044"}
    assert len(log.query("invoices")) == 4
    with pytest.raises(ValueError, match="the nearest are clicks"):
        list(log.query("click"))


def test_a_stream_alone_takes_its_queues_name() -> None:
    log = maplog.open(HOME / "mnesia/rabbit@localhost/stream" / ORDERS)
    records = log.query("orders", tail=2, seek=True)
    assert [(it.stream, it.sequence) for it in records] == [(None, 9), (None, 10)]
