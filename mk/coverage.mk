# Which lines of mm/ the tests run inside the kernel (docs/robustness.md). It needs GCC 12 or later.

COVERAGE_COUNTS := $(BUILD)/coverage/counts
# These examine the build, the installation and the debugger, and need the ordinary kernel.
COVERAGE_LEFT_OUT := $(addprefix --ignore=tests/test_,make.py install.py gdb.py)

.PHONY: coverage
coverage: testable ## Measure which lines of mm/ the tests run; fails under 90%
	+@$(BUILD_NOW) kernel VARIANT=coverage
	@rm -rf $(COVERAGE_COUNTS) && mkdir $(COVERAGE_COUNTS)
	@PAGELAB_COVERAGE="$$PWD/$(COVERAGE_COUNTS)" $(TEST_PYTHON) -m pytest -n auto -q --tb=no \
	    $(COVERAGE_LEFT_OUT) $(if $(TEST),-k $(call quote,$(TEST))) $(PYTEST_FLAGS) || \
	    echo 'Counting takes instructions, so a test of exact times may fail on this kernel.'
	@$(PYTHON) tests/long/line_coverage.py $(CROSS)gcov $(COVERAGE_COUNTS)
