/* read(), write() and ftruncate(), as the page cache sees them. */
#include "kernel/string.h"
#include "mm/mapping.h"
#include "mm/oom.h"
#include "mm/transfer.h"
#include "mm/watch.h"

/* write() leaves room for this many pages, so that filling /dev/shm gets nobody killed. */
enum { SHARED_MEMORY_MARGIN = 64 };

/* Makes the page at `offset` resident, and pins it. */
static int fetch(struct store *store, uint64_t offset, struct demand *demand, struct page **result)
{
    for (;;) {
        struct page *page = *result = store_page(store, offset / PAGE_SIZE);
        if (!page)
            return -ENOMEM;
        int error = page_in(page, demand);
        if (!error && page->store) {
            page->referenced = true;
            page->untouched = false;
            return 0;
        }
        page_unpin(page);
        if (error)
            return error;
        /* It was truncated while we slept. */
    }
}

static char *byte_at(const struct page *page, uint64_t offset)
{
    return (char *)frame_pointer(page->frame) + offset % PAGE_SIZE;
}

static size_t within_page(uint64_t offset, size_t length)
{
    return MIN(length, PAGE_SIZE - offset % PAGE_SIZE);
}

/* Shared memory that was never written needs no page to read as zeros. */
static bool is_hole_in_memory(const struct store *store, uint64_t offset)
{
    return !store->ops->transfer && !radix_get(&store->pages, offset / PAGE_SIZE);
}

/* Returns the number of bytes, which is short if the store has been cut while we slept. */
static long read_piece(struct store *store, uint64_t offset, void *bytes, size_t length)
{
    if (is_hole_in_memory(store, offset)) {
        memset(bytes, 0, length);
        return (long)length;
    }
    struct page *page;
    int error = fetch(store, offset, &(struct demand){0}, &page);
    if (error)
        return error;
    length = offset < store->size ? MIN(length, store->size - offset) : 0;
    memcpy(bytes, byte_at(page, offset), length);
    watch_kernel_access(page, false);
    page_unpin(page);
    return (long)length;
}

long store_read(struct store *store, uint64_t offset, void *buffer, size_t length)
{
    size_t done = 0;
    while (done < length && offset < store->size) {
        size_t piece = within_page(offset, MIN(length - done, store->size - offset));
        long count = read_piece(store, offset, (char *)buffer + done, piece);
        if (count < 0)
            return done > 0 ? (long)done : count;
        done += count;
        offset += count;
    }
    return (long)done;
}

/*
 * The end of the file is about to move from or to `end`, within this page. A mapping may have
 * stored bytes beyond it, and must fault before its next store, which may need a new disk block.
 */
static void clear_tail(struct page *page, uint64_t end)
{
    memset(byte_at(page, end), 0, PAGE_SIZE - end % PAGE_SIZE);
    for_each_mapping (entry, page)
        if (*entry & PTE_WRITABLE)
            pte_set(entry, *entry & ~PTE_WRITABLE);
}

static void grow(struct store *store, uint64_t size)
{
    struct page *last = radix_get(&store->pages, store->size / PAGE_SIZE);
    if (last && last->frame && store->size % PAGE_SIZE != 0)
        clear_tail(last, store->size);
    store->size = size;
}

/* A page that was not read must be seen by nobody until it has been overwritten. */
static int reserve(struct page *page, uint64_t offset, size_t length, bool is_unread)
{
    if (!page->store->ops->reserve)
        return 0;
    page->busy |= is_unread;
    int error = page->store->ops->reserve(page->store, offset, length, true);
    if (is_unread) {
        page_end_transit(page);
        if (error) {
            account_remove(page);
            trace_departure(TRACE_FREE, page);
            page_lose_frame(page);
        }
    }
    return error;
}

static int write_piece(struct store *store, uint64_t offset, const void *bytes, size_t length)
{
    if (is_hole_in_memory(store, offset) &&
        anonymous_pages + SHARED_MEMORY_MARGIN >= oom_anonymous_limit())
        return -ENOSPC;
    struct page *page;
    struct demand demand = {.will_overwrite = length == PAGE_SIZE};
    int error = fetch(store, offset, &demand, &page);
    if (error)
        return error;

    error = reserve(page, offset, length, demand.is_unread);
    if (!error) {
        if (offset + length > store->size)
            grow(store, offset + length);
        memcpy(byte_at(page, offset), bytes, length);
        page->dirty = true;
        watch_kernel_access(page, true);
    }
    page_unpin(page);
    return error;
}

long store_write(struct store *store, uint64_t offset, const void *buffer, size_t length)
{
    size_t done = 0;
    while (done < length) {
        size_t piece = within_page(offset, length - done);
        int error = offset < STORE_MAX_SIZE
                        ? write_piece(store, offset, (const char *)buffer + done, piece)
                        : -EFBIG;
        if (error)
            return done > 0 ? (long)done : error;
        done += piece;
        offset += piece;
    }
    return (long)done;
}

int store_resize(struct store *store, uint64_t size)
{
    if (size > STORE_MAX_SIZE)
        return -EFBIG;
    if (size >= store->size) {
        if (size > store->size)
            grow(store, size);
        return 0;
    }

    if (size % PAGE_SIZE != 0 && !is_hole_in_memory(store, size)) {
        struct page *last;
        int error = fetch(store, size, &(struct demand){0}, &last);
        if (error)
            return error;
        clear_tail(last, size);
        last->dirty = true;
        page_unpin(last);
    }
    store->size = size;
    store_drop_pages(store, store_page_count(store));
    return 0;
}
