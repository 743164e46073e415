/* Mapped files: one page cache behind read, write and mmap, with Linux's rules at every edge. */
#include "tests/programs/check.h"

enum { OLD = 1000, NEW = 2000, NEWER = 3000 }; /* Tags of test data. */

/* A file of `length` bytes, all 'f'. */
static int file_of_length(long length)
{
    int file = scratch_file(0, 0);
    char *bytes = memset(map_private(length / PAGE + 1), 'f', length);
    CHECK_EQUAL(write(file, bytes, length), length);
    unmap(bytes, length / PAGE + 1);
    return file;
}

/* A filled file, open only for `access`. */
static int file_open_for(int access, long pages, long tag)
{
    MUST(close(named_file("restricted", pages, tag)));
    int file = (int)MUST(open("restricted", access));
    MUST(unlink("restricted"));
    return file;
}

static const int both_kinds[] = {MAP_SHARED, MAP_PRIVATE};

/* ---- The end of the file ---- */

static void mapping_shows_the_file_from_any_page(void)
{
    long pages = about(20), skipped = about(5);
    int file = scratch_file(pages, OLD);
    for (long i = 0; i < COUNT(both_kinds); i++) {
        evict();
        CHECK_FILLED(map_file(file, pages, both_kinds[i]), pages, OLD);
        char *part = MUST_MAP(mmap(NULL, PAGE + 1, PROT_READ, both_kinds[i], file, skipped * PAGE));
        CHECK_FILLED(part, 2, OLD + skipped);
    }
}

static void check_file_ends_at(char *mapped, long length, long pages)
{
    long covered = (length + PAGE - 1) / PAGE * PAGE;
    for (long offset = covered; offset < pages * PAGE; offset += PAGE) {
        CHECK_LOAD(mapped + offset + 5, SIGBUS);
        CHECK_EQUAL(last_fault.si_addr, mapped + offset + 5);
        CHECK_EQUAL(last_fault.si_code, BUS_ADRERR);
        CHECK_STORE(mapped + offset, SIGBUS);
    }
    CHECK_BYTES(mapped, length, 'f');
    CHECK_ZERO(mapped + length, covered - length);
}

static void last_page_ends_in_zeros_and_the_next_gives_sigbus(void)
{
    long lengths[] = {0, 1, PAGE, PAGE + 1 + random_below(PAGE - 1)};
    for (long i = 0; i < COUNT(lengths); i++) {
        int file = file_of_length(lengths[i]);
        check_file_ends_at(map_file(file, 4, MAP_SHARED), lengths[i], 4);
        evict();
        check_file_ends_at(map_file(file, 4, MAP_PRIVATE), lengths[i], 4);
    }
}

static void page_past_the_end_kills_or_gives_efault(void)
{
    char *mapped = map_file(file_of_length(100), 2, MAP_SHARED);
    CHECK_KILLED(start_child(load_from, mapped + PAGE), SIGBUS);
    CHECK_ERRNO(write(scratch_file(0, 0), mapped + PAGE, 10), EFAULT);
    CHECK_BYTES(mapped, 100, 'f');
}

static void ftruncate_moves_the_end_of_every_mapping(void)
{
    for (long i = 0; i < COUNT(both_kinds); i++) {
        long length = PAGE + 1 + random_below(PAGE - 1);
        int file = file_of_length(4 * PAGE);
        char *mapped = map_file(file, 4, both_kinds[i]);
        CHECK_BYTES(mapped, 4 * PAGE, 'f');
        MUST(ftruncate(file, length));
        check_file_ends_at(mapped, length, 4);
        evict();
        check_file_ends_at(mapped, length, 4);
        MUST(ftruncate(file, 4 * PAGE));
        CHECK_BYTES(mapped, length, 'f');
        CHECK_ZERO(mapped + length, 4 * PAGE - length);
    }
}

static void ftruncate_discards_private_copies_past_the_end(void)
{
    int file = scratch_file(3, OLD);
    char *mapped = map_file(file, 3, MAP_PRIVATE);
    fill(mapped, 3, NEW);
    evict();
    CHECK_FILLED(mapped, 2, NEW);
    MUST(ftruncate(file, PAGE));
    CHECK_LOAD(mapped + PAGE, SIGBUS);
    CHECK_LOAD(mapped + 2 * PAGE, SIGBUS);
    MUST(ftruncate(file, 3 * PAGE));
    CHECK_FILLED(mapped, 1, NEW);
    CHECK_ZERO(mapped + PAGE, 2 * PAGE);
}

static void ftruncate_reaches_the_mappings_of_other_processes(void)
{
    int file = scratch_file(2, OLD);
    char *mapped = map_file(file, 2, MAP_SHARED);
    fill(mapped, 2, NEW);
    pid_t child = must_fork();
    if (child == 0)
        _exit(ftruncate(file, PAGE) != 0);
    CHECK_SUCCEEDS(child);
    CHECK_LOAD(mapped + PAGE, SIGBUS);
    CHECK_FILLED(mapped, 1, NEW);
    evict();
    CHECK_EQUAL(file_size(file), PAGE);
}

/* ---- Shared stores. Eviction before the check makes it read the disk and not the cache. ---- */

static void shared_stores_reach_the_file_on_msync(void)
{
    long pages = about(6);
    int file = scratch_file(pages, OLD);
    char *mapped = map_file(file, pages, MAP_SHARED);
    for (long tag = NEW; tag <= NEWER; tag += NEWER - NEW) {
        fill(mapped, pages, tag); /* The second time, to pages that msync has just cleaned. */
        MUST(msync(mapped, pages * PAGE, MS_SYNC));
    }
    evict();
    CHECK_FILE(file, 0, pages, NEWER);
}

static void shared_stores_reach_the_file_on_munmap(void)
{
    long pages = about(6);
    int file = scratch_file(pages, OLD);
    MUST(fsync(file));
    char *mapped = map_file(file, pages, MAP_SHARED);
    fill(mapped, pages, NEW);
    unmap(mapped, pages);
    evict();
    CHECK_FILE(file, 0, pages, NEW);
}

static void shared_stores_reach_the_file_on_exit_and_on_a_kill(void)
{
    int file = scratch_file(4, OLD);
    for (int killed = 0; killed < 2; killed++) {
        MUST(fsync(file));
        pid_t child = must_fork();
        if (child == 0) {
            fill(map_file(file, 4, MAP_SHARED), 4, NEW + killed);
            _exit(killed ? kill(getpid(), SIGKILL) : 0);
        }
        CHECK_EQUAL(outcome_of(child), killed ? -SIGKILL : 0);
        evict();
        CHECK_FILE(file, 0, 4, NEW + killed);
    }
}

static void shared_stores_reach_the_file_on_eviction(void)
{
    long pages = about(3 * frames());
    int file = scratch_file(pages, OLD);
    char *mapped = map_file(file, pages, MAP_SHARED);
    for (long page = 0; page < pages; page++) {
        CHECK_FILLED(mapped + page * PAGE, 1, OLD + page);
        fill(mapped + page * PAGE, 1, NEW + page);
    }
    CHECK_FILE(file, 0, pages, NEW);
}

static void dirty_file_pages_never_go_to_swap(void)
{
    long pages = about(6 * frames());
    char *mapped = map_file(scratch_file(pages, OLD), pages, MAP_SHARED);
    long before = counter("pswpout");
    fill(mapped, pages, NEW);
    CHECK_FILLED(mapped, pages, NEW);
    CHECK_RANGE(counter("pswpout") - before, 0, pages / 4);
}

static void store_through_one_of_two_mappings_dirties_the_page(void)
{
    int file = scratch_file(2, OLD);
    MUST(fsync(file));
    char *first = map_file(file, 2, MAP_SHARED), *second = map_file(file, 2, MAP_SHARED);
    CHECK_FILLED(first, 2, OLD);
    CHECK_FILLED(second, 2, OLD);
    fill(first, 1, NEW);
    fill(second + PAGE, 1, NEW + 1);
    evict();
    CHECK_FILE(file, 0, 2, NEW);
}

static void shared_stores_do_not_lengthen_the_file(void)
{
    long length = 1 + random_below(PAGE - 1);
    int file = file_of_length(length);
    char *mapped = map_file(file, 1, MAP_SHARED);
    memset(mapped, 's', PAGE);
    MUST(msync(mapped, PAGE, MS_SYNC));
    unmap(mapped, 1);
    evict();
    CHECK_EQUAL(file_size(file), length);

    char bytes[PAGE];
    CHECK_EQUAL(pread(file, bytes, PAGE, 0), length);
    MUST(ftruncate(file, PAGE));
    CHECK_EQUAL(pread(file, bytes, PAGE, 0), PAGE);
    CHECK_BYTES(bytes, length, 's');
    CHECK_ZERO(bytes + length, PAGE - length);
}

static void unmodified_mapping_never_overwrites_a_later_write(void)
{
    int file = scratch_file(3, OLD);
    char *mapped = map_file(file, 3, MAP_SHARED);
    CHECK_FILLED(mapped, 3, OLD);
    write_filled(file, 0, 3, NEW);
    MUST(msync(mapped, 3 * PAGE, MS_SYNC));
    unmap(mapped, 3);
    evict();
    CHECK_FILE(file, 0, 3, NEW);
}

static void read_write_and_mappings_agree_at_once_across_processes(void)
{
    int file = named_file("coherent", 2, OLD);
    struct gate to_child = gate_new(), to_parent = gate_new();
    pid_t child = must_fork();
    if (child == 0)
        file = (int)MUST(open("coherent", O_RDWR));
    char *mapped = map_file(file, 2, MAP_SHARED);
    for (long turn = 0; turn < 12; turn++) {
        bool mine = turn % 2 == (child == 0);
        if (!mine)
            gate_wait(child == 0 ? to_child : to_parent);
        else if (turn % 4 < 2)
            fill(mapped, 2, NEW + turn);
        else
            write_filled(file, 0, 2, NEW + turn);
        if (mine && turn % 3 == 0)
            evict();
        CHECK_FILLED(mapped, 2, NEW + turn);
        CHECK_FILE(file, 0, 2, NEW + turn);
        if (mine)
            gate_open(child == 0 ? to_parent : to_child);
    }
    if (child == 0)
        _exit(0);
    CHECK_SUCCEEDS(child);
    MUST(unlink("coherent"));
}

/* ---- Private stores and permissions ---- */

static void private_stores_never_reach_the_file(void)
{
    long pages = about(6);
    int file = scratch_file(pages, OLD);
    char *private = map_file(file, pages, MAP_PRIVATE), *shared = map_file(file, pages, MAP_SHARED);
    CHECK_FILLED(private, pages / 2, OLD);
    fill(private, pages, NEW);
    MUST(msync(private, pages * PAGE, MS_SYNC));
    evict();
    CHECK_FILLED(private, pages, NEW);
    CHECK_FILLED(shared, pages, OLD);
    unmap(private, pages);
    CHECK_FILE(file, 0, pages, OLD);
}

static void private_page_follows_the_file_until_it_is_stored_to(void)
{
    int file = scratch_file(2, OLD);
    char *private = map_file(file, 2, MAP_PRIVATE);
    CHECK_FILLED(private, 2, OLD);
    store_to(private);
    write_filled(file, 0, 2, NEW);
    CHECK_FILLED(private, 1, OLD);
    CHECK_FILLED(private + PAGE, 1, NEW + 1);
}

static void private_stores_need_only_a_read_only_descriptor(void)
{
    int file = file_open_for(O_RDONLY, 2, OLD);
    fill(map_file(file, 2, MAP_PRIVATE), 2, NEW);
    char *mapped = MUST_MAP(mmap(NULL, 2 * PAGE, PROT_READ, MAP_PRIVATE, file, 0));
    MUST(mprotect(mapped, 2 * PAGE, READ_WRITE));
    fill(mapped, 2, NEW);
    evict();
    CHECK_FILE(file, 0, 2, OLD);
}

static void shared_writable_mapping_needs_a_writable_descriptor(void)
{
    int file = file_open_for(O_RDONLY, 3, OLD);
    CHECK_ERRNO(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, file, 0), EACCES);
    char *mapped = MUST_MAP(mmap(NULL, 3 * PAGE, PROT_READ, MAP_SHARED, file, 0));
    CHECK_ERRNO(mprotect(mapped, 3 * PAGE, READ_WRITE), EACCES);
    MUST(mprotect(mapped + PAGE, PAGE, PROT_NONE));
    CHECK_ERRNO(mprotect(mapped + PAGE, PAGE, PROT_WRITE), EACCES);
    CHECK_STORE(mapped, SIGSEGV);

    int write_only = file_open_for(O_WRONLY, 1, OLD);
    CHECK_ERRNO(mmap(NULL, PAGE, PROT_WRITE, MAP_SHARED, write_only, 0), EACCES);
    CHECK_ERRNO(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, write_only, 0), EACCES);
}

/* ---- Lifetime ---- */

static void mapping_outlives_close_and_unlink(void)
{
    int file = named_file("doomed", 4, OLD);
    char *mapped = map_file(file, 4, MAP_SHARED);
    fill(mapped, 2, NEW);
    MUST(close(file));
    MUST(unlink("doomed"));
    evict();
    int successor = scratch_file(4, NEWER); /* It would get the inode and blocks, were they free. */
    MUST(fsync(successor));
    CHECK_FILLED(mapped, 2, NEW);
    CHECK_FILLED(mapped + 2 * PAGE, 2, OLD + 2);
    fill(mapped, 4, OLD);
    evict();
    CHECK_FILE(successor, 0, 4, NEWER);
}

static void mappings_pass_through_fork(void)
{
    char *shared = map_file(scratch_file(2, OLD), 2, MAP_SHARED);
    char *private = map_file(scratch_file(2, OLD), 2, MAP_PRIVATE);
    fill(private, 1, NEW);
    evict();
    pid_t child = must_fork();
    if (child == 0) {
        CHECK_FILLED(shared, 2, OLD);
        CHECK_FILLED(private, 1, NEW);
        CHECK_FILLED(private + PAGE, 1, OLD + 1);
        fill(shared, 2, NEWER);
        fill(private, 2, NEWER);
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    CHECK_FILLED(shared, 2, NEWER);
    CHECK_FILLED(private, 1, NEW);
    CHECK_FILLED(private + PAGE, 1, OLD + 1);
}

#define AGREED_ADDRESS ((char *)0x123400000000)
#define AFTER_EXEC     "--after-exec"

static void mappings_end_at_exec(void)
{
    int file = scratch_file(1, OLD);
    pid_t child = must_fork();
    if (child == 0) {
        MUST(mmap(AGREED_ADDRESS, PAGE, READ_WRITE, MAP_SHARED | MAP_FIXED, file, 0));
        fill(AGREED_ADDRESS, 1, NEW);
        MUST(execl("/proc/self/exe", "mapped_files", AFTER_EXEC, (char *)NULL));
    }
    CHECK_EQUAL(outcome_of(child), SIGSEGV);
    evict();
    CHECK_FILE(file, 0, 1, NEW);
}

/* ---- Parts of mappings ---- */

enum { PIECE = 4, SPAN = 3 * PIECE };

/* Shared file, anonymous and private file pages, side by side; page i has the tag OLD + i. */
static char *three_mappings(void)
{
    int file = scratch_file(SPAN, OLD);
    char *base = map_file(file, SPAN, MAP_SHARED);
    long size = PIECE * PAGE;
    MUST(mmap(base + size, size, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0));
    MUST(mmap(base + 2 * size, size, READ_WRITE, MAP_PRIVATE | MAP_FIXED, file, 2 * size));
    MUST(close(file));
    fill(base + size, PIECE + 2, OLD + PIECE);
    return base;
}

/* Applies `change` to the start, middle and end of each mapping, and across them. */
static void change_each_part(void (*change)(char *, long), void (*check_changed)(char *))
{
    static const struct {
        long first, pages;
    } parts[] = {{0, 1}, {1, 2},  {3, 1}, {4, 1}, {5, 2},  {7, 1}, {8, 1},
                 {9, 2}, {11, 1}, {4, 4}, {2, 4}, {1, 10}, {0, 12}};
    for (long i = 0; i < COUNT(parts); i++) {
        char *base = three_mappings();
        if (i % 4 == 1)
            evict();
        change(base + parts[i].first * PAGE, parts[i].pages * PAGE);
        if (i % 4 == 2)
            evict();
        for (long page = 0; page < SPAN; page++) {
            if (page >= parts[i].first && page < parts[i].first + parts[i].pages) {
                check_changed(base + page * PAGE);
            } else {
                CHECK_STORE(base + page * PAGE, 0);
                CHECK_FILLED(base + page * PAGE, 1, OLD + page);
            }
        }
        unmap(base, SPAN);
    }
}

static void remove_part(char *start, long length)
{
    MUST(munmap(start, length));
}

static void check_removed(char *page)
{
    CHECK_LOAD(page, SIGSEGV);
}

static void munmap_works_on_any_part_and_across_mappings(void)
{
    change_each_part(remove_part, check_removed);
}

static void protect_part(char *start, long length)
{
    MUST(mprotect(start, length, PROT_READ));
}

static void check_protected(char *page)
{
    CHECK_STORE(page, SIGSEGV);
    CHECK_LOAD(page, 0);
}

static void mprotect_works_on_any_part_and_across_mappings(void)
{
    change_each_part(protect_part, check_protected);
}

static void replace_part(char *start, long length)
{
    CHECK_EQUAL(mmap(start, length, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0), start);
}

static void check_replaced(char *page)
{
    CHECK_ZERO(page, PAGE);
}

static void map_fixed_works_on_any_part_and_across_mappings(void)
{
    change_each_part(replace_part, check_replaced);
}

static void neighbouring_mappings_keep_their_own_offsets(void)
{
    int file = scratch_file(8, OLD);
    char *base = map_private(8);
    long *order = shuffled(8);
    for (long i = 0; i < 8; i++)
        MUST(mmap(base + i * PAGE, PAGE, PROT_READ, MAP_SHARED | MAP_FIXED, file, order[i] * PAGE));
    MUST(mprotect(base, 8 * PAGE, READ_WRITE));
    for (long i = 0; i < 8; i++)
        CHECK_FILLED(base + i * PAGE, 1, OLD + order[i]);
    free(order);
}

static void address_hint_never_replaces_a_mapping(void)
{
    char *taken = map_filled(2, OLD);
    CHECK(MUST_MAP(mmap(taken, PAGE, READ_WRITE, ANONYMOUS, -1, 0)) != taken);
    CHECK_ERRNO(mmap(taken, PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0), EEXIST);
    CHECK_FILLED(taken, 2, OLD);
    CHECK_EQUAL(mmap(AGREED_ADDRESS, PAGE, READ_WRITE, ANONYMOUS, -1, 0), AGREED_ADDRESS);
}

/* ---- Bad arguments, given to the kernel directly: the libc would catch some itself. ---- */

static long raw_mmap(void *address, long length, long flags, long file, long offset)
{
    return syscall(SYS_mmap, address, length, (long)PROT_READ, flags, file, offset);
}

static void bad_mmap_arguments_give_linux_errno(void)
{
    int file = scratch_file(2, OLD);
    char *kept = map_filled(1, NEW);
    CHECK_ERRNO(raw_mmap(NULL, 0, MAP_SHARED, file, 0), EINVAL);
    CHECK_ERRNO(raw_mmap(NULL, 0, ANONYMOUS, -1, 0), EINVAL);
    CHECK_ERRNO(raw_mmap(NULL, PAGE, MAP_SHARED, file, 100), EINVAL);
    CHECK_ERRNO(raw_mmap(NULL, PAGE, 0, file, 0), EINVAL);
    CHECK_ERRNO(raw_mmap(NULL, PAGE, MAP_SHARED, -1, 0), EBADF);
    CHECK_ERRNO(raw_mmap(NULL, PAGE, MAP_SHARED, 99, 0), EBADF);
    CHECK_ERRNO(raw_mmap(NULL, PAGE, MAP_SHARED, gate_new().ends[0], 0), ENODEV);
    CHECK_ERRNO(raw_mmap(NULL, PAGE, MAP_SHARED, MUST(open(".", O_RDONLY)), 0), ENODEV);
    CHECK_ERRNO(raw_mmap(NULL, 2 * PAGE, MAP_SHARED, file, -PAGE), EOVERFLOW);
    CHECK_ERRNO(raw_mmap(NULL, -1, ANONYMOUS, -1, 0), ENOMEM);
    CHECK_ERRNO(raw_mmap(NULL, 1L << 60, ANONYMOUS, -1, 0), ENOMEM);
    CHECK_ERRNO(raw_mmap(kept + 1, PAGE, ANONYMOUS | MAP_FIXED, -1, 0), EINVAL);
    CHECK_ERRNO(raw_mmap(KERNEL_HALF, PAGE, ANONYMOUS | MAP_FIXED, -1, 0), ENOMEM);
    CHECK_ERRNO(raw_mmap(NON_CANONICAL, PAGE, ANONYMOUS | MAP_FIXED, -1, 0), ENOMEM);
    CHECK_ERRNO(raw_mmap((void *)-PAGE, 2 * PAGE, ANONYMOUS | MAP_FIXED, -1, 0), ENOMEM);
    CHECK_ERRNO(raw_mmap(kept, -PAGE, ANONYMOUS | MAP_FIXED, -1, 0), ENOMEM);
    CHECK_ERRNO(raw_mmap(kept, PAGE, MAP_SHARED | MAP_FIXED, 99, 0), EBADF);
    CHECK_FILLED(kept, 1, NEW);
    CHECK(MUST(raw_mmap(KERNEL_HALF, PAGE, ANONYMOUS, -1, 0)) > 0); /* It is only a hint. */
}

static void bad_ranges_give_linux_errno(void)
{
    char *kept = map_filled(3, NEW), *gap = kept + PAGE;
    unmap(gap, 1);
    CHECK_ERRNO(syscall(SYS_munmap, kept, 0L), EINVAL);
    CHECK_ERRNO(syscall(SYS_munmap, kept + 1, PAGE), EINVAL);
    CHECK_ERRNO(syscall(SYS_munmap, KERNEL_HALF, PAGE), EINVAL);
    CHECK_ERRNO(syscall(SYS_munmap, kept, -PAGE), EINVAL);
    MUST(syscall(SYS_munmap, gap, PAGE));

    CHECK_ERRNO(syscall(SYS_mprotect, kept + 1, PAGE, (long)PROT_READ), EINVAL);
    CHECK_ERRNO(syscall(SYS_mprotect, kept, PAGE, 0x100L), EINVAL);
    CHECK_ERRNO(syscall(SYS_mprotect, gap, PAGE, (long)PROT_READ), ENOMEM);
    CHECK_ERRNO(syscall(SYS_mprotect, kept, 3 * PAGE, (long)READ_WRITE), ENOMEM);
    CHECK_ERRNO(syscall(SYS_mprotect, KERNEL_HALF, PAGE, (long)PROT_READ), ENOMEM);
    CHECK_ERRNO(syscall(SYS_mprotect, kept, -PAGE, (long)PROT_READ), ENOMEM);
    MUST(syscall(SYS_mprotect, gap, 0L, (long)PROT_READ));

    CHECK_ERRNO(msync(kept + 1, PAGE, MS_SYNC), EINVAL);
    CHECK_ERRNO(msync(kept, PAGE, MS_SYNC | MS_ASYNC), EINVAL);
    CHECK_ERRNO(msync(kept, PAGE, 0x100), EINVAL);
    CHECK_ERRNO(msync(kept, 3 * PAGE, MS_SYNC), ENOMEM);
    CHECK_ERRNO(msync(KERNEL_HALF, PAGE, MS_SYNC), ENOMEM);
    CHECK_STORE(kept, 0);
    CHECK_FILLED(kept, 1, NEW);
}

/* ---- Faults in the middle of read and write ---- */

static void write_from_a_mapping_of_the_same_file_finishes(void)
{
    long pages = about(frames());
    int file = scratch_file(pages, OLD);
    char *mapped = map_file(file, pages, MAP_SHARED);
    evict();
    CHECK_EQUAL(pwrite(file, mapped, pages * PAGE, 0), pages * PAGE); /* Each page onto itself. */
    CHECK_EQUAL(pwrite(file, mapped, pages * PAGE, pages * PAGE), pages * PAGE);
    CHECK_FILE(file, 0, pages, OLD);
    CHECK_FILE(file, pages, pages, OLD);
}

static void read_into_a_mapping_of_the_same_file_finishes(void)
{
    long pages = about(frames());
    int file = scratch_file(pages, OLD);
    MUST(ftruncate(file, 2 * pages * PAGE));
    char *mapped = map_file(file, 2 * pages, MAP_SHARED);
    evict();
    CHECK_EQUAL(pread(file, mapped, PAGE, 0), PAGE);
    CHECK_EQUAL(pread(file, mapped + pages * PAGE, pages * PAGE, 0), pages * PAGE);
    CHECK_FILE(file, 0, pages, OLD);
    CHECK_FILE(file, pages, pages, OLD);
}

static void read_into_a_buffer_that_is_not_resident_finishes(void)
{
    long pages = about(2 * frames()), skew = 8 + 8 * random_below(PAGE / 8 - 1);
    char *buffer = map_filled(pages + 1, NEW) + skew;
    int file = scratch_file(pages, OLD);
    CHECK_EQUAL(pread(file, buffer, pages * PAGE, 0), pages * PAGE);
    CHECK_FILLED(buffer, pages, OLD);
}

static void pipe_carries_buffers_that_are_not_resident(void)
{
    long pages = about(2 * frames());
    char *buffer = map_filled(pages, NEW);
    struct gate channel = gate_new();
    pid_t child = must_fork();
    if (child == 0) {
        fill(buffer, pages, OLD);
        CHECK_EQUAL(write(channel.ends[1], buffer, pages * PAGE), pages * PAGE);
        _exit(0);
    }
    for (long done = 0; done < pages * PAGE;)
        done += MUST(read(channel.ends[0], buffer + done, pages * PAGE - done));
    CHECK_FILLED(buffer, pages, OLD);
    CHECK_SUCCEEDS(child);
}

/* ---- Holes ---- */

static void holes_read_as_zeros_and_are_filled_by_shared_stores(void)
{
    /* With 4 KiB blocks: a direct, an indirect and a doubly indirect one. */
    long stored[] = {about(4), about(100), about(1500)}, pages = 2000;
    int file = scratch_file(0, 0);
    MUST(ftruncate(file, pages * PAGE));
    char *mapped = map_file(file, pages, MAP_SHARED);
    for (long i = 0; i < COUNT(stored); i++) {
        CHECK_ZERO(mapped + (stored[i] - 1) * PAGE, (1 + i) * PAGE);
        fill(mapped + stored[i] * PAGE, 1, NEW + i);
    }
    MUST(msync(mapped, pages * PAGE, MS_SYNC));
    evict();
    for (long i = 0; i < COUNT(stored); i++) {
        CHECK_FILE(file, stored[i], 1, NEW + i);
        CHECK_ZERO(mapped + (stored[i] + 1) * PAGE, PAGE);
    }
    struct stat status;
    MUST(fstat(file, &status));
    CHECK_EQUAL(status.st_size, pages * PAGE);
    CHECK_RANGE(status.st_blocks * 512, COUNT(stored) * PAGE, pages * PAGE / 2);
}

static const struct test_case cases[] = {
    CASE(mapping_shows_the_file_from_any_page),
    CASE(last_page_ends_in_zeros_and_the_next_gives_sigbus),
    CASE(page_past_the_end_kills_or_gives_efault),
    CASE(ftruncate_moves_the_end_of_every_mapping),
    CASE(ftruncate_discards_private_copies_past_the_end),
    CASE(ftruncate_reaches_the_mappings_of_other_processes),
    CASE(shared_stores_reach_the_file_on_msync),
    CASE(shared_stores_reach_the_file_on_munmap),
    CASE(shared_stores_reach_the_file_on_exit_and_on_a_kill),
    CASE(shared_stores_reach_the_file_on_eviction),
    CASE_NEEDING(FEW_FRAMES, dirty_file_pages_never_go_to_swap),
    CASE(store_through_one_of_two_mappings_dirties_the_page),
    CASE(shared_stores_do_not_lengthen_the_file),
    CASE(unmodified_mapping_never_overwrites_a_later_write),
    CASE(read_write_and_mappings_agree_at_once_across_processes),
    CASE(private_stores_never_reach_the_file),
    CASE(private_page_follows_the_file_until_it_is_stored_to),
    CASE(private_stores_need_only_a_read_only_descriptor),
    CASE(shared_writable_mapping_needs_a_writable_descriptor),
    CASE(mapping_outlives_close_and_unlink),
    CASE(mappings_pass_through_fork),
    CASE(mappings_end_at_exec),
    CASE(munmap_works_on_any_part_and_across_mappings),
    CASE(mprotect_works_on_any_part_and_across_mappings),
    CASE(map_fixed_works_on_any_part_and_across_mappings),
    CASE(neighbouring_mappings_keep_their_own_offsets),
    CASE(address_hint_never_replaces_a_mapping),
    CASE(bad_mmap_arguments_give_linux_errno),
    CASE(bad_ranges_give_linux_errno),
    CASE(write_from_a_mapping_of_the_same_file_finishes),
    CASE(read_into_a_mapping_of_the_same_file_finishes),
    CASE(read_into_a_buffer_that_is_not_resident_finishes),
    CASE(pipe_carries_buffers_that_are_not_resident),
    CASE(holes_read_as_zeros_and_are_filled_by_shared_stores),
};

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], AFTER_EXEC) == 0)
        return probe(load_from, AGREED_ADDRESS);
    return run_cases(cases, COUNT(cases), argv);
}
