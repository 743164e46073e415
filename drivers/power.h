#pragma once

/* Tells `pagelab` the exit status, and turns the machine off. */
_Noreturn void power_off(int status);
