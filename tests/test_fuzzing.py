import pytest

from tests.fuzzing import TARGETS, is_read


@pytest.mark.parametrize("target", TARGETS)
def test_mangled_input_is_read_or_refused(target):
    n_read = sum(is_read(target, seed) for seed in range(250))
    assert 25 < n_read < 225
