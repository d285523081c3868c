import collections
import shutil
import struct

import numpy as np
import pytest

from prelutst.robjects import serialisation
from tests.r import fuzz_serial
from tests.r.conftest import skip_or_fail


@pytest.fixture(scope="module")
def originals():
    if not shutil.which("Rscript"):
        skip_or_fail("the originals are written by R")
    return fuzz_serial.originals()


def test_what_follows_a_compiled_function_is_read(originals):
    frame = serialisation.loads(originals[-1])
    kinds = [member.type.name for member in frame.members["code"].values]
    assert kinds == ["FUNCTION", "FUNCTION", "CALL"]
    assert frame.classes == ["data.frame"]


def test_damaged_bytes_are_read_or_refused(originals):
    rng = np.random.default_rng(1)
    damaged = (fuzz_serial.damaged(originals, rng) for _ in range(600))
    counts = collections.Counter(map(fuzz_serial.outcome_of, damaged))
    assert min(counts[outcome] for outcome in ("read", "refused", "damaged")) > 5


def test_endless_nesting_is_refused():
    header = serialisation.dumps(serialisation.NULL)[:-4]
    with pytest.raises(ValueError, match="levels deep"):
        serialisation.loads(header + struct.pack("=2i", serialisation.Type.LIST, 1) * 10_000)
