"""Stored results as public ones. Pickles from 0.1.0 name `from_state` here."""

from prelutst.records import storage
from prelutst.records.storage import to_bytes
from prelutst.results.htest import HTestResult, as_result, from_state

__all__ = ["from_bytes", "from_state", "to_bytes"]


def from_bytes(data: bytes) -> HTestResult:
    return as_result(storage.from_bytes(data))
