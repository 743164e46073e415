/*
 * Queues of pages, for policies. A pool has POOL_QUEUES of them, named by number; a page joins at
 * the back, so the front has waited longest.
 *
 * A queue is also a clock. The hand points at the front, and passing a page sends it to the back:
 *
 *     hand                          hand
 *      A  B  C  D    pass A  ->      B  C  D  A
 */
#pragma once

#include "mm/policy/policy.h"

/* The page that has waited longest, or NULL. */
static inline struct page *queue_front(struct pool *pool, unsigned queue)
{
    struct list *head = &pool->queues[queue];
    return list_is_empty(head) ? NULL : (struct page *)head->next;
}

/* The page that joined last, or NULL. */
static inline struct page *queue_back(struct pool *pool, unsigned queue)
{
    struct list *head = &pool->queues[queue];
    return list_is_empty(head) ? NULL : (struct page *)head->prev;
}

/* The page behind `page`, or NULL at the back. */
static inline struct page *queue_after(struct pool *pool, unsigned queue, struct page *page)
{
    struct list *link = page_note(page)->link.next;
    return link == &pool->queues[queue] ? NULL : (struct page *)link;
}

/* Adds a page that is in no queue. */
static inline void queue_append(struct pool *pool, unsigned queue, struct page *page)
{
    list_push_back(&pool->queues[queue], &page_note(page)->link);
}

/* Takes a page out of whichever queue holds it. It can serve as a policy's remove hook. */
static inline void queue_remove(struct pool *pool, struct page *page)
{
    (void)pool;
    list_remove(&page_note(page)->link);
}

/* Sends a page from whichever queue holds it to the back of `queue`. */
static inline void queue_move_to_back(struct pool *pool, unsigned queue, struct page *page)
{
    queue_remove(pool, page);
    queue_append(pool, queue, page);
}

/* Turns a clock until its hand points at `page`. */
static inline void queue_turn_to(struct pool *pool, unsigned queue, struct page *page)
{
    list_remove(&pool->queues[queue]);
    list_insert_before(&page_note(page)->link, &pool->queues[queue]);
}
