/* A full disk. These cases use up the working directory's file system, so give them a small one. */
#include "tests/programs/check.h"

#define MOST_PAGES (64 * MIB / PAGE)

enum { EARLIER = 100000, STORED = 200000 }; /* Tags of test data. */

/* Appends until nothing more fits, and returns the number of whole pages written. */
static long use_up_disk(int file)
{
    uint64_t buffer[PAGE / 8];
    for (long page = 0; page < MOST_PAGES; page++) {
        fill(buffer, 1, page);
        long written = write(file, buffer, PAGE);
        if (written == PAGE)
            continue;
        CHECK_ERRNO(written < 0 ? written : write(file, buffer, PAGE), ENOSPC);
        return page;
    }
    FAIL("expected a disk smaller than 64 MiB");
}

static void full_disk_gives_enospc_and_keeps_earlier_data(void)
{
    int earlier = scratch_file(4, EARLIER), filler = scratch_file(0, 0);
    long pages = use_up_disk(filler);
    write_filled(earlier, 0, 2, STORED); /* Overwriting needs no space. */
    MUST(fsync(filler));
    MUST(fsync(earlier));
    evict();
    CHECK_FILE(filler, 0, pages, 0);
    CHECK_FILE(earlier, 0, 2, STORED);
    CHECK_FILE(earlier, 2, 2, EARLIER + 2);
}

static void store_into_a_hole_on_a_full_disk_gives_sigbus(void)
{
    int sparse = scratch_file(1, EARLIER), filler = scratch_file(0, 0);
    MUST(ftruncate(sparse, 8 * PAGE));
    char *shared = map_file(sparse, 8, MAP_SHARED), *private = map_file(sparse, 8, MAP_PRIVATE);
    CHECK_ZERO(shared + 3 * PAGE, PAGE);
    CHECK_ZERO(private + 5 * PAGE, PAGE);
    use_up_disk(filler);
    CHECK_STORE(shared + 2 * PAGE, SIGBUS);
    CHECK_STORE(shared + 3 * PAGE, SIGBUS); /* Having been read gives it no block. */
    CHECK_STORE(private + 5 * PAGE, 0);
    fill(shared, 1, STORED);

    MUST(ftruncate(filler, 0));
    fill(shared + PAGE, 7, STORED + 1);
    MUST(msync(shared, 8 * PAGE, MS_SYNC));
    evict();
    CHECK_FILE(sparse, 0, 8, STORED);
}

static void removed_file_gives_its_space_back_with_its_last_mapping(void)
{
    int first = scratch_file(0, 0), second = scratch_file(0, 0);
    long pages = use_up_disk(first);
    char *mapped = map_file(first, 1, MAP_SHARED);
    MUST(close(first));
    CHECK_RANGE(use_up_disk(second), 0, 4);
    unmap(mapped, 1);
    CHECK_RANGE(use_up_disk(second), pages - 8, pages + 8);
}

static const struct test_case cases[] = {
    CASE(full_disk_gives_enospc_and_keeps_earlier_data),
    CASE(store_into_a_hole_on_a_full_disk_gives_sigbus),
    CASE(removed_file_gives_its_space_back_with_its_last_mapping),
};

int main(int argc, char **argv)
{
    (void)argc;
    return run_cases(cases, COUNT(cases), argv);
}
