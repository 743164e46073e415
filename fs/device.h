/* The files of /dev, and the console that the first program is given. */
#pragma once

#include "fs/file.h"

/* Fills /dev, which must be mounted. Returns 0 or an error. Sleeps. */
int devices_init(void);
/* Opens standard input, output or error: 0, 1 or 2. Sleeps. */
int console_open(int stream, struct file **result);

void terminal_init(void);
void terminal_set_foreground(int group);
