"""The fuzzers' seeds, which include every input that once showed a fault."""

from contextlib import suppress

import pytest
from fuzz.targets import TARGETS, seeds

from symepi import InputError


@pytest.mark.parametrize("name", TARGETS)
def test_every_seed_ends_in_a_result_or_a_refusal(name):
    read = 0
    for seed in seeds(name):
        with suppress(InputError):
            TARGETS[name](seed)
            read += 1
    assert read >= 3  # or the fuzzer would never get past the first check
