# The long seeded runs in the guest (docs/robustness.md). Variables given to make reach them.

.PHONY: soak fuzz fuzz-guest
soak: testable ## Hunt for races and cut the power; SEEDS=N for fewer than 1000
	@$(TEST_PYTHON) -m pytest -n auto tests/long/soak.py $(PYTEST_FLAGS)

fuzz: fuzz-guest ## Run every fuzzer at length, on the host and in the guest
fuzz-guest: testable ## Make a million random system calls, and fail each kernel allocation
	@$(TEST_PYTHON) -m pytest tests/long/fuzz_guest.py $(PYTEST_FLAGS)
