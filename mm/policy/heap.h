/*
 * A heap of pages, for policies that rank them: the page with the least key is on top.
 *
 * A policy uses either the heap or the queues. The heap takes the whole of a page's note, but the
 * key stays there after the page is removed. Inserting and lowering a key take constant time;
 * removing and raising one take O(log n), amortised.
 */
#pragma once

#include "mm/policy/policy.h"

/* The key that the page has, or had when it was removed; 0 if it was never inserted. */
static inline uint64_t heap_key(struct page *page)
{
    return page_note(page)->data[1];
}

/* The page with the least key, or NULL. It can serve as a policy's choose_victim hook. */
struct page *heap_top(struct pool *pool);

void heap_insert(struct pool *pool, struct page *page, uint64_t key);

/* It can serve as a policy's remove hook. */
void heap_remove(struct pool *pool, struct page *page);

void heap_change_key(struct pool *pool, struct page *page, uint64_t key);

/* Gives every page the key that `new_key` returns for it, in O(n). */
void heap_change_all_keys(struct pool *pool, uint64_t (*new_key)(struct pool *, struct page *));

/* From the top, visits every page once, in no useful order. NULL after the last. */
struct page *heap_next(struct page *page);
