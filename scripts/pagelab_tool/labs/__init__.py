"""One module for each lab, which defines LAB. docs/teaching.md says how to add one."""
