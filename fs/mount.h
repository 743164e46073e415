/* The file systems that make up the name space. Both functions sleep. */
#pragma once

#include "fs/entry.h"

/* Shows `root`, whose reference it takes over, at a path just below "/"; or gives up. */
void mount_at(const char *path, struct inode *root);
/* Writes out everything that has changed. */
void mounts_sync(void);
