#pragma once

/* Commits the kernel error that the boot option `crash` names. */
_Noreturn void crash_on_purpose(const char *name);
