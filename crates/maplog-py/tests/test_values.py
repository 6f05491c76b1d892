"""The types of records, and the columns that they give."""

import pyarrow as pa
import pytest
from support import LCM, LEVELDB, OSIRIS, POCOLOG, TYPES

import maplog


def test_type_name_names_an_lcm_type():
    log = maplog.open(LCM, types=TYPES)
    assert next(iter(log.query("POSE"))).type_name == "demo.pose_t"
    assert log.streams["POSE"].type_name == "demo.pose_t"
    assert maplog.open(LCM)[0].type_name is None


@pytest.mark.parametrize("path", [LCM, POCOLOG, OSIRIS, LEVELDB])
def test_an_empty_selection_keeps_its_columns(path):
    log = maplog.open(path, types=TYPES)
    for streams in [[name] for name in log.streams] or [[]]:
        whole = pa.table(log.query(*streams).arrow(decode=True))
        empty = pa.table(log.query(*streams, head=0).arrow(decode=True))
        assert (empty.num_rows, empty.schema) == (0, whole.schema)
