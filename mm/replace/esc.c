/*
 * Enhanced second chance: a clock that prefers a clean victim, which costs no write.
 *
 * One turn looks for a page that is unreferenced and clean, and changes nothing. If there is none,
 * a second looks for one that is unreferenced and dirty, and clears reference bits as it passes.
 *
 * When most pages are dirty, the first turn would test them all at every fault, in vain. But use
 * only ever sets bits, so a page that failed the test is not tested again until the second turn
 * has cleared its bit. The others are marked as candidates.
 */
#include "mm/policy/queue.h"

enum { RING };

/* The note: whether the page may be unreferenced and clean. */
enum { CANDIDATE };

struct esc {
    uint32_t candidates;
};

static void set_candidate(struct pool *pool, struct page *page, bool candidate)
{
    struct esc *esc = pool->state;
    esc->candidates -= page_note(page)->data[CANDIDATE];
    esc->candidates += candidate;
    page_note(page)->data[CANDIDATE] = candidate;
}

static void esc_load(struct pool *pool, struct page *page)
{
    page_note(page)->data[CANDIDATE] = false;
    set_candidate(pool, page, !page_is_referenced(page));
    queue_append(pool, RING, page);
}

static void esc_remove(struct pool *pool, struct page *page)
{
    set_candidate(pool, page, false);
    queue_remove(pool, page);
}

static struct page *first_turn(struct pool *pool)
{
    struct esc *esc = pool->state;
    struct page *page = queue_front(pool, RING);
    for (; page && esc->candidates; page = queue_after(pool, RING, page)) {
        if (!page_note(page)->data[CANDIDATE])
            continue;
        if (!page_is_referenced(page) && !page_is_dirty(page))
            return page;
        set_candidate(pool, page, false);
    }
    return NULL;
}

/* The first turn has failed, so an unreferenced page is a dirty one. */
static struct page *second_turn(struct pool *pool)
{
    for (struct page *page = queue_front(pool, RING); page; page = queue_after(pool, RING, page)) {
        if (!page_test_and_clear_referenced(page))
            return page;
        set_candidate(pool, page, !page_is_dirty(page));
    }
    return NULL;
}

static struct page *esc_choose_victim(struct pool *pool)
{
    struct page *victim = NULL;
    while (!victim) {
        victim = first_turn(pool);
        if (!victim)
            victim = second_turn(pool);
    }
    queue_turn_to(pool, RING, victim);
    return victim;
}

POLICY(.name = "esc", .alias = "enhanced-second-chance",
       .summary = "enhanced second chance: clock that prefers a clean page",
       .state_size = sizeof(struct esc), .load = esc_load, .remove = esc_remove,
       .choose_victim = esc_choose_victim);
