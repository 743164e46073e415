"""`make fuzz-guest`. CALLS says how many system calls to make, and FIRST_SEED where to start."""

import os

import pytest

import stress

CALLS_IN_A_BOOT = 25_000
BOOTS = -(-int(os.environ.get("CALLS", 1_000_000)) // CALLS_IN_A_BOOT)
FIRST_SEED = int(os.environ.get("FIRST_SEED", 0))


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + BOOTS))
def test_random_system_calls_harm_nothing(seed, tmp_path):
    stress.random_system_calls(seed, CALLS_IN_A_BOOT, tmp_path)


def test_every_allocation_can_fail_without_a_panic_or_a_leak(capsys):
    count = 0
    while stress.fail_allocation(count + 1):
        count += 1
    assert count > 0
    with capsys.disabled():
        print(f"\nfailed each of {count} allocations")
