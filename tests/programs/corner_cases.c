/* Rare turns of the memory system: odd arguments, and calls that meet while one of them sleeps. */
#include "tests/programs/check.h"

#include <time.h>

#include "user/include/pagelab.h"

#ifndef MADV_PAGEOUT
#define MADV_PAGEOUT 21
#endif

enum { OLD = 1000, NEW = 2000 }; /* Tags of test data. */

#define USER_END 0x7ffffffff000L

static long remap(void *start, long pages, long new_pages, long flags)
{
    return syscall(SYS_mremap, start, pages * PAGE, new_pages * PAGE, flags, NULL);
}

static void pageout_writes_several_dirty_pages_and_keeps_their_data(void)
{
    char *memory = map_filled(8, OLD);
    MUST(madvise(memory, 8 * PAGE, MADV_PAGEOUT));
    CHECK_EQUAL(resident_pages(memory, 8), 0);
    CHECK_FILLED(memory, 8, OLD);
}

/* The TLB still has the page, and nothing but a flush makes the second store fault. */
static void store_straight_after_an_eviction_is_kept(void)
{
    char *memory = map_filled(1, OLD);
    for (long tag = NEW; tag < NEW + 4; tag++) {
        MUST(madvise(memory, PAGE, MADV_PAGEOUT));
        fill(memory, 1, tag);
    }
    evict();
    CHECK_FILLED(memory, 1, NEW + 3);
}

/* A TLB entry that is left dirty never sets the dirty bit again. */
static void store_straight_after_msync_is_kept(void)
{
    int file = scratch_file(1, OLD);
    char *memory = map_file(file, 1, MAP_SHARED);
    for (long tag = NEW; tag < NEW + 4; tag++) {
        MUST(msync(memory, PAGE, MS_SYNC));
        fill(memory, 1, tag);
    }
    evict();
    CHECK_FILE(file, 0, 1, NEW + 3);
}

/* mlock copies a private page, and no store follows to make the copy dirty. */
static void copy_that_is_never_stored_to_survives_eviction(void)
{
    char *memory = map_file(scratch_file(2, OLD), 2, MAP_PRIVATE);
    MUST(mlock(memory, 2 * PAGE));
    MUST(munlock(memory, 2 * PAGE));
    evict();
    CHECK_FILLED(memory, 2, OLD);
}

static void experiment_outside_the_user_half_is_refused(void)
{
    struct experiment_setup setup = {"fifo", .start = USER_END, .pages = 1 << 20, .frames = 3};
    CHECK_ERRNO(syscall(SYS_pagelab, PAGELAB_EXPERIMENT_BEGIN, &setup, 0), EINVAL);
}

/* The reader has to write a victim before it can read, and the file is cut meanwhile. */
static void read_that_races_ftruncate_gives_the_old_bytes_or_none(void)
{
    int file = scratch_file(1, OLD);
    MUST(fsync(file));
    if (in_pagelab())
        MUST(mlockall(MCL_CURRENT)); /* Neither process is to sleep for its own code. */
    struct gate reading = gate_new();
    pid_t reader = must_fork();
    if (reader == 0) {
        char *buffer = map_filled(2 * frames(), NEW) + (2 * frames() - 1) * PAGE;
        gate_open(reading);
        if (MUST(pread(file, buffer, PAGE, 0)) > 0)
            CHECK_FILLED(buffer, 1, OLD);
        _exit(0);
    }
    gate_wait(reading);
    MUST(ftruncate(file, 0));
    CHECK_SUCCEEDS(reader);
}

/* Run without swap: a locked page needs its frame, and no second one. */
static void half_of_the_frames_can_be_locked(void)
{
    long pages = frames() / 2;
    char *memory = map_private(pages);
    MUST(mlock(memory, pages * PAGE));
    fill(memory, pages, OLD);
    CHECK_FILLED(map_filled(pages / 2, NEW), pages / 2, NEW);
    CHECK_FILLED(memory, pages, OLD);
}

/* Run without swap. One size leaves a single frame, for a load that needs two: code and data. */
static void locks_that_leave_too_few_frames_end_in_a_kill_and_not_a_hang(void)
{
    enum { SPARE = 32 };
    int file = scratch_file(SPARE + 1, OLD), kills = 0;
    char *mapping = map_file(file, SPARE + 1, MAP_SHARED);
    for (long locked = 1; locked <= SPARE; locked++) {
        pid_t child = must_fork();
        if (child == 0) {
            map_filled(frames() - SPARE, NEW);
            MUST(mlock(mapping, locked * PAGE));
            CHECK_FILLED(mapping + SPARE * PAGE, 1, OLD + SPARE);
            _exit(0);
        }
        int outcome = outcome_of(child);
        CHECK(outcome == 0 || outcome == -SIGKILL);
        kills += outcome != 0;
    }
    CHECK_RANGE(kills, 1, SPARE / 2);
}

static void mapping_is_whole_again_after_munlockall(void)
{
    char *memory = map_filled(4, OLD);
    MUST(mlock(memory + PAGE, PAGE));
    MUST(munlockall());
    CHECK_FILLED(MUST_MAP(remap(memory, 4, 8, MREMAP_MAYMOVE)), 4, OLD);
}

static void mapping_stays_whole_when_mremap_makes_a_second_view(void)
{
    char *memory = map_shared(4);
    fill(memory, 4, OLD);
    CHECK_FILLED(MUST_MAP(remap(memory + 2 * PAGE, 0, 2, MREMAP_MAYMOVE)), 2, OLD + 2);
    CHECK_FILLED(MUST_MAP(remap(memory, 4, 8, MREMAP_MAYMOVE)), 4, OLD);
}

/* Holes need no disk, so nothing else makes this call sleep. */
static void populating_a_vast_file_of_holes_lets_others_run(void)
{
    long pages = 1024 * MIB / PAGE;
    int file = scratch_file(0, OLD);
    MUST(ftruncate(file, pages * PAGE));
    struct gate started = gate_new();
    pid_t child = must_fork();
    if (child == 0) {
        gate_open(started);
        MUST(mmap(NULL, pages * PAGE, PROT_READ, MAP_SHARED | MAP_POPULATE, file, 0));
        pause();
    }
    gate_wait(started);
    nanosleep(&(struct timespec){0, 5 * 1000 * 1000}, NULL);
    end_child(child);
    CHECK_RANGE(counter("evictions"), 1, pages / 4);
}

int main(int argc, char **argv)
{
    (void)argc;
    static const struct test_case cases[] = {
        CASE_NEEDING(PAGELAB, pageout_writes_several_dirty_pages_and_keeps_their_data),
        CASE_NEEDING(PAGELAB, store_straight_after_an_eviction_is_kept),
        CASE(store_straight_after_msync_is_kept),
        CASE(copy_that_is_never_stored_to_survives_eviction),
        CASE_NEEDING(PAGELAB, experiment_outside_the_user_half_is_refused),
        CASE(read_that_races_ftruncate_gives_the_old_bytes_or_none),
        CASE_NEEDING(FEW_FRAMES, half_of_the_frames_can_be_locked),
        CASE_NEEDING(FEW_FRAMES, locks_that_leave_too_few_frames_end_in_a_kill_and_not_a_hang),
        CASE(mapping_is_whole_again_after_munlockall),
        CASE(mapping_stays_whole_when_mremap_makes_a_second_view),
        CASE_NEEDING(PAGELAB, populating_a_vast_file_of_holes_lets_others_run),
    };
    return run_cases(cases, COUNT(cases), argv);
}
