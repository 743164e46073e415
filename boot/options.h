#pragma once

#include "kernel/types.h"

/*
 * Fills in `config` from "key=value" strings, each ended by a zero byte; the text must stay where
 * it is. Gives up, naming the option, if one is wrong.
 */
void options_parse(const char *text, size_t length);
