/* The calls that reshape or steer memory: mremap, madvise, mincore, mlock and MAP_POPULATE. */
#include "tests/programs/check.h"

enum { OLD = 1000, NEW = 2000 }; /* Tags of test data. */

static long remap(void *start, long pages, long new_pages, long flags, void *target)
{
    return syscall(SYS_mremap, start, pages * PAGE, new_pages * PAGE, flags, target);
}

/* ---- mremap ---- */

static void mremap_shrinks_and_grows_in_place(void)
{
    char *memory = map_filled(8, OLD);
    evict();
    CHECK_EQUAL(remap(memory, 8, 3, 0, NULL), memory);
    CHECK_LOAD(memory + 3 * PAGE, SIGSEGV);
    CHECK_EQUAL(remap(memory, 3, 8, 0, NULL), memory);
    CHECK_FILLED(memory, 3, OLD);
    CHECK_ZERO(memory + 3 * PAGE, 5 * PAGE);
}

static void mremap_moves_only_when_it_may(void)
{
    long pages = about(2 * frames());
    char *memory = map_filled(pages + 1, OLD);
    CHECK_ERRNO(remap(memory, pages, 2 * pages, 0, NULL), ENOMEM);
    char *moved = MUST_MAP(remap(memory, pages, 2 * pages, MREMAP_MAYMOVE, NULL));
    CHECK_LOAD(memory + (pages - 1) * PAGE, SIGSEGV);
    CHECK_FILLED(memory + pages * PAGE, 1, OLD + pages);
    evict();
    CHECK_FILLED(moved, pages, OLD);
    CHECK_ZERO(moved + pages * PAGE, pages * PAGE);
}

static void mremap_to_a_fixed_address_replaces_what_is_there(void)
{
    char *source = map_filled(4, OLD), *target = map_filled(6, NEW);
    CHECK_EQUAL(remap(source + PAGE, 2, 3, MREMAP_MAYMOVE | MREMAP_FIXED, target + PAGE),
                target + PAGE);
    CHECK_LOAD(source + PAGE, SIGSEGV);
    evict();
    CHECK_FILLED(source + 3 * PAGE, 1, OLD + 3);
    CHECK_FILLED(target, 1, NEW);
    CHECK_FILLED(target + PAGE, 2, OLD + 1);
    CHECK_ZERO(target + 3 * PAGE, PAGE);
    CHECK_FILLED(target + 4 * PAGE, 2, NEW + 4);
}

static void moved_file_mapping_keeps_its_offset_and_its_stores(void)
{
    int file = scratch_file(8, OLD);
    MUST(fsync(file));
    char *shared = map_file(file, 4, MAP_SHARED), *private = map_file(file, 8, MAP_PRIVATE);
    fill(shared + PAGE, 1, NEW);
    fill(private + 5 * PAGE, 1, NEW + 5);
    shared = MUST_MAP(remap(shared + PAGE, 2, 7, MREMAP_MAYMOVE, NULL));
    private = MUST_MAP(remap(private + 5 * PAGE, 1, 3, MREMAP_MAYMOVE, NULL));
    evict();
    CHECK_FILE(file, 1, 1, NEW);
    CHECK_FILLED(shared + PAGE, 6, OLD + 2);
    CHECK_FILLED(private, 1, NEW + 5);
    CHECK_FILLED(private + PAGE, 2, OLD + 6);
    MUST(ftruncate(file, PAGE));
    CHECK_LOAD(shared, SIGBUS);
    CHECK_LOAD(private, SIGBUS);
}

static void moved_pages_stay_copy_on_write(void)
{
    char *memory = map_filled(5, OLD);
    pid_t child = must_fork();
    if (child == 0) {
        char *moved = MUST_MAP(remap(memory, 4, 8, MREMAP_MAYMOVE, NULL));
        fill(moved, 2, NEW);
        evict();
        CHECK_FILLED(moved, 2, NEW);
        CHECK_FILLED(moved + 2 * PAGE, 2, OLD + 2);
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    CHECK_FILLED(memory, 5, OLD);
}

static void bad_mremap_arguments_give_linux_errno(void)
{
    char *memory = map_filled(4, OLD);
    long anywhere = MREMAP_MAYMOVE, fixed = MREMAP_MAYMOVE | MREMAP_FIXED;
    unmap(memory + 2 * PAGE, 1);
    CHECK_ERRNO(remap(memory + 1, 1, 2, anywhere, NULL), EINVAL);
    CHECK_ERRNO(remap(memory, 1, 0, anywhere, NULL), EINVAL);
    CHECK_ERRNO(remap(memory, 0, 1, anywhere, NULL), EINVAL);
    CHECK_ERRNO(remap(memory, 1, 2, 0x100, NULL), EINVAL);
    CHECK_ERRNO(remap(memory, 1, 1, MREMAP_FIXED, memory + 2 * PAGE), EINVAL);
    CHECK_ERRNO(remap(memory, 2, 2, fixed, memory + PAGE), EINVAL);
    CHECK_ERRNO(remap(memory, 1, 1, fixed, KERNEL_HALF), EINVAL);
    CHECK_ERRNO(remap(memory + 2 * PAGE, 1, 2, anywhere, NULL), EFAULT);
    CHECK_ERRNO(remap(memory, 4, 8, anywhere, NULL), EFAULT);
    CHECK_FILLED(memory, 2, OLD);
}

/* ---- madvise ---- */

static void dontneed_makes_anonymous_pages_zero(void)
{
    char *memory = map_filled(6, OLD);
    evict();
    CHECK_FILLED(memory, 3, OLD);
    MUST(madvise(memory + PAGE, 4 * PAGE, MADV_DONTNEED));
    CHECK_EQUAL(resident_pages(memory + PAGE, 4), 0);
    CHECK_ZERO(memory + PAGE, 4 * PAGE);
    CHECK_FILLED(memory, 1, OLD);
    CHECK_FILLED(memory + 5 * PAGE, 1, OLD + 5);
}

static void dontneed_drops_private_copies_and_keeps_shared_stores(void)
{
    int file = scratch_file(2, OLD);
    MUST(fsync(file));
    char *private = map_file(scratch_file(2, OLD), 2, MAP_PRIVATE);
    char *mappings[] = {private, map_file(file, 2, MAP_SHARED), map_shared(2)};
    for (long i = 0; i < COUNT(mappings); i++) {
        fill(mappings[i], 2, NEW);
        MUST(madvise(mappings[i], 2 * PAGE, MADV_DONTNEED));
        evict();
        CHECK_FILLED(mappings[i], 2, mappings[i] == private ? OLD : NEW);
    }
}

static void advice_never_changes_data(void)
{
    static const int advice[] = {MADV_SEQUENTIAL, MADV_RANDOM, MADV_WILLNEED, MADV_NORMAL};
    long pages = about(frames());
    char *anonymous = map_filled(pages, OLD);
    char *mapped = map_file(scratch_file(pages, NEW), pages, MAP_SHARED);
    for (long i = 0; i < COUNT(advice); i++) {
        MUST(madvise(anonymous + i * PAGE, (pages - i) * PAGE, advice[i]));
        MUST(madvise(mapped, (pages - i) * PAGE, advice[i]));
        CHECK_FILLED(anonymous, pages, OLD);
        CHECK_FILLED(mapped, pages, NEW);
    }
}

static void willneed_brings_pages_in(void)
{
    char *mapped = map_file(scratch_file(4, OLD), 4, MAP_SHARED);
    evict();
    MUST(madvise(mapped, 4 * PAGE, MADV_WILLNEED));
    for (int wait = 0; wait < 1000 && resident_pages(mapped, 4) < 4; wait++)
        usleep(1000);
    CHECK_EQUAL(resident_pages(mapped, 4), 4);
}

static void bad_madvise_and_mincore_arguments_give_linux_errno(void)
{
    unsigned char vector[3];
    char *memory = map_filled(3, OLD);
    unmap(memory + PAGE, 1);
    CHECK_ERRNO(madvise(memory + 1, PAGE, MADV_NORMAL), EINVAL);
    CHECK_ERRNO(madvise(memory, PAGE, 12345), EINVAL);
    CHECK_ERRNO(madvise(memory, -PAGE, MADV_DONTNEED), EINVAL);
    CHECK_ERRNO(madvise(memory, 3 * PAGE, MADV_RANDOM), ENOMEM);
    CHECK_ERRNO(madvise(KERNEL_HALF, PAGE, MADV_DONTNEED), ENOMEM);
    CHECK_ERRNO(mincore(memory + 1, PAGE, vector), EINVAL);
    CHECK_ERRNO(mincore(memory, 3 * PAGE, vector), ENOMEM);
    CHECK_ERRNO(mincore(KERNEL_HALF, PAGE, vector), ENOMEM);
    CHECK_ERRNO(mincore(memory, PAGE, (unsigned char *)memory + PAGE), EFAULT);
    CHECK_FILLED(memory, 1, OLD);
}

/* ---- mincore and MAP_POPULATE ---- */

static void mincore_shows_the_pages_that_were_touched(void)
{
    static const long touched[] = {40, 3, 21};
    unsigned char vector[64];
    char *memory = map_private(COUNT(vector));
    MUST(madvise(memory, COUNT(vector) * PAGE, MADV_RANDOM));
    CHECK_EQUAL(resident_pages(memory, COUNT(vector)), 0);
    for (long i = 0; i < COUNT(touched); i++) {
        store_to(memory + touched[i] * PAGE);
        MUST(mincore(memory, COUNT(vector) * PAGE, vector));
        CHECK_EQUAL(vector[touched[i]] & 1, 1);
        CHECK_RANGE(resident_pages(memory, COUNT(vector)), 1, i + 1);
    }
}

static void mincore_shows_that_pages_have_left(void)
{
    long pages = 4 * frames();
    CHECK_RANGE(resident_pages(map_filled(pages, OLD), pages), 1, frames());
}

static void map_populate_brings_pages_in(void)
{
    int file = scratch_file(4, OLD);
    evict();
    char *mapped = MUST_MAP(mmap(NULL, 4 * PAGE, PROT_READ, MAP_SHARED | MAP_POPULATE, file, 0));
    CHECK_EQUAL(resident_pages(mapped, 4), 4);
    char *fresh = MUST_MAP(mmap(NULL, 4 * PAGE, READ_WRITE, ANONYMOUS | MAP_POPULATE, -1, 0));
    CHECK_EQUAL(resident_pages(fresh, 4), 4);
    CHECK_FILLED(mapped, 4, OLD);
    CHECK_ZERO(fresh, 4 * PAGE);
}

static void map_populate_succeeds_past_memory_and_past_the_file(void)
{
    long size = 3 * frames() * PAGE;
    int file = scratch_file(2, OLD);
    CHECK_ZERO(MUST_MAP(mmap(NULL, size, READ_WRITE, ANONYMOUS | MAP_POPULATE, -1, 0)), size);
    char *mapped = MUST_MAP(mmap(NULL, size, READ_WRITE, MAP_PRIVATE | MAP_POPULATE, file, 0));
    CHECK_FILLED(mapped, 2, OLD);
    CHECK_LOAD(mapped + 2 * PAGE, SIGBUS);
}

/* ---- mlock ---- */

static void locked_pages_come_in_and_stay(void)
{
    char *swapped = map_filled(2, OLD), *fresh = map_private(2);
    char *mapped = map_file(scratch_file(2, NEW), 2, MAP_SHARED);
    evict();
    MUST(mlock(swapped + 100, PAGE)); /* The range touches two pages. */
    MUST(mlock(fresh, 2 * PAGE));
    MUST(mlock(mapped, 2 * PAGE));
    evict();
    evict();
    CHECK_EQUAL(resident_pages(swapped, 2), 2);
    CHECK_EQUAL(resident_pages(fresh, 2), 2);
    CHECK_EQUAL(resident_pages(mapped, 2), 2);
    CHECK_FILLED(swapped, 2, OLD);
    CHECK_ZERO(fresh, 2 * PAGE);
    CHECK_FILLED(mapped, 2, NEW);
}

static void unlocked_pages_can_leave_again(void)
{
    char *memory = map_filled(4, OLD);
    MUST(mlock(memory, 4 * PAGE));
    MUST(mlock(memory, 4 * PAGE)); /* Locks do not nest. */
    MUST(munlock(memory, 2 * PAGE));
    for (int round = 0; round < 10 && resident_pages(memory, 2) > 0; round++)
        evict();
    CHECK_EQUAL(resident_pages(memory, 2), 0);
    CHECK_EQUAL(resident_pages(memory + 2 * PAGE, 2), 2);
    CHECK_FILLED(memory, 4, OLD);
}

static void locked_page_stays_after_a_copy_on_write(void)
{
    char *memory = map_filled(2, OLD);
    struct gate stored = gate_new();
    MUST(mlock(memory, 2 * PAGE));
    pid_t child = must_fork();
    if (child == 0) {
        gate_wait(stored);
        CHECK_FILLED(memory, 2, OLD);
        MUST(madvise(memory, 2 * PAGE, MADV_DONTNEED)); /* A child inherits no lock. */
        _exit(0);
    }
    fill(memory, 2, NEW);
    evict();
    CHECK_EQUAL(resident_pages(memory, 2), 2);
    gate_open(stored);
    CHECK_SUCCEEDS(child);
    CHECK_FILLED(memory, 2, NEW);
}

static void munmap_and_exit_release_locks(void)
{
    long pages = frames() / 4;
    for (int round = 0; round < 6; round++) {
        pid_t child = must_fork();
        char *memory = map_private(pages);
        if (child != 0)
            CHECK_SUCCEEDS(child);
        MUST(mlock(memory, pages * PAGE));
        if (child == 0)
            _exit(0);
        unmap(memory, pages);
    }
}

static void bad_mlock_arguments_give_linux_errno(void)
{
    char *memory = map_filled(3, OLD);
    unmap(memory + PAGE, 1);
    CHECK_ERRNO(mlock(memory + PAGE, PAGE), ENOMEM);
    CHECK_ERRNO(munlock(memory + PAGE, PAGE), ENOMEM);
    CHECK_ERRNO(mlock(KERNEL_HALF, PAGE), ENOMEM);
    MUST(mlock(memory, 0));
    MUST(mlock(memory, PAGE));
    CHECK_ERRNO(madvise(memory, PAGE, MADV_DONTNEED), EINVAL);
    CHECK_FILLED(memory, 1, OLD);
}

static const struct test_case cases[] = {
    CASE(mremap_shrinks_and_grows_in_place),
    CASE(mremap_moves_only_when_it_may),
    CASE(mremap_to_a_fixed_address_replaces_what_is_there),
    CASE(moved_file_mapping_keeps_its_offset_and_its_stores),
    CASE(moved_pages_stay_copy_on_write),
    CASE(bad_mremap_arguments_give_linux_errno),
    CASE(dontneed_makes_anonymous_pages_zero),
    CASE(dontneed_drops_private_copies_and_keeps_shared_stores),
    CASE(advice_never_changes_data),
    CASE(willneed_brings_pages_in),
    CASE(bad_madvise_and_mincore_arguments_give_linux_errno),
    CASE(mincore_shows_the_pages_that_were_touched),
    CASE_NEEDING(FEW_FRAMES, mincore_shows_that_pages_have_left),
    CASE(map_populate_brings_pages_in),
    CASE(map_populate_succeeds_past_memory_and_past_the_file),
    CASE(locked_pages_come_in_and_stay),
    CASE_NEEDING(FEW_FRAMES, unlocked_pages_can_leave_again),
    CASE(locked_page_stays_after_a_copy_on_write),
    CASE(munmap_and_exit_release_locks),
    CASE(bad_mlock_arguments_give_linux_errno),
};

int main(int argc, char **argv)
{
    (void)argc;
    return run_cases(cases, COUNT(cases), argv);
}
