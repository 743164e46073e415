/* The address space: stack growth, protection, bad buffers, zeroed memory and sparse mappings. */
#include "tests/programs/check.h"

#include <sys/uio.h>
#include <time.h>

#define STACK_LIMIT (8 * MIB)
#define TEBIBYTE    (1L << 40)

/* ---- The stack ---- */

__attribute__((noinline)) static void descend(long depth)
{
    uint64_t local[PAGE / 8];
    fill(local, 1, depth);
    if (depth > 0)
        descend(depth - 1);
    else
        evict();
    CHECK_FILLED(local, 1, depth);
}

static void stack_grows_on_first_touch(void)
{
    descend(about(100));
}

static void stack_grows_by_a_large_local_array(void)
{
    volatile char array[7 * MIB];
    for (long i = 0; i < 7; i++)
        array[i * MIB] = (char)(i + 1);
    evict();
    for (long i = 0; i < 7; i++)
        CHECK_EQUAL(array[i * MIB], i + 1);
}

static char *below_stack_pointer(long distance)
{
    uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
    return (char *)((frame - distance) & -PAGE);
}

static void stack_grows_when_a_system_call_touches_it_first(void)
{
    int file = scratch_file(2, 100);
    char *target = below_stack_pointer(about(MIB));
    CHECK_EQUAL(pread(file, target, 2 * PAGE, 0), 2 * PAGE);
    evict();
    CHECK_FILLED(target, 2, 100);

    char bytes[64];
    CHECK_EQUAL(pwrite(file, below_stack_pointer(3 * MIB), sizeof bytes, 0), sizeof bytes);
    CHECK_EQUAL(pread(file, bytes, sizeof bytes, 0), sizeof bytes);
    CHECK_ZERO(bytes, sizeof bytes);
}

static volatile long descent_limit = 2 * STACK_LIMIT;

__attribute__((noinline)) static void overflow_from(long used)
{
    volatile char local[16 * PAGE];
    local[0] = 1;
    if (used < descent_limit)
        overflow_from(used + (long)sizeof local);
    local[1] = local[0];
}

static void overflow_stack(void *unused)
{
    (void)unused;
    overflow_from(0);
}

static void stack_past_its_limit_gives_sigsegv(void)
{
    char *beyond = below_stack_pointer(STACK_LIMIT + PAGE);
    CHECK_KILLED(start_child(overflow_stack, NULL), SIGSEGV);
    CHECK_KILLED(start_child(store_to, beyond), SIGSEGV);
    CHECK_ERRNO(pread(scratch_file(1, 0), beyond, 1, 0), EFAULT);
}

static void exit_with_signal_number(int signal, siginfo_t *info, void *context)
{
    (void)info, (void)context;
    _exit(signal);
}

static void stack_overflow_can_be_handled_only_on_another_stack(void)
{
    stack_t other = {.ss_sp = map_private(16), .ss_size = 16 * PAGE};
    on_signal(SIGSEGV, exit_with_signal_number, SA_ONSTACK);
    CHECK_KILLED(start_child(overflow_stack, NULL), SIGSEGV);
    MUST(sigaltstack(&other, NULL));
    CHECK_EQUAL(outcome_of(start_child(overflow_stack, NULL)), SIGSEGV);
}

/* ---- Protection ---- */

static void check_ends_only_the_offender(void (*access)(void *), void *address)
{
    char *own = map_filled(2, 200);
    CHECK_KILLED(start_child(access, address), SIGSEGV);
    CHECK_FILLED(own, 2, 200);
}

static void check_unusable(void *address)
{
    check_ends_only_the_offender(load_from, address);
    check_ends_only_the_offender(store_to, address);
    check_ends_only_the_offender(jump_to, address);
}

/* An unmapped page that later mappings of two pages or more cannot fill. */
static char *hole(void)
{
    char *memory = map_filled(3, 0);
    unmap(memory + PAGE, 1);
    return memory + PAGE;
}

static void null_address_ends_only_the_offender(void)
{
    check_unusable(NULL);
}

static void unmapped_address_ends_only_the_offender(void)
{
    check_unusable(hole());
}

static void kernel_address_ends_only_the_offender(void)
{
    check_unusable(KERNEL_HALF);
    check_unusable(KERNEL_TEXT);
}

static void non_canonical_address_ends_only_the_offender(void)
{
    check_unusable(NON_CANONICAL);
    check_unusable((char *)(1L << 62));
}

static void store_to_text_ends_only_the_offender(void)
{
    check_ends_only_the_offender(store_to, (void *)(uintptr_t)descend);
    check_ends_only_the_offender(store_to, (void *)"a constant");
}

static void jump_into_data_ends_only_the_offender(void)
{
    static unsigned char in_data[] = {RETURN_INSTRUCTION};
    unsigned char on_stack[] = {RETURN_INSTRUCTION};
    char *in_mapping = memset(map_private(1), RETURN_INSTRUCTION, 1);
    check_ends_only_the_offender(jump_to, in_data);
    check_ends_only_the_offender(jump_to, on_stack);
    check_ends_only_the_offender(jump_to, in_mapping);
}

static void data_runs_only_while_it_is_executable(void)
{
    char *code = memset(map_private(1), RETURN_INSTRUCTION, 1);
    MUST(mprotect(code, PAGE, PROT_READ | PROT_EXEC));
    CHECK_EQUAL(probe(jump_to, code), 0);
    evict();
    CHECK_EQUAL(probe(jump_to, code), 0);
    MUST(mprotect(code, PAGE, PROT_READ));
    CHECK_EQUAL(probe(jump_to, code), SIGSEGV);
}

static void handler_gets_the_faulting_address_and_cause(void)
{
    char *missing = hole() + random_below(PAGE);
    CHECK_LOAD(missing, SIGSEGV);
    CHECK_EQUAL(last_fault.si_addr, missing);
    CHECK_EQUAL(last_fault.si_code, SEGV_MAPERR);

    char *guarded = map_filled(2, 0);
    MUST(mprotect(guarded, 2 * PAGE, PROT_READ));
    guarded += random_below(2 * PAGE);
    CHECK_STORE(guarded, SIGSEGV);
    CHECK_EQUAL(last_fault.si_addr, guarded);
    CHECK_EQUAL(last_fault.si_code, SEGV_ACCERR);
}

static volatile long pages_opened;

static void open_faulting_page(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)context;
    MUST(mprotect((void *)((uintptr_t)info->si_addr & -PAGE), PAGE, READ_WRITE));
    pages_opened++;
}

static void handler_can_mprotect_and_resume(void)
{
    long pages = about(16);
    char *memory = map_filled(pages, 300);
    on_signal(SIGSEGV, open_faulting_page, 0);
    MUST(mprotect(memory, pages * PAGE, PROT_NONE));
    evict();
    CHECK_FILLED(memory, pages, 300);
    CHECK_EQUAL(pages_opened, pages);
    MUST(mprotect(memory, pages * PAGE, PROT_READ));
    fill(memory, pages, 400);
    CHECK_EQUAL(pages_opened, 2 * pages);
    CHECK_FILLED(memory, pages, 400);
}

/* Each access comes straight after one that left the old translation in the TLB. */
static void taking_access_away_works_at_once(void)
{
    for (int round = 0; round < 20; round++) {
        char *page = map_filled(1, round);
        MUST(mprotect(page, PAGE, PROT_READ));
        CHECK_STORE(page, SIGSEGV);
        CHECK_LOAD(page, 0);
        MUST(mprotect(page, PAGE, PROT_NONE));
        CHECK_LOAD(page, SIGSEGV);
        MUST(mprotect(page, PAGE, READ_WRITE));
        CHECK_FILLED(page, 1, round);
        unmap(page, 1);
        CHECK_LOAD(page, SIGSEGV);
    }
}

/* ---- Bad buffers ---- */

static void bad_buffer_gives_efault(void)
{
    int file = scratch_file(1, 500);
    char *forbidden = MUST_MAP(mmap(NULL, 2 * PAGE, PROT_NONE, ANONYMOUS, -1, 0));
    char *bad[] = {NULL, hole(), forbidden, KERNEL_HALF, KERNEL_TEXT, NON_CANONICAL, (char *)-8};
    for (long i = 0; i < COUNT(bad); i++) {
        struct iovec piece = {bad[i], 16};
        CHECK_ERRNO(pread(file, bad[i], 16, 0), EFAULT);
        CHECK_ERRNO(pwrite(file, bad[i], 16, 0), EFAULT);
        CHECK_ERRNO(readv(file, &piece, 1), EFAULT);
        CHECK_ERRNO(syscall(SYS_writev, file, bad[i], 1), EFAULT);
        CHECK_ERRNO(syscall(SYS_open, bad[i], O_RDONLY), EFAULT);
        CHECK_ERRNO(syscall(SYS_execve, bad[i], NULL, NULL), EFAULT);
        CHECK_ERRNO(syscall(SYS_fstat, file, bad[i]), EFAULT);
        CHECK_ERRNO(syscall(SYS_pipe2, bad[i], 0), EFAULT);
    }
    CHECK_FILE(file, 0, 1, 500);
}

static void read_into_read_only_memory_gives_efault(void)
{
    int file = scratch_file(1, 500);
    char *page = map_filled(1, 600);
    MUST(mprotect(page, PAGE, PROT_READ));
    CHECK_ERRNO(pread(file, page, 16, 0), EFAULT);
    evict();
    CHECK_ERRNO(pread(file, page, 16, 0), EFAULT);
    CHECK_ERRNO(syscall(SYS_pread64, file, descend, 16, 0), EFAULT);
    CHECK_FILLED(page, 1, 600);
}

static void buffer_with_a_bad_second_page_gives_efault(void)
{
    char *edge = hole() - 8;
    memset(edge, 'x', 8);
    evict();
    CHECK_ERRNO(syscall(SYS_open, edge, O_RDONLY), EFAULT);
    CHECK_ERRNO(syscall(SYS_stat, ".", edge), EFAULT);
    CHECK_ERRNO(syscall(SYS_clock_gettime, CLOCK_MONOTONIC, edge), EFAULT);
    CHECK_ERRNO(syscall(SYS_nanosleep, edge, NULL), EFAULT);

    struct gate channel = gate_new();
    char text[17] = "";
    CHECK_ERRNO(write(channel.ends[1], edge, 16), EFAULT);
    CHECK_EQUAL(write(channel.ends[1], "sixteen letters.", 16), 16);
    CHECK_ERRNO(read(channel.ends[0], edge, 16), EFAULT);
    CHECK_EQUAL(read(channel.ends[0], text, 16), 16);
    CHECK(strcmp(text, "sixteen letters.") == 0);
}

static void file_transfer_stops_short_at_a_bad_second_page(void)
{
    int file = scratch_file(2, 500);
    char *last_good = hole() - PAGE;
    evict();
    CHECK_EQUAL(pread(file, last_good, 2 * PAGE, 0), PAGE);
    CHECK_FILLED(last_good, 1, 500);
    fill(last_good, 1, 700);
    CHECK_EQUAL(pwrite(file, last_good, 2 * PAGE, 0), PAGE);
    CHECK_FILE(file, 0, 1, 700);
    CHECK_FILE(file, 1, 1, 501);
}

/* ---- Zeroed memory ---- */

/* The first shares a page with the end of the initialised data. */
static char small_bss[101], large_bss[40 * PAGE + 3];

static void dirty_many_frames(void *unused)
{
    (void)unused;
    map_filled(2 * frames(), 800);
}

static void bss_is_zero(void)
{
    CHECK_SUCCEEDS(start_child(dirty_many_frames, NULL));
    CHECK_ZERO(small_bss, sizeof small_bss);
    CHECK_ZERO(large_bss, sizeof large_bss);
    evict();
    CHECK_ZERO(large_bss, sizeof large_bss);
}

static char *set_break(char *end)
{
    return (char *)syscall(SYS_brk, end);
}

static char *page_above(char *address)
{
    return (char *)(((uintptr_t)address + PAGE - 1) & -PAGE);
}

/* Shrinking gives back whole pages; the rest of the last one keeps its bytes, as on Linux. */
static void heap_is_zero_after_shrinking_and_growing_by_odd_amounts(void)
{
    char *base = page_above(set_break(NULL));
    char *end = base;
    for (int round = 0; round < 40; round++) {
        char *kept = page_above(end);
        end = base + random_below(12 * PAGE);
        CHECK_EQUAL(set_break(end), end);
        if (round % 8 == 0)
            evict();
        char *top = page_above(end);
        CHECK_BYTES(base, (kept < top ? kept : top) - base, 'h');
        CHECK_ZERO(kept, top - kept);
        CHECK_LOAD(top, SIGSEGV);
        memset(base, 'h', top - base);
    }
}

static void impossible_break_leaves_the_heap_alone(void)
{
    char *end = set_break(NULL);
    char *obstacle = page_above(end) + 8 * PAGE;
    MUST(mmap(obstacle, PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0));
    fill(obstacle, 1, 900);
    CHECK_EQUAL(set_break(obstacle + 2 * PAGE), end);
    CHECK_EQUAL(set_break((char *)PAGE), end);
    CHECK_EQUAL(set_break(KERNEL_HALF), end);
    CHECK_EQUAL(set_break((char *)-1), end);
    CHECK_FILLED(obstacle, 1, 900);
}

static void fresh_memory_never_holds_another_process_data(void)
{
    long pages = about(frames());
    CHECK_SUCCEEDS(start_child(dirty_many_frames, NULL));
    char *heap = page_above(set_break(NULL));
    CHECK_EQUAL(set_break(heap + pages * PAGE), heap + pages * PAGE);
    char *fresh[] = {heap, map_private(pages), map_shared(pages)};
    for (long i = 0; i < COUNT(fresh); i++) {
        /* A first touch that reads and one that writes may take different paths. */
        for (long page = 0; page < pages; page += 2)
            fresh[i][page * PAGE] = 0;
        CHECK_ZERO(fresh[i], pages * PAGE);
    }
}

/* ---- Sparse mappings ---- */

static char *map_tebibyte(void)
{
    return MUST_MAP(mmap(NULL, TEBIBYTE, READ_WRITE, ANONYMOUS | MAP_NORESERVE, -1, 0));
}

static void sparse_tebibyte_costs_only_the_pages_touched(void)
{
    long touched = about(40), stride = TEBIBYTE / touched & -PAGE;
    char *sparse = map_tebibyte();
    madvise(sparse, TEBIBYTE, MADV_NOHUGEPAGE);
    long before = usage().ru_maxrss;
    for (long i = 0; i < touched; i++)
        fill(sparse + i * stride, 1, i);
    CHECK_RANGE(usage().ru_maxrss - before, 0, 2048); /* KiB */
    CHECK_EQUAL(resident_pages(sparse + stride / 2 / PAGE * PAGE, 1000), 0);
    evict();
    for (long i = 0; i < touched; i++)
        CHECK_FILLED(sparse + i * stride, 1, i);
    CHECK_ZERO(sparse + TEBIBYTE - PAGE, PAGE);
}

/* There is no clock here: visiting each of the 2^28 pages 200 times would take hours. */
static void sparse_tebibyte_is_protected_forked_and_unmapped_quickly(void)
{
    for (int round = 0; round < 200; round++) {
        char *sparse = map_tebibyte();
        char *touched = sparse + random_below(TEBIBYTE);
        store_to(touched);
        MUST(mprotect(sparse, TEBIBYTE, PROT_READ));
        if (round % 40 == 0)
            CHECK_SUCCEEDS(start_child(load_from, touched));
        MUST(munmap(sparse, TEBIBYTE));
        CHECK_LOAD(touched, SIGSEGV);
    }
}

static const struct test_case cases[] = {
    CASE(stack_grows_on_first_touch),
    CASE(stack_grows_by_a_large_local_array),
    CASE(stack_grows_when_a_system_call_touches_it_first),
    CASE(stack_past_its_limit_gives_sigsegv),
    CASE(stack_overflow_can_be_handled_only_on_another_stack),
    CASE(null_address_ends_only_the_offender),
    CASE(unmapped_address_ends_only_the_offender),
    CASE(kernel_address_ends_only_the_offender),
    CASE(non_canonical_address_ends_only_the_offender),
    CASE(store_to_text_ends_only_the_offender),
    CASE(jump_into_data_ends_only_the_offender),
    CASE(data_runs_only_while_it_is_executable),
    CASE(handler_gets_the_faulting_address_and_cause),
    CASE(handler_can_mprotect_and_resume),
    CASE(taking_access_away_works_at_once),
    CASE(bad_buffer_gives_efault),
    CASE(read_into_read_only_memory_gives_efault),
    CASE(buffer_with_a_bad_second_page_gives_efault),
    CASE(file_transfer_stops_short_at_a_bad_second_page),
    CASE(bss_is_zero),
    CASE(heap_is_zero_after_shrinking_and_growing_by_odd_amounts),
    CASE(impossible_break_leaves_the_heap_alone),
    CASE(fresh_memory_never_holds_another_process_data),
    CASE(sparse_tebibyte_costs_only_the_pages_touched),
    CASE(sparse_tebibyte_is_protected_forked_and_unmapped_quickly),
};

int main(int argc, char **argv)
{
    (void)argc;
    return run_cases(cases, COUNT(cases), argv);
}
