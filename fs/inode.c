/* What inodes have in common, whichever file system they come from. */
#include "fs/inode.h"

#include "kernel/string.h"
#include "kernel/thread.h"
#include "mm/heap.h"

static struct list gate_waiters = LIST_INIT(gate_waiters);

struct timestamp timestamp_now(void)
{
    uint64_t now = clock_time_of_day();
    return (struct timestamp){now / SECOND, now % SECOND};
}

char *string_duplicate(const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = kmalloc_raw(size);
    return copy ? memcpy(copy, text, size) : NULL;
}

void inode_init(struct inode *inode, struct filesystem *fs, const struct inode_ops *ops)
{
    inode->fs = fs;
    inode->ops = ops;
    inode->references = 1;
    inode->accessed = inode->modified = inode->changed = timestamp_now();
    list_init(&inode->locks);
}

int inode_apply_model(struct inode *inode, const struct inode_model *model)
{
    if (model->target) {
        inode->target = string_duplicate(model->target);
        if (!inode->target)
            return -ENOMEM;
        inode->size = strlen(model->target);
    }
    inode->mode = model->mode;
    inode->device = model->device;
    return 0;
}

void inode_init_store(struct inode *inode, const struct store_ops *ops, uint64_t size)
{
    store_init(&inode->store, ops, size);
    inode->store.inode = inode->number;
}

void inode_clear(struct inode *inode)
{
    if (inode_has_store(inode)) {
        char *name = (char *)inode->store.name;
        store_destroy(&inode->store);
        kfree(name);
    }
    kfree(inode->target);
}

struct inode *inode_hold(struct inode *inode)
{
    inode->references++;
    return inode;
}

void inode_put(struct inode *inode)
{
    if (--inode->references == 0)
        inode->ops->destroy(inode);
}

void inode_store_hold(struct store *store)
{
    inode_hold(container_of(store, struct inode, store));
}

void inode_store_release(struct store *store)
{
    inode_put(container_of(store, struct inode, store));
}

int inode_changed(struct inode *inode)
{
    inode->changed = timestamp_now();
    return inode->ops->save ? inode->ops->save(inode) : 0;
}

int inode_modified(struct inode *inode)
{
    inode->modified = inode->changed = timestamp_now();
    return inode->ops->save ? inode->ops->save(inode) : 0;
}

int inode_resize(struct inode *inode, uint64_t size)
{
    if (size > inode->fs->max_file_size)
        return -EFBIG;
    int error = gate_enter(&inode->gate);
    if (error)
        return error;
    uint64_t old_size = inode->store.size;
    error = store_resize(&inode->store, size);
    if (!error && size < old_size && inode->ops->trim)
        error = inode->ops->trim(inode);
    if (!error)
        error = inode_modified(inode);
    gate_leave(&inode->gate);
    return error;
}

int inode_sync(struct inode *inode)
{
    if (!inode->ops->sync)
        return 0;
    int data_error = 0;
    if (inode_has_store(inode)) {
        store_flush(&inode->store, 0, inode->store.size);
        data_error = store_take_error(&inode->store);
    }
    int error = inode->ops->sync(inode);
    return error ? error : data_error;
}

int gate_enter(bool *gate)
{
    while (*gate) {
        if (current->dying)
            return -EINTR;
        /* A signal that is not fatal is set aside until the call is over. */
        bool interrupted = current->interrupted;
        current->interrupted = false;
        wait_interruptible(&gate_waiters, NO_DEADLINE);
        current->interrupted |= interrupted;
    }
    *gate = true;
    return 0;
}

void gate_leave(bool *gate)
{
    *gate = false;
    wake_all(&gate_waiters);
}
