/* Swap: data outlives its frame, is written no more than it must be, and survives the races. */
#include "tests/programs/check.h"

#define GENERATION 1000000L /* Tags this far apart never give the same page. */

/* ---- More data than frames ---- */

static void data_survives_sequential_passes(void)
{
    long pages = about(10 * frames());
    char *memory = map_filled(pages, 0);
    for (long page = 0; page < pages; page++) {
        CHECK_FILLED(memory + page * PAGE, 1, page);
        fill(memory + page * PAGE, 1, GENERATION + page);
    }
    for (long page = pages - 1; page >= 0; page--)
        CHECK_FILLED(memory + page * PAGE, 1, GENERATION + page);
}

/* Each pass checks every page and rewrites about half, so clean and dirty victims mix. */
static void make_shuffled_passes(long pages, long tag)
{
    char *memory = map_filled(pages, tag);
    char *changes = calloc(pages, 1);
    for (int pass = 0; pass < 2; pass++) {
        long *order = shuffled(pages);
        for (long i = 0; i < pages; i++) {
            long page = order[i];
            CHECK_FILLED(memory + page * PAGE, 1, tag + changes[page] * GENERATION + page);
            if (random_below(2))
                fill(memory + page * PAGE, 1, tag + ++changes[page] * GENERATION + page);
        }
        free(order);
    }
    free(changes);
}

static void data_survives_shuffled_passes(void)
{
    make_shuffled_passes(about(10 * frames()), 0);
}

static void data_survives_in_several_processes(void)
{
    pid_t children[4];
    for (long i = 0; i < COUNT(children); i++) {
        long pages = about(10 * frames() / COUNT(children));
        children[i] = must_fork();
        if (children[i] == 0) {
            make_shuffled_passes(pages, 10 * i * GENERATION);
            _exit(0);
        }
    }
    for (long i = 0; i < COUNT(children); i++)
        CHECK_SUCCEEDS(children[i]);
}

/* One movsq whose source and target both lie across a page boundary. */
static void instruction_spanning_four_absent_pages_completes(void)
{
    char *memory = map_private(4);
    char *source = memory + PAGE - 4, *target = memory + 3 * PAGE - 4;
    memcpy(source, "spanning", 8);
    memset(target, '-', 8);
    evict();
    __asm__ volatile("movsq" : "+S"(source), "+D"(target) : : "memory");
    CHECK(memcmp(memory + 3 * PAGE - 4, "spanning", 8) == 0);
}

static void file_and_anonymous_pages_displace_each_other(void)
{
    long pages = about(3 * frames());
    char *anonymous = map_filled(pages, 0);
    int file = scratch_file(pages, GENERATION);
    char *mapped = map_file(file, pages, MAP_SHARED);
    CHECK_FILLED(mapped, pages, GENERATION);
    if (machine_has(FEW_FRAMES))
        CHECK_RANGE(resident_pages(anonymous, pages), 0, frames());
    fill(mapped, pages, 2 * GENERATION);
    CHECK_FILLED(anonymous, pages, 0);
    if (machine_has(FEW_FRAMES))
        CHECK_RANGE(resident_pages(mapped, pages), 0, frames());
    CHECK_FILE(file, 0, pages, 2 * GENERATION);
}

/* ---- Writing no more than is needed. The margins allow for the stack and the libc's data. ---- */

static void page_evicted_while_clean_is_not_written_again(void)
{
    long pages = about(8 * frames());
    char *memory = map_filled(pages, 0);
    CHECK_FILLED(memory, pages, 0);
    long written = counter("pswpout"), fetched = counter("pswpin");
    CHECK_FILLED(memory, pages, 0);
    CHECK_RANGE(counter("pswpin") - fetched, pages - frames(), 2 * pages);
    CHECK_RANGE(counter("pswpout") - written, 0, pages / 4);
}

static void page_changed_after_it_came_back_is_written_again(void)
{
    long pages = about(4 * frames());
    char *memory = map_filled(pages, 0);
    CHECK_FILLED(memory, pages, 0);
    long written = counter("pswpout");
    for (long page = 0; page < pages; page++) {
        CHECK_FILLED(memory + page * PAGE, 1, page); /* It comes back clean. */
        fill(memory + page * PAGE, 1, GENERATION + page);
    }
    CHECK_FILLED(memory, pages, GENERATION);
    CHECK_RANGE(counter("pswpout") - written, pages - frames(), 2 * pages);
}

static void page_changed_by_a_system_call_is_written_again(void)
{
    long pages = about(8);
    char *memory = map_filled(pages, 0);
    int file = scratch_file(pages, GENERATION);
    evict();
    CHECK_FILLED(memory, pages, 0);
    CHECK_EQUAL(pread(file, memory, pages * PAGE, 0), pages * PAGE);
    evict();
    CHECK_FILLED(memory, pages, GENERATION);
}

static void dirty_page_stays_dirty_through_mprotect(void)
{
    char *memory = map_filled(4, 0);
    evict();
    fill(memory, 4, GENERATION);
    MUST(mprotect(memory, 2 * PAGE, PROT_READ));
    MUST(mprotect(memory + 2 * PAGE, 2 * PAGE, PROT_NONE));
    evict();
    MUST(mprotect(memory, 4 * PAGE, PROT_READ));
    CHECK_FILLED(memory, 4, GENERATION);
}

static void swapping_in_counts_as_a_major_fault(void)
{
    long pages = about(4 * frames());
    struct rusage start = usage();
    char *memory = map_filled(pages, 0);
    struct rusage filled = usage();
    CHECK_RANGE(filled.ru_minflt + filled.ru_majflt - start.ru_minflt - start.ru_majflt, 1,
                2 * pages);
    long major = counter("pgmajfault"), all = counter("pgfault");
    CHECK_FILLED(memory, pages, 0);
    long own = usage().ru_majflt - filled.ru_majflt;
    CHECK_RANGE(own, pages / frames(), 2 * pages);
    CHECK_RANGE(counter("pgmajfault") - major, own / 2, 2 * pages);
    CHECK_RANGE(counter("pgfault") - all, own / 2, 3 * pages);
}

/* ---- Pages in transit. A process that waits for the disk lets the next one reach its page. ----
 */

static void several_processes_fault_on_the_same_page_at_once(void)
{
    long pages = about(2 * frames());
    char *inherited = map_filled(pages, 0);
    char *from_file = map_file(scratch_file(pages, GENERATION), pages, MAP_PRIVATE);
    volatile char *shared = map_shared(pages);
    struct gate start = gate_new();
    pid_t children[3];
    for (long i = 0; i < COUNT(children); i++) {
        children[i] = must_fork();
        if (children[i] != 0)
            continue;
        gate_wait(start);
        for (long page = 0; page < pages; page++) {
            CHECK_FILLED(inherited + page * PAGE, 1, page);
            CHECK_FILLED(from_file + page * PAGE, 1, GENERATION + page);
            shared[page * PAGE + i] = 's';
        }
        _exit(0);
    }
    evict();
    for (long i = 0; i < COUNT(children); i++)
        gate_open(start);
    for (long i = 0; i < COUNT(children); i++)
        CHECK_SUCCEEDS(children[i]);
    /* Had two faults each made a frame for one page, a store would be missing. */
    for (long page = 0; page < pages; page++)
        CHECK_BYTES((char *)shared + page * PAGE, COUNT(children), 's');
}

/* Runs until it is killed, and keeps the disk writing somebody's pages. */
static void hog_memory(void *unused)
{
    (void)unused;
    long pages = 2 * frames();
    char *memory = map_filled(pages, 0);
    for (long page = 0;; page = (page + 1) % pages) {
        CHECK_FILLED(memory + page * PAGE, 1, page);
        store_to(memory + page * PAGE);
        sched_yield();
    }
}

static void count_in_pages_beside_a_hog(char *memory, long pages)
{
    pid_t hog = start_child(hog_memory, NULL);
    for (long round = 0; round < 6 * frames(); round++) {
        for (long page = 0; page < pages; page++)
            CHECK_EQUAL((*(volatile long *)(memory + page * PAGE))++, round);
        sched_yield();
    }
    end_child(hog);
}

static void page_touched_while_it_is_written_out_keeps_the_store(void)
{
    long pages = frames() / 4;
    count_in_pages_beside_a_hog(map_private(pages), pages);
}

static void file_page_touched_while_it_is_written_out_keeps_the_store(void)
{
    long pages = frames() / 4;
    int file = scratch_file(0, 0);
    MUST(ftruncate(file, pages * PAGE));
    count_in_pages_beside_a_hog(map_file(file, pages, MAP_SHARED), pages);
}

static void page_unmapped_while_it_is_written_out_is_gone(void)
{
    pid_t hog = start_child(hog_memory, NULL);
    long pages = frames() / 2;
    char *memory = map_private(pages);
    for (long round = 0; round < 30; round++) {
        CHECK_ZERO(memory, pages * PAGE);
        fill(memory, pages, round);
        for (long turns = random_below(frames()); turns > 0; turns--)
            sched_yield();
        unmap(memory, pages);
        MUST(mmap(memory, pages * PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0));
    }
    end_child(hog);
}

static void owner_killed_while_its_pages_are_in_transit_harms_nobody(void)
{
    long pages = frames() / 2;
    char *own = map_filled(pages, GENERATION);
    pid_t survivor = start_child(hog_memory, NULL);
    for (int round = 0; round < 10; round++) {
        pid_t victim = start_child(hog_memory, NULL);
        for (long turns = random_below(2 * frames()); turns > 0; turns--)
            sched_yield();
        end_child(victim);
        CHECK_FILLED(own, pages, GENERATION);
    }
    end_child(survivor);
}

/* ---- Giving everything back ---- */

static long free_swap_pages(void)
{
    return MUST(proc_number("/proc/meminfo", "SwapFree")) / (PAGE / 1024);
}

static void fill_and_wait(void *gate)
{
    map_filled(4 * frames(), 0);
    fill(map_shared(2 * frames()), 2 * frames(), 0);
    gate_open(*(struct gate *)gate);
    pause();
}

static void swap_slots_come_back_on_munmap_and_exit(void)
{
    long before = free_swap_pages(), margin = frames() / 2;
    char *memory = map_filled(4 * frames(), 0);
    CHECK_RANGE(before - free_swap_pages(), 3 * frames() - margin, 4 * frames() + margin);
    unmap(memory, 4 * frames());
    CHECK_RANGE(before - free_swap_pages(), -margin, margin);

    struct gate filled = gate_new();
    pid_t child = start_child(fill_and_wait, &filled);
    gate_wait(filled);
    CHECK_RANGE(before - free_swap_pages(), 5 * frames() - margin, 6 * frames() + margin);
    end_child(child);
    CHECK_RANGE(before - free_swap_pages(), -margin, margin);
}

static const struct test_case cases[] = {
    CASE(data_survives_sequential_passes),
    CASE(data_survives_shuffled_passes),
    CASE(data_survives_in_several_processes),
    CASE(instruction_spanning_four_absent_pages_completes),
    CASE(file_and_anonymous_pages_displace_each_other),
    CASE_NEEDING(FEW_FRAMES, page_evicted_while_clean_is_not_written_again),
    CASE_NEEDING(FEW_FRAMES, page_changed_after_it_came_back_is_written_again),
    CASE(page_changed_by_a_system_call_is_written_again),
    CASE(dirty_page_stays_dirty_through_mprotect),
    CASE_NEEDING(FEW_FRAMES, swapping_in_counts_as_a_major_fault),
    CASE(several_processes_fault_on_the_same_page_at_once),
    CASE(page_touched_while_it_is_written_out_keeps_the_store),
    CASE(file_page_touched_while_it_is_written_out_keeps_the_store),
    CASE(page_unmapped_while_it_is_written_out_is_gone),
    CASE(owner_killed_while_its_pages_are_in_transit_harms_nobody),
    CASE_NEEDING(FEW_FRAMES, swap_slots_come_back_on_munmap_and_exit),
};

int main(int argc, char **argv)
{
    (void)argc;
    return run_cases(cases, COUNT(cases), argv);
}
