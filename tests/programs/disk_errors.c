/*
 * What a program sees when a sector fails. Each case needs its own --fail-disk option, and the
 * file cases a file /data/file whose page n is full of the byte n + 1: see test_disk_errors.py.
 */
#include "tests/programs/check.h"

enum { FILE_PAGES = 16, BAD_PAGE = 5, OWN = 1000000 };

/* ---- Swap ---- */

static void failed_swap_write_loses_nothing(void)
{
    long pages = 6 * frames();
    char *memory = map_private(pages);
    for (long round = 0; round < 2; round++) {
        fill(memory, pages, round * pages);
        CHECK_FILLED(memory, pages, round * pages);
    }
}

static void overflow_the_frames(void *unused)
{
    (void)unused;
    map_filled(4 * frames(), 0);
}

static void swap_that_takes_no_writes_counts_as_full(void)
{
    char *own = map_filled(frames() / 8, OWN);
    CHECK_KILLED(start_child(overflow_the_frames, NULL), SIGKILL);
    CHECK_FILLED(own, frames() / 8, OWN);
}

static void failed_swap_read_gives_sigbus_for_that_page_alone(void)
{
    long pages = 8 * frames(), lost = 0;
    char *memory = map_filled(pages, 0), *bad = NULL;
    evict();
    for (long page = 0; page < pages; page++) {
        int signal = probe(load_from, memory + page * PAGE);
        if (signal == 0) {
            CHECK_FILLED(memory + page * PAGE, 1, page);
            continue;
        }
        CHECK_EQUAL(signal, SIGBUS);
        bad = last_fault.si_addr;
        CHECK_EQUAL(bad, memory + page * PAGE);
        lost++;
    }
    CHECK_EQUAL(lost, 1);
    CHECK_STORE(bad, SIGBUS);
    CHECK_ERRNO(write(gate_new().ends[1], bad, 1), EFAULT);
    CHECK_KILLED(start_child(load_from, bad), SIGBUS);
    CHECK_SUCCEEDS(start_child(load_from, bad == memory ? bad + PAGE : memory));

    /* Nobody else is given the bad slot. */
    unmap(memory, pages);
    CHECK_FILLED(map_filled(2 * pages, OWN), 2 * pages, OWN);
}

/* ---- Files ---- */

static int open_file(void)
{
    return (int)MUST(open("/data/file", O_RDWR));
}

static void failed_file_read_affects_that_page_alone(void)
{
    char bytes[PAGE];
    int file = open_file();
    char *shared = map_file(file, FILE_PAGES, MAP_SHARED);
    char *private = map_file(file, FILE_PAGES, MAP_PRIVATE);
    for (long page = 0; page < FILE_PAGES; page++) {
        if (page == BAD_PAGE) {
            CHECK_LOAD(shared + page * PAGE, SIGBUS);
            CHECK_STORE(private + page * PAGE, SIGBUS);
            CHECK_ERRNO(pread(file, bytes, PAGE, page * PAGE), EIO);
            CHECK_ERRNO(pwrite(file, "part", 4, page * PAGE + 8), EIO);
        } else {
            CHECK_BYTES(shared + page * PAGE, PAGE, page + 1);
            CHECK_EQUAL(pread(file, bytes, PAGE, page * PAGE), PAGE);
            CHECK_BYTES(bytes, PAGE, page + 1);
        }
    }
    CHECK_EQUAL(pread(file, map_private(2), 2 * PAGE, (BAD_PAGE - 1) * PAGE), PAGE);
}

/* These four leave every page that can be written full of 'w'. */
static int overwrite_file(void)
{
    char bytes[PAGE];
    memset(bytes, 'w', PAGE);
    int file = open_file();
    for (long page = 0; page < FILE_PAGES; page++)
        CHECK_EQUAL(write(file, bytes, PAGE), PAGE);
    return file;
}

static void failed_file_write_is_reported_by_fsync(void)
{
    CHECK_ERRNO(fsync(overwrite_file()), EIO);
    MUST(fsync(named_file("/data/other", 2, 0)));
}

static void failed_file_write_is_reported_by_msync(void)
{
    char *mapped = memset(map_file(open_file(), FILE_PAGES, MAP_SHARED), 'w', FILE_PAGES * PAGE);
    CHECK_ERRNO(msync(mapped, FILE_PAGES * PAGE, MS_SYNC), EIO);
}

static void write_that_failed_at_eviction_is_reported_by_a_later_fsync(void)
{
    int file = overwrite_file();
    evict();
    evict();
    CHECK_ERRNO(fsync(file), EIO);
}

static void write_without_asking(void)
{
    MUST(close(overwrite_file()));
}

static const struct test_case cases[] = {
    CASE(failed_swap_write_loses_nothing),
    CASE(swap_that_takes_no_writes_counts_as_full),
    CASE(failed_swap_read_gives_sigbus_for_that_page_alone),
    CASE(failed_file_read_affects_that_page_alone),
    CASE(failed_file_write_is_reported_by_fsync),
    CASE(failed_file_write_is_reported_by_msync),
    CASE(write_that_failed_at_eviction_is_reported_by_a_later_fsync),
    CASE(write_without_asking),
};

int main(int argc, char **argv)
{
    (void)argc;
    if (!only_listing(argv))
        refuse_outside_pagelab();
    return run_cases(cases, COUNT(cases), argv);
}
