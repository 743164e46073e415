/*
 * The register of replacement policies, and the pools that they manage.
 *
 * Each POLICY(...) puts one pointer into the section "policies", so the linker builds the table
 * and no file has to list them.
 */
#include "mm/policy/policy.h"
#include "mm/policy/heap.h"

/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names. */
extern const struct policy *const __start_policies[], *const __stop_policies[];

enum {
    DEFAULT_BITS = 8,
    /* A tick may visit every page, so a larger pool is given fewer ticks. */
    SHORTEST_DEFAULT_INTERVAL = 4,
    FRAMES_PER_INTERVAL_STEP = 64,
};

const struct policy *policy_at(unsigned index)
{
    return index < __stop_policies - __start_policies ? __start_policies[index] : NULL;
}

static bool same_name(const char *one, const char *other)
{
    while (*one && *one == *other) {
        one++;
        other++;
    }
    return *one == *other;
}

const struct policy *policy_find(const char *name)
{
    for (unsigned index = 0; policy_at(index); index++) {
        const struct policy *policy = policy_at(index);
        if (same_name(name, policy->name) || (policy->alias && same_name(name, policy->alias)))
            return policy;
    }
    return NULL;
}

void pool_init(struct pool *pool, const struct policy *policy, struct policy_options options,
               uint32_t frames, void *state)
{
    if (!options.interval)
        options.interval = policy->interval;
    if (!options.interval)
        options.interval = SHORTEST_DEFAULT_INTERVAL + frames / FRAMES_PER_INTERVAL_STEP;
    if (!options.bits)
        options.bits = DEFAULT_BITS;
    if (options.bits > POLICY_BITS_MAX)
        options.bits = POLICY_BITS_MAX;

    *pool = (struct pool){
        .policy = policy, .options = options, .frames = frames, .next_use = NEVER, .state = state};
    for (unsigned queue = 0; queue < POOL_QUEUES; queue++)
        list_init(&pool->queues[queue]);
}

struct page *pool_next(struct pool *pool, struct page *page)
{
    if (pool->heap)
        return page ? heap_next(page) : pool->heap;

    /* The head of one queue leads on to the front of the next. */
    struct list *link = page ? page_note(page)->link.next : pool->queues[0].next;
    for (unsigned queue = 0; queue < POOL_QUEUES; queue++) {
        if (link == &pool->queues[queue])
            link = queue + 1 < POOL_QUEUES ? pool->queues[queue + 1].next : NULL;
    }
    return (struct page *)link;
}
