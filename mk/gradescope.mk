# The archive that Gradescope makes an autograder from. docs/teaching.md says how to use it.

.PHONY: gradescope
gradescope: ## Pack build/autograder.zip for Gradescope; takes LAB= SEED=
	@$(PAGELAB) lab list | cut -d ' ' -f 1 | grep -qxF -e $(call quote,$(LAB)) && \
	    expr $(call quote,x$(SEED)) : 'x[0-9]\{1,18\}$$' >/dev/null || \
	    { echo 'Give a LAB= that `pagelab lab list` shows, and a number as SEED=.' >&2; exit 2; }
	@archive=$$($(PACKAGING) dist) && echo $(LAB) $(SEED) >$(BUILD)/assignment && \
	    $(PYTHON) -m zipfile -c $(BUILD)/autograder.zip labs/gradescope/* $(BUILD)/assignment $$archive
	@echo $(BUILD)/autograder.zip
