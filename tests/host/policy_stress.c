/*
 * Treats every policy as roughly as mm/policy/policy.h allows the kernel to: it frees pages that
 * were never named, empties and resizes pools, moves pages between two pools, reads ahead, puts
 * victims back, and fails writes. After each step the pool must hold exactly the resident pages.
 * Prints the name of each policy that survives.
 */
#include <stdio.h>
#include <stdlib.h>

#include "mm/policy/policy.h"

enum { PAGES = 150, POOLS = 2, STEPS = 12000, ASKS_PER_VICTIM = 2 * PAGES };

struct page {
    struct page_note note;
    struct pool *pool; /* NULL while it is not resident. */
    bool referenced, dirty;
    unsigned audited;
};

static struct page pages[PAGES];
static struct pool pools[POOLS];
static bool writes_fail, asked_for_write;

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "%s: %s\n", pools[0].policy->name, what);
        exit(1);
    }
}

static unsigned below(unsigned limit)
{
    static uint64_t state;
    state = state * 6364136223846793005 + 1442695040888963407;
    return (state >> 33) % limit;
}

bool page_is_referenced(struct page *page)
{
    require(page->pool, "tested a page that is not resident");
    return page->referenced;
}

bool page_test_and_clear_referenced(struct page *page)
{
    bool referenced = page_is_referenced(page);
    page->referenced = false;
    return referenced;
}

bool page_is_dirty(struct page *page)
{
    require(page->pool, "tested a page that is not resident");
    return page->dirty;
}

void page_request_write_back(struct page *page)
{
    require(page_is_dirty(page), "asked to write a clean page");
    page->dirty = writes_fail;
    asked_for_write = true;
}

static void add_page(struct pool *pool, struct page *page, bool referenced)
{
    page->pool = pool;
    page->referenced = referenced;
    pool_load(pool, page);
}

static void remove_page(struct page *page)
{
    pool_remove(page->pool, page);
    page->pool = NULL;
    page->note.link = (struct list){NULL, NULL}; /* It is the mechanism's now. */
}

static struct page *evict(struct pool *pool)
{
    struct page *victim = NULL;
    for (int asks = 0; !victim; asks++) {
        require(asks < ASKS_PER_VICTIM, "never named a victim");
        asked_for_write = false;
        victim = pool->policy->choose_victim(pool);
        require(victim || asked_for_write, "named no victim and asked for no write");
    }
    require(victim->pool == pool, "named a victim outside its pool");
    remove_page(victim);
    return victim;
}

static void fetch(struct pool *pool, struct page *page, bool referenced)
{
    while (pool->resident >= pool->frames)
        evict(pool);
    page->dirty = false;
    add_page(pool, page, referenced);
}

static void reference(struct pool *pool, struct page *page)
{
    const struct policy *policy = pool->policy;
    pool->now++;
    pool->next_use = below(5) ? pool->now + 1 + below(PAGES) : NEVER;
    if (!page->pool)
        fetch(pool, page, true);
    page->referenced = true;
    page->dirty |= below(2);
    if (policy->reference)
        policy->reference(pool, page);
    for (struct page *surplus; policy->surplus && (surplus = policy->surplus(pool));) {
        require(surplus->pool == pool, "named a surplus page outside its pool");
        remove_page(surplus);
    }
}

static void misbehave(struct pool *pool, struct page *page)
{
    switch (below(8)) {
    case 0:
        for (unsigned count = below(4) ? below(8) : PAGES; count && pool->resident; count--)
            evict(pool);
        break;
    case 1:
        pool->frames = 1 + below(below(4) ? PAGES : 3);
        break;
    case 2:
        if (pool->resident)
            add_page(pool, evict(pool), below(2));
        break;
    case 3:
        writes_fail = !below(4);
        break;
    case 4:
    case 5:
        if (page->pool)
            remove_page(page);
        break;
    default:
        if (!page->pool)
            fetch(pool, page, below(2));
    }
}

static void audit(struct pool *pool)
{
    static unsigned audits;
    uint32_t listed = 0;
    audits++;
    for (struct page *page = pool_next(pool, NULL); page; page = pool_next(pool, page)) {
        require(page->pool == pool && page->audited != audits, "lists a stranger, or a page twice");
        page->audited = audits;
        listed++;
    }
    require(listed == pool->resident, "has lost a page");
}

static void stress(const struct policy *policy)
{
    for (int index = 0; index < PAGES; index++)
        pages[index] = (struct page){0};
    for (int index = 0; index < POOLS; index++)
        pool_init(&pools[index], policy, (struct policy_options){.window = 40}, PAGES / 3,
                  calloc(1, policy->state_size));
    require(policy->state_size <= POLICY_STATE_MAX, "has too much state");
    require(policy_find(policy->name) == policy, "shares its name with another policy");

    for (int step = 0; step < STEPS; step++) {
        struct page *page = &pages[below(1 + below(PAGES))];
        struct pool *pool = page->pool ? page->pool : &pools[!below(4)];
        if (below(6))
            reference(pool, page);
        else
            misbehave(pool, page);
        if (policy->tick && !below(4))
            policy->tick(pool);
        audit(pool);
    }
    for (int index = 0; index < POOLS; index++)
        free(pools[index].state);
}

int main(void)
{
    for (unsigned index = 0; policy_at(index); index++) {
        stress(policy_at(index));
        puts(policy_at(index)->name);
    }
    return 0;
}
