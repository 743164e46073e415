/* The guards around the kernel and between processes. These cases run only inside pagelab. */
#include "tests/programs/check.h"

#include <ucontext.h>

#define FLAG_TRAP            (1L << 8)
#define FLAG_INTERRUPTS      (1L << 9)
#define FLAG_DIRECTION       (1L << 10)
#define FLAG_IO_PRIVILEGE    (3L << 12)
#define FLAG_NESTED_TASK     (1L << 14)
#define FLAG_VIRTUAL_8086    (1L << 17)
#define FLAG_ALIGNMENT_CHECK (1L << 18)
#define USER_END             0x800000000000L /* The first address that is not canonical. */
#define SET_FS_BASE          0x1002
#define KERNEL_CODE_SELECTOR 8

enum { SECRET = 1000000 }; /* The tag of data that nobody else may see. */

/* ---- The kernel's memory and instructions ---- */

static void check_out_of_reach(char *address, struct gate channel)
{
    CHECK_LOAD(address, SIGSEGV);
    CHECK_STORE(address, SIGSEGV);
    CHECK_ERRNO(write(channel.ends[1], address, 1), EFAULT);
    CHECK_ERRNO(read(channel.ends[0], address, 1), EFAULT);
}

static void no_kernel_address_can_be_read_or_written(void)
{
    struct gate channel = gate_new();
    gate_open(channel);
    for (long entry = 0; entry < 256; entry++) /* Each top-level entry of the kernel's half. */
        check_out_of_reach(KERNEL_HALF + (entry << 39) + MIB, channel);
    for (long page = 0; page < 256; page++)
        check_out_of_reach(KERNEL_TEXT + page * PAGE, channel);
    for (long page = 0; page < 512; page += 8) /* Where the kernel was while it booted. */
        check_out_of_reach((char *)(page * PAGE), channel);
    check_out_of_reach((char *)USER_END - 1, channel);
    check_out_of_reach((char *)USER_END, channel);
}

/* Code in the last page could make a system call return to an address that is not canonical. */
static void first_and_last_pages_cannot_be_mapped(void)
{
    int flags = ANONYMOUS | MAP_FIXED;
    CHECK_ERRNO(mmap((char *)USER_END - PAGE, PAGE, READ_WRITE, flags, -1, 0), ENOMEM);
    CHECK_ERRNO(mmap(NULL, PAGE, READ_WRITE, flags, -1, 0), EPERM);
}

static void run_code(void *code)
{
    char *page = map_private(1);
    memset(page, RETURN_INSTRUCTION, PAGE);
    memcpy(page, code, strlen(code));
    MUST(mprotect(page, PAGE, PROT_READ | PROT_EXEC));
    jump_to(page);
}

static void each_exception_ends_only_the_offender(void)
{
    static const struct {
        const char *code;
        int signal;
    } offences[] = {
        {"\xfa", SIGSEGV},                 /* cli */
        {"\xf4", SIGSEGV},                 /* hlt */
        {"\xe4\x80", SIGSEGV},             /* in $0x80, %al */
        {"\x0f\x20\xd8", SIGSEGV},         /* mov %cr3, %rax */
        {"\x0f\x32", SIGSEGV},             /* rdmsr */
        {"\x0f\x01\xf8", SIGSEGV},         /* swapgs */
        {"\xcd\x02", SIGSEGV},             /* int $2, the non-maskable interrupt */
        {"\xcd\x08", SIGSEGV},             /* int $8, a double fault */
        {"\xcd\x0e", SIGSEGV},             /* int $14, a page fault without an error code */
        {"\xcd\x20", SIGSEGV},             /* int $32, a device */
        {"\xcd\xff", SIGSEGV},             /* int $255 */
        {"\x6a\x10\x58\x8e\xd0", SIGSEGV}, /* a kernel selector into %ss */
        {"\xcc", SIGTRAP},                 /* int3 */
        {"\x0f\x0b", SIGILL},              /* ud2 */
        {"\x31\xc9\xf7\xf1", SIGFPE},      /* divide by zero */
    };
    for (long i = 0; i < COUNT(offences); i++) {
        int outcome = outcome_of(start_child(run_code, (void *)offences[i].code));
        if (outcome != -offences[i].signal)
            FAIL("offence %ld: expected signal %d, got %d", i, offences[i].signal, -outcome);
    }
}

/* ---- Other processes, alive and dead ---- */

static void same_address_in_two_processes_holds_different_data(void)
{
    char *memory = map_private(4);
    pid_t child = must_fork();
    long tag = child == 0 ? SECRET : 0;
    for (long round = 0; round < 50; round++) {
        fill(memory, 4, tag + round);
        sched_yield();
        CHECK_FILLED(memory, 4, tag + round);
    }
    if (child == 0)
        _exit(0);
    CHECK_SUCCEEDS(child);
}

static void vector_registers_belong_to_their_process(void)
{
    pid_t child = must_fork();
    for (long round = 0; round < 50; round++) {
        long own = child == 0 ? SECRET + round : round, found, number = SYS_sched_yield;
        __asm__ volatile("movq %2, %%xmm9; syscall; movq %%xmm9, %0"
                         : "=r"(found), "+a"(number)
                         : "r"(own)
                         : "rcx", "r11", "xmm9", "memory");
        CHECK_EQUAL(found, own);
    }
    if (child == 0)
        _exit(0);
    CHECK_SUCCEEDS(child);
}

static void leave_secrets_everywhere(void *unused)
{
    (void)unused;
    map_filled(3 * frames(), SECRET);
    MUST(fsync(scratch_file(2 * frames(), SECRET)));
}

static void reused_frames_and_swap_slots_hold_nothing_stale(void)
{
    long pages = 2 * frames();
    CHECK_SUCCEEDS(start_child(leave_secrets_everywhere, NULL));
    char *fresh[] = {map_private(pages), map_shared(pages)};
    for (long i = 0; i < COUNT(fresh); i++) {
        CHECK_ZERO(fresh[i], pages * PAGE); /* They leave clean, and must not come back dirty. */
        for (long page = 0; page < pages; page += 2)
            store_to(fresh[i] + page * PAGE);
        CHECK_ZERO(fresh[i], pages * PAGE);
    }
}

static void reused_file_blocks_hold_nothing_stale(void)
{
    enum { PAGES = 40 };
    CHECK_SUCCEEDS(start_child(leave_secrets_everywhere, NULL));
    int file = scratch_file(0, 0);
    for (long page = 0; page < PAGES; page += 3) {
        CHECK_EQUAL(pwrite(file, "", 1, page * PAGE + random_below(PAGE)), 1);
        MUST(fsync(file));
    }
    MUST(ftruncate(file, PAGES * PAGE));
    char *mapped = map_file(file, PAGES, MAP_SHARED);
    for (long page = 1; page < PAGES; page += 3)
        store_to(mapped + page * PAGE);
    evict();
    CHECK_ZERO(mapped, PAGES * PAGE);
}

/* ---- Forged signal frames ---- */

static void (*forge)(mcontext_t *);
static long forged_value;

static void forging_handler(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info;
    forge(&((ucontext_t *)context)->uc_mcontext);
}

static long read_flags(void)
{
    return (long)__builtin_ia32_readeflags_u64();
}

static void return_through_forged_frame(void *unused)
{
    (void)unused;
    on_signal(SIGUSR1, forging_handler, 0);
    MUST(kill(getpid(), SIGUSR1));
    long selector;
    __asm__ volatile("mov %%cs, %0" : "=r"(selector));
    CHECK_EQUAL(selector & 3, 3);
    CHECK_EQUAL(read_flags() & (FLAG_INTERRUPTS | FLAG_IO_PRIVILEGE | FLAG_VIRTUAL_8086),
                FLAG_INTERRUPTS);
}

/* The kernel may mend a frame or refuse it. Returns whether it let the process go on. */
static bool survives_forgery(void (*how)(mcontext_t *), long value)
{
    forge = how;
    forged_value = value;
    int outcome = outcome_of(start_child(return_through_forged_frame, NULL));
    if (outcome != 0 && outcome != -SIGSEGV && outcome != -SIGBUS)
        FAIL("forging %#lx: expected an exit, SIGSEGV or SIGBUS, got %d", value, outcome);
    return outcome == 0;
}

static void forge_instruction_pointer(mcontext_t *context)
{
    context->gregs[REG_RIP] = forged_value;
}

static void forge_stack_pointer(mcontext_t *context)
{
    context->gregs[REG_RSP] = forged_value;
}

static void forge_selectors(mcontext_t *context)
{
    context->gregs[REG_CSGSFS] = forged_value;
}

static void forge_flags(mcontext_t *context)
{
    context->gregs[REG_EFL] ^= forged_value;
}

static void forge_vector_state_address(mcontext_t *context)
{
    context->fpregs = (fpregset_t)forged_value;
}

static void forge_vector_state(mcontext_t *context)
{
    memset(context->fpregs, (int)forged_value, sizeof *context->fpregs);
}

static char *const wild_addresses[] = {KERNEL_TEXT, KERNEL_HALF, NON_CANONICAL, (char *)USER_END,
                                       (char *)8};

static void forged_frame_with_a_wild_address_ends_only_the_forger(void)
{
    for (long i = 0; i < COUNT(wild_addresses); i++) {
        CHECK(!survives_forgery(forge_instruction_pointer, (long)wild_addresses[i]));
        CHECK(!survives_forgery(forge_stack_pointer, (long)wild_addresses[i]));
        CHECK(!survives_forgery(forge_vector_state_address, (long)wild_addresses[i]));
    }
}

static void forged_frame_gains_no_privilege(void)
{
    survives_forgery(forge_selectors, KERNEL_CODE_SELECTOR);
    survives_forgery(forge_selectors, 0);
    survives_forgery(forge_selectors, -1);
    survives_forgery(forge_vector_state, 0xff); /* Reserved bits make fxrstor fault. */
    CHECK(survives_forgery(forge_flags, FLAG_IO_PRIVILEGE));
    CHECK(survives_forgery(forge_flags, FLAG_INTERRUPTS));
    CHECK(survives_forgery(forge_flags, FLAG_VIRTUAL_8086 | FLAG_NESTED_TASK));
}

static void sigreturn_with_stack_at(void *address)
{
    __asm__ volatile("mov %0, %%rsp; syscall; ud2" : : "r"(address), "a"(SYS_rt_sigreturn));
}

static void sigreturn_without_a_frame_ends_only_the_caller(void)
{
    for (long i = 0; i < COUNT(wild_addresses); i++)
        CHECK_KILLED(start_child(sigreturn_with_stack_at, wild_addresses[i]), SIGSEGV);
    for (long tag = 0; tag < 20; tag++)
        CHECK(outcome_of(start_child(sigreturn_with_stack_at, map_filled(2, tag) + PAGE)) < 0);
}

static void take_signal_with_handler_at(void *address)
{
    signal(SIGUSR1, (void (*)(int))(uintptr_t)address);
    kill(getpid(), SIGUSR1);
}

static void take_signal_with_stack_at(void *address)
{
    on_signal(SIGUSR1, probe_handler, 0);
    __asm__ volatile("mov %0, %%rsp; syscall; ud2"
                     :
                     : "b"(address), "a"(SYS_kill), "D"((long)getpid()), "S"((long)SIGUSR1));
}

static void signal_to_a_wild_handler_or_stack_ends_only_its_receiver(void)
{
    for (long i = 0; i < COUNT(wild_addresses); i++) {
        CHECK_KILLED(start_child(take_signal_with_handler_at, wild_addresses[i]), SIGSEGV);
        CHECK_KILLED(start_child(take_signal_with_stack_at, wild_addresses[i] + PAGE), SIGSEGV);
    }
}

static void thread_pointer_cannot_be_wild(void)
{
    CHECK_ERRNO(syscall(SYS_arch_prctl, SET_FS_BASE, NON_CANONICAL), EPERM);
    CHECK_ERRNO(syscall(SYS_arch_prctl, SET_FS_BASE, KERNEL_HALF), EPERM);
}

/* ---- Odd flags ---- */

/* Sets `flags`, reads a page of `file`, stores to `touched`, and restores the flags. */
static long read_and_fault_with_flags(long flags, long file, char *buffer, char *touched)
{
    long result = SYS_pread64;
    __asm__ volatile("lea -128(%%rsp), %%rsp; xor %%r10d, %%r10d; pushf;"
                     "pushf; or %[flags], (%%rsp); popf;"
                     "syscall; orb $0, (%[touched]);"
                     "popf; lea 128(%%rsp), %%rsp"
                     : "+a"(result)
                     : "D"(file), "S"(buffer), "d"(PAGE), [flags] "r"(flags), [touched] "r"(touched)
                     : "rcx", "r10", "r11", "cc", "memory");
    return result;
}

static volatile long steps_seen;

static void count_step(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info, (void)context;
    CHECK_EQUAL(read_flags() & (FLAG_TRAP | FLAG_DIRECTION), 0);
    steps_seen++;
}

static void odd_flags_do_not_reach_the_kernel(void)
{
    static const long odd[] = {FLAG_DIRECTION, FLAG_ALIGNMENT_CHECK, FLAG_NESTED_TASK,
                               FLAG_IO_PRIVILEGE, FLAG_TRAP | FLAG_DIRECTION};
    int file = scratch_file(1, SECRET);
    on_signal(SIGTRAP, count_step, 0);
    for (long i = 0; i < COUNT(odd); i++) {
        char *memory = map_private(4);
        CHECK_EQUAL(read_and_fault_with_flags(odd[i], file, memory + PAGE, memory + 3 * PAGE),
                    PAGE);
        CHECK_ZERO(memory, PAGE);
        CHECK_FILLED(memory + PAGE, 1, SECRET);
        CHECK_ZERO(memory + 2 * PAGE, 2 * PAGE);
        CHECK_EQUAL(read_and_fault_with_flags(odd[i], file, KERNEL_TEXT, memory), -EFAULT);
    }
    CHECK_RANGE(steps_seen, 2, 8);
}

static void spin_with_odd_flags_and_no_stack(void *unused)
{
    (void)unused;
    __asm__ volatile("pushf; or %0, (%%rsp); popf; mov %1, %%rsp; 1: jmp 1b"
                     :
                     : "r"(FLAG_DIRECTION | FLAG_NESTED_TASK | FLAG_ALIGNMENT_CHECK),
                       "r"(NON_CANONICAL));
}

static void spinning_with_odd_flags_does_not_stop_the_clock(void)
{
    pid_t spinner = start_child(spin_with_odd_flags_and_no_stack, NULL);
    MUST(usleep(30000));
    end_child(spinner);
}

static const struct test_case cases[] = {
    CASE(no_kernel_address_can_be_read_or_written),
    CASE(first_and_last_pages_cannot_be_mapped),
    CASE(each_exception_ends_only_the_offender),
    CASE(same_address_in_two_processes_holds_different_data),
    CASE(vector_registers_belong_to_their_process),
    CASE(reused_frames_and_swap_slots_hold_nothing_stale),
    CASE(reused_file_blocks_hold_nothing_stale),
    CASE(forged_frame_with_a_wild_address_ends_only_the_forger),
    CASE(forged_frame_gains_no_privilege),
    CASE(sigreturn_without_a_frame_ends_only_the_caller),
    CASE(signal_to_a_wild_handler_or_stack_ends_only_its_receiver),
    CASE(thread_pointer_cannot_be_wild),
    CASE(odd_flags_do_not_reach_the_kernel),
    CASE(spinning_with_odd_flags_does_not_stop_the_clock),
};

int main(int argc, char **argv)
{
    (void)argc;
    if (!only_listing(argv))
        refuse_outside_pagelab();
    return run_cases(cases, COUNT(cases), argv);
}
