/* The page cache: the pages of files and of shared memory. */
#include "mm/store.h"

#include "kernel/log.h"
#include "mm/heap.h"
#include "mm/mapping.h"
#include "mm/transfer.h"

enum { PAGES_BETWEEN_SWEEPS = 256 };

struct list all_stores = LIST_INIT(all_stores);

void store_init(struct store *store, const struct store_ops *ops, uint64_t size)
{
    static uint32_t next_serial;
    *store = (struct store){.ops = ops, .size = size, .serial = next_serial++};
    list_init(&store->regions);
    list_push_back(&all_stores, &store->link);
}

void store_forget_evicted(void)
{
    list_for_each (store, &all_stores, struct store, link) {
        uint64_t index = 0;
        for (struct page *page;
             store->ops->transfer && (page = radix_next(&store->pages, index));) {
            index = page->index + 1UL;
            if (!page->frame && page->pins == 0) {
                page_detach_everywhere(page);
                page_leave_store(page);
            }
        }
    }
}

struct page *store_page(struct store *store, uint32_t index)
{
    struct page *page = radix_get(&store->pages, index);
    if (page) {
        page_pin(page);
        return page;
    }

    /* An evicted page is remembered for the policy's sake, but only while that costs nothing. */
    static unsigned made;
    if (++made % PAGES_BETWEEN_SWEEPS == 0 && kernel_frames_free() < 2 * heap_reserve())
        store_forget_evicted();

    page = page_create(store, index);
    if (page && radix_insert(&store->pages, index, page) < 0) {
        anonymous_pages -= page_is_anonymous(page);
        kfree(page);
        return NULL;
    }
    return page;
}

void store_drop_pages(struct store *store, uint64_t first)
{
    /* Private copies go too, as on Linux: touching one must give SIGBUS from now on. */
    list_for_each (region, &store->regions, struct region, store_link) {
        uint64_t kept = first * PAGE_SIZE > region->offset ? first * PAGE_SIZE - region->offset : 0;
        if (kept < region->end - region->start)
            space_drop_pages(region->space, region->start + kept, region->end);
    }
    for (struct page *page; (page = radix_next(&store->pages, first));) {
        page_pin(page);
        page_wait(page);
        if (page->store) {
            first = page->index;
            page_detach_everywhere(page);
            page_leave_store(page);
        }
        page_unpin(page);
    }
}

void store_destroy(struct store *store)
{
    assert(list_is_empty(&store->regions));
    store_drop_pages(store, 0);
    list_remove(&store->link);
}

static void write_and_unpin(struct page **pages, unsigned count)
{
    pages_write(pages, count);
    for (unsigned i = 0; i < count; i++) {
        page_end_transit(pages[i]);
        page_unpin(pages[i]);
    }
}

void store_flush(struct store *store, uint64_t offset, uint64_t length)
{
    struct page *dirty[TRANSFER_MAX];
    uint64_t index = offset / PAGE_SIZE;
    uint64_t end =
        page_round_up(MIN(offset, STORE_MAX_SIZE) + MIN(length, STORE_MAX_SIZE)) / PAGE_SIZE;
    while (store->ops->transfer) {
        unsigned count = 0;
        struct page *page;
        while ((page = radix_next(&store->pages, index)) && page->index < end && !page->busy &&
               count < TRANSFER_MAX) {
            index = page->index + 1UL;
            if (page->frame && page_is_dirty(page)) {
                page_pin(page);
                dirty[count++] = page;
            }
        }
        if (count > 0) {
            write_and_unpin(dirty, count);
        } else if (page && page->index < end) {
            page_pin(page);
            page_wait(page);
            page_unpin(page);
        } else {
            break;
        }
    }
}

int store_take_error(struct store *store)
{
    bool failed = store->write_failed;
    store->write_failed = false;
    return failed ? -EIO : 0;
}

struct anonymous_store {
    struct store store;
    unsigned holds;
};

static void anonymous_hold(struct store *store)
{
    container_of(store, struct anonymous_store, store)->holds++;
}

static void anonymous_release(struct store *store)
{
    struct anonymous_store *anonymous = container_of(store, struct anonymous_store, store);
    if (--anonymous->holds == 0) {
        store_destroy(store);
        kfree(anonymous);
    }
}

struct store *store_create_anonymous(uint64_t size)
{
    static const struct store_ops ops = {.hold = anonymous_hold, .release = anonymous_release};
    struct anonymous_store *anonymous = size <= STORE_MAX_SIZE ? kmalloc(sizeof *anonymous) : NULL;
    if (!anonymous)
        return NULL;
    store_init(&anonymous->store, &ops, size);
    anonymous->holds = 1;
    return &anonymous->store;
}
