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

enum { CUT_PAGES = 96, CUT_BYTE = 'c' };

static void check_cut_byte(void *address)
{
    char byte = *(volatile char *)address;
    CHECK(byte == CUT_BYTE || byte == 0);
}

static void store_cut_byte(void *address)
{
    *(volatile char *)address = CUT_BYTE;
}

/* Scans up or down, for read-ahead's sake, by loads, stores or read(). Any page may be gone. */
static _Noreturn void use_file_for_ever(int file, int sharing)
{
    char *memory = map_file(file, CUT_PAGES, sharing), byte;
    for (;;) {
        long way = random_below(3), step = random_below(2) ? 1 : CUT_PAGES - 1;
        long page = random_below(CUT_PAGES);
        for (long left = random_below(CUT_PAGES); left > 0; left--) {
            page = (page + step) % CUT_PAGES;
            if (way < 2)
                CHECK(probe(way ? store_cut_byte : check_cut_byte, memory + page * PAGE) !=
                      SIGSEGV);
            else if (MUST(pread(file, &byte, 1, page * PAGE)) > 0)
                check_cut_byte(&byte);
        }
        if (random_below(4) == 0)
            MUST(msync(memory, CUT_PAGES * PAGE, MS_SYNC));
    }
}

static void file_can_be_cut_and_its_users_killed_at_any_moment(void)
{
    int file = scratch_file(0, OLD);
    pid_t users[4] = {0};
    for (long round = 0; round < setting("ROUNDS", 40); round++) {
        long user = round % COUNT(users), size = random_below(CUT_PAGES * PAGE);
        if (users[user])
            end_child(users[user]);
        if ((users[user] = must_fork()) == 0)
            use_file_for_ever(file, user % 2 ? MAP_SHARED : MAP_PRIVATE);
        MUST(ftruncate(file, CUT_PAGES * PAGE));
        nanosleep(&(struct timespec){0, random_below(3000) * 1000}, NULL);
        MUST(ftruncate(file, size));
        CHECK_EQUAL(file_size(file), size);
    }
    MUST(ftruncate(file, 0));
    for (long user = 0; user < COUNT(users); user++)
        end_child(users[user]);
    MUST(ftruncate(file, CUT_PAGES * PAGE));
    CHECK_ZERO(map_file(file, CUT_PAGES, MAP_SHARED), CUT_PAGES * PAGE);
}

static void growsdown_protects_the_stack_to_its_end_and_nothing_else(void)
{
    char *page = (char *)((uintptr_t)__builtin_frame_address(0) & -PAGE), *lower = page - 8 * PAGE;
    *(volatile unsigned char *)lower = RETURN_INSTRUCTION;
    CHECK_EQUAL(probe(jump_to, lower), SIGSEGV);
    MUST(mprotect(page, PAGE, READ_WRITE | PROT_EXEC | PROT_GROWSDOWN));
    CHECK_EQUAL(probe(jump_to, lower), 0);
    CHECK_ERRNO(mprotect(map_private(1), PAGE, PROT_READ | PROT_GROWSDOWN), EINVAL);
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

static void memory_that_is_only_read_needs_no_room(void)
{
    long pages = 4000;
    char *memory = map_private(pages);
    fill(memory, 4, OLD);
    for (long page = 4; page < pages; page++)
        CHECK_ZERO(memory + page * PAGE, 8);
    CHECK_FILLED(memory, 4, OLD);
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
        CASE(file_can_be_cut_and_its_users_killed_at_any_moment),
        CASE(growsdown_protects_the_stack_to_its_end_and_nothing_else),
        CASE_NEEDING(FEW_FRAMES, half_of_the_frames_can_be_locked),
        CASE_NEEDING(FEW_FRAMES, locks_that_leave_too_few_frames_end_in_a_kill_and_not_a_hang),
        CASE(mapping_is_whole_again_after_munlockall),
        CASE(mapping_stays_whole_when_mremap_makes_a_second_view),
        CASE_NEEDING(PAGELAB, populating_a_vast_file_of_holes_lets_others_run),
        CASE(memory_that_is_only_read_needs_no_room),
    };
    return run_cases(cases, COUNT(cases), argv);
}
