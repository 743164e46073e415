/* Copy on write: fork shares pages, in memory or on swap, until somebody stores to one. */
#include "tests/programs/check.h"

#define GENERATION 1000000L /* Tags this far apart never give the same page. */
#define INCIDENTAL 24       /* Pages of stack and libc data that a fork may copy or swap. */

/* Writer `who` of three changes every third page, then checks that it sees only its own stores. */
static void write_own_share(char *memory, long pages, long who)
{
    long own = (who + 1) * GENERATION;
    for (long page = who; page < pages; page += 3)
        fill(memory + page * PAGE, 1, own + page);
    for (long page = 0; page < pages; page++)
        CHECK_FILLED(memory + page * PAGE, 1, page % 3 == who ? own + page : page);
}

static void process_larger_than_memory_forks_and_all_stay_apart(void)
{
    long pages = about(4 * frames());
    char *memory = map_filled(pages, 0);
    pid_t children[2];
    for (long i = 0; i < COUNT(children); i++) {
        children[i] = must_fork();
        if (children[i] == 0) {
            write_own_share(memory, pages, i);
            _exit(0);
        }
    }
    write_own_share(memory, pages, 2);
    for (long i = 0; i < COUNT(children); i++)
        CHECK_SUCCEEDS(children[i]);
}

/* The parent's TLB holds a writable translation as it calls fork. */
static void store_straight_after_fork_is_not_seen_by_the_child(void)
{
    volatile long *word = (long *)map_private(1);
    struct gate stored = gate_new();
    for (long round = 0; round < 10; round++) {
        *word = round;
        pid_t child = must_fork();
        if (child == 0) {
            gate_wait(stored);
            CHECK_EQUAL(*word, round);
            _exit(0);
        }
        *word = -1;
        gate_open(stored);
        CHECK_SUCCEEDS(child);
    }
}

static void one_store_copies_the_rest_of_the_page(void)
{
    long pages = about(8);
    char *memory = map_filled(pages, 0);
    pid_t child = must_fork();
    for (long page = 0; page < pages; page++)
        store_to(memory + page * PAGE + random_below(PAGE));
    evict();
    CHECK_FILLED(memory, pages, 0);
    if (child == 0)
        _exit(0);
    CHECK_SUCCEEDS(child);
}

static void each_generation_keeps_its_own_view(void)
{
    enum { GENERATIONS = 5 };
    char *memory = map_filled(GENERATIONS, 0);
    long depth = 0;
    for (pid_t child = 0; child == 0 && depth < GENERATIONS;) {
        fill(memory + depth * PAGE, 1, GENERATION + depth);
        depth++;
        child = depth < GENERATIONS ? must_fork() : 0;
        if (child != 0)
            CHECK_SUCCEEDS(child);
    }
    evict();
    CHECK_FILLED(memory, depth, GENERATION);
    CHECK_FILLED(memory + depth * PAGE, GENERATIONS - depth, depth);
    if (depth > 1)
        _exit(0);
}

static void untouched_and_only_read_pages_stay_apart(void)
{
    char *memory = map_private(4);
    CHECK_ZERO(memory, 2 * PAGE);
    pid_t child = must_fork();
    if (child == 0) {
        fill(memory, 4, 0);
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    CHECK_ZERO(memory, 4 * PAGE);
    CHECK_ZERO(map_private(4), 4 * PAGE);
}

static void mprotect_does_not_make_a_shared_frame_writable(void)
{
    char *memory = map_filled(2, 0);
    MUST(mprotect(memory, PAGE, PROT_READ));
    pid_t child = must_fork();
    if (child == 0) {
        CHECK_STORE(memory, SIGSEGV);
        MUST(mprotect(memory, 2 * PAGE, READ_WRITE));
        fill(memory, 2, GENERATION);
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    CHECK_FILLED(memory, 2, 0);
}

static void fork_copies_only_the_pages_that_are_written(void)
{
    long pages = about(200), written = pages / 3;
    char *memory = map_filled(pages, 0);
    long before = counter("cow_copies");
    pid_t child = must_fork();
    if (child == 0) {
        CHECK_FILLED(memory, pages, 0);
        fill(memory, written, GENERATION);
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    CHECK_RANGE(counter("cow_copies") - before, written, written + INCIDENTAL);
}

static void last_holder_of_a_page_does_not_copy_it(void)
{
    long pages = about(200);
    char *memory = map_filled(pages, 0);
    pid_t child = must_fork();
    if (child == 0) {
        fill(memory, pages / 2, GENERATION); /* It gives up half by copying, and half by exit. */
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    long before = counter("cow_copies");
    fill(memory, pages, 2 * GENERATION);
    CHECK_RANGE(counter("cow_copies") - before, 0, INCIDENTAL);
    CHECK_FILLED(memory, pages, 2 * GENERATION);
}

static void last_holder_store_outlives_the_old_swap_copy(void)
{
    long pages = about(8);
    char *memory = map_filled(pages, 0);
    evict();
    pid_t child = must_fork();
    if (child == 0) {
        CHECK_FILLED(memory, pages, 0);
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    fill(memory, pages, GENERATION);
    evict();
    CHECK_FILLED(memory, pages, GENERATION);
}

static void read_into_a_shared_page_copies_it_first(void)
{
    int file = scratch_file(4, GENERATION);
    char *memory = map_filled(4, 0);
    evict();
    CHECK_FILLED(memory, 2, 0); /* Two pages are in frames, and two may be on swap. */
    pid_t child = must_fork();
    if (child == 0) {
        CHECK_EQUAL(pread(file, memory, 4 * PAGE, 0), 4 * PAGE);
        CHECK_FILLED(memory, 4, GENERATION);
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    CHECK_FILLED(memory, 4, 0);
}

static void pages_on_swap_at_the_fork_stay_shared(void)
{
    long pages = about(8 * frames());
    char *memory = map_filled(pages, 0);
    evict();
    long fetched = counter("pswpin"), written = counter("pswpout");
    long copies = counter("cow_copies");
    pid_t child = must_fork();
    if (child == 0) {
        CHECK_RANGE(counter("pswpin") - fetched, 0, frames());
        CHECK_FILLED(memory, pages, 0);
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    CHECK_FILLED(memory, pages, 0);
    CHECK_RANGE(counter("cow_copies") - copies, 0, INCIDENTAL);
    CHECK_RANGE(counter("pswpout") - written, 0, pages / 2);
}

static void copy_made_ahead_of_any_store_survives_eviction(void)
{
    long pages = about(6);
    char *private = map_file(scratch_file(pages, 0), pages, MAP_PRIVATE | MAP_POPULATE);
    evict();
    CHECK_FILLED(private, pages, 0);
}

static const struct test_case cases[] = {
    CASE(process_larger_than_memory_forks_and_all_stay_apart),
    CASE(store_straight_after_fork_is_not_seen_by_the_child),
    CASE(one_store_copies_the_rest_of_the_page),
    CASE(each_generation_keeps_its_own_view),
    CASE(untouched_and_only_read_pages_stay_apart),
    CASE(mprotect_does_not_make_a_shared_frame_writable),
    CASE_NEEDING(PAGELAB, fork_copies_only_the_pages_that_are_written),
    CASE_NEEDING(PAGELAB, last_holder_of_a_page_does_not_copy_it),
    CASE(last_holder_store_outlives_the_old_swap_copy),
    CASE(copy_made_ahead_of_any_store_survives_eviction),
    CASE(read_into_a_shared_page_copies_it_first),
    CASE_NEEDING(FEW_FRAMES, pages_on_swap_at_the_fork_stay_shared),
};

int main(int argc, char **argv)
{
    (void)argc;
    return run_cases(cases, COUNT(cases), argv);
}
