# Tests and benchmarks.

# The first Python that has pytest. It is looked for late, once missing packages are installed.
TEST_PYTHON = $$(sh scripts/install-deps --python pytest,xdist)

.PHONY: test testable bench
test: testable ## Run every test; TEST=word selects, and THOROUGH=1 takes larger samples
	@$(TEST_PYTHON) -m pytest -n auto $(if $(TEST),-k $(call quote,$(TEST))) $(PYTEST_FLAGS)

# If a tool of the tests cannot be had, the tests that do not need it still run.
testable:
	@sh scripts/install-deps run
	@sh scripts/install-deps debug test || [ -n "$(TEST_PYTHON)" ]
	+@$(BUILD_NOW) all test-programs $(BUILD)/pagelab.iso

bench: testable ## Run the benchmarks; BENCH=word selects
	@sh scripts/install-deps bench
	@ran=; status=0; for script in bench/*$(call quote,$(BENCH))*.py; do \
	    [ -x "$$script" ] || continue; ran=yes; echo "== $$script"; \
	    PYTHONPATH=scripts $(PYTHON) "$$script" || status=1; \
	done; \
	[ "$$ran" ] || { echo 'No benchmark has that name. There are:' bench/*.py >&2; status=2; }; \
	exit $$status
