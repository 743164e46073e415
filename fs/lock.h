/* Advisory locks on files: the record locks of fcntl, and those of flock. */
#pragma once

#include "fs/inode.h"

#define LOCK_TO_END ((uint64_t)INT64_MAX + 1)

struct file_lock {
    const void *owner;   /* A process's context, or an open file. Only compared. */
    int pid;             /* For F_GETLK; -1 if the owner is an open file. */
    int type;            /* F_RDLCK, F_WRLCK or F_UNLCK. */
    bool from_flock;     /* The two kinds do not see each other. */
    uint64_t start, end; /* The end is not included. */
    struct list link;
};

/* Another owner's lock that stands in the way, or NULL. */
const struct file_lock *locks_find_conflict(struct inode *inode, const struct file_lock *wanted);
/* Replaces what the owner has in that range. Returns 0, -EAGAIN, -EDEADLK, -EINTR or -ENOLCK. */
int locks_set(struct inode *inode, const struct file_lock *wanted, bool may_sleep);
void locks_drop(struct inode *inode, const void *owner);
