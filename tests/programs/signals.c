/* Signals and timers behave as on Linux, down to the frame that a handler is given. */
#include "tests/programs/check.h"

#include <sys/time.h>
#include <time.h>
#include <ucontext.h>

#define MILLISECOND 1000000L

static volatile int calls;
static siginfo_t last_info;
static sigset_t mask_in_handler;

static void record(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)context;
    calls++;
    last_info = *info;
    sigprocmask(SIG_BLOCK, NULL, &mask_in_handler);
}

static sigset_t only(int signal)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, signal);
    return set;
}

static void mask(int how, int signal)
{
    sigset_t set = only(signal);
    MUST(sigprocmask(how, &set, NULL));
}

static bool is_blocked(int signal)
{
    sigset_t set;
    MUST(sigprocmask(SIG_BLOCK, NULL, &set));
    return sigismember(&set, signal);
}

static long now(clockid_t clock)
{
    struct timespec time;
    MUST(clock_gettime(clock, &time));
    return time.tv_sec * 1000 * MILLISECOND + time.tv_nsec;
}

static int nap(long milliseconds)
{
    return nanosleep(&(struct timespec){0, milliseconds * MILLISECOND}, NULL);
}

static void repeat_timer(int kind, long microseconds)
{
    MUST(setitimer(kind, &((struct itimerval){{0, microseconds}, {0, microseconds}}), NULL));
}

static void spin(void *unused)
{
    for (;;)
        __asm__ volatile("" : : "r"(unused));
}

/* ---- Actions and masks ---- */

static void handler_learns_who_sent_the_signal(void)
{
    on_signal(SIGUSR1, record, 0);
    evict();
    MUST(kill(getpid(), SIGUSR1));
    CHECK(calls == 1 && last_info.si_code == SI_USER && last_info.si_pid == getpid());
    CHECK(sigismember(&mask_in_handler, SIGUSR1) && !is_blocked(SIGUSR1));
}

static void nodefer_and_resethand_make_a_one_shot_handler(void)
{
    pid_t child = must_fork();
    if (child == 0) {
        on_signal(SIGUSR1, record, SA_NODEFER | SA_RESETHAND);
        raise(SIGUSR1);
        CHECK(calls == 1 && !sigismember(&mask_in_handler, SIGUSR1));
        raise(SIGUSR1);
        _exit(0);
    }
    CHECK_KILLED(child, SIGUSR1);
}

static void child_changes_its_handlers_alone(void)
{
    on_signal(SIGUSR1, record, 0);
    pid_t child = must_fork();
    if (child == 0) {
        signal(SIGUSR1, _exit);
        raise(SIGUSR1);
        _exit(0);
    }
    CHECK_EQUAL(outcome_of(child), SIGUSR1);
    raise(SIGUSR1);
    CHECK_EQUAL(calls, 1);
}

static void classic_signals_merge_and_real_time_signals_queue(void)
{
    int signals[] = {SIGUSR1, SIGRTMIN + 1};
    for (int i = 0; i < 2; i++) {
        calls = 0;
        on_signal(signals[i], record, 0);
        mask(SIG_BLOCK, signals[i]);
        for (int value = 1; value <= 3; value++)
            MUST(sigqueue(getpid(), signals[i], (union sigval){.sival_int = value}));
        CHECK_EQUAL(calls, 0);
        mask(SIG_UNBLOCK, signals[i]);
        CHECK_EQUAL(calls, i ? 3 : 1);
        CHECK_EQUAL(last_info.si_value.sival_int, calls);
    }
}

static void ignoring_a_pending_signal_discards_it(void)
{
    mask(SIG_BLOCK, SIGTERM);
    raise(SIGTERM);
    signal(SIGTERM, SIG_IGN);
    on_signal(SIGTERM, record, 0);
    mask(SIG_UNBLOCK, SIGTERM);
    CHECK_EQUAL(calls, 0);
}

static void sigkill_cannot_be_caught_or_blocked(void)
{
    CHECK_ERRNO(signal(SIGKILL, SIG_IGN), EINVAL);
    CHECK_ERRNO(kill(getpid(), 65), EINVAL);
    mask(SIG_BLOCK, SIGKILL);
    CHECK(!is_blocked(SIGKILL));
    end_child(start_child(spin, NULL));
}

static void signal_reaches_a_whole_group(void)
{
    pid_t first = start_child(spin, NULL), second = start_child(spin, NULL);
    MUST(setpgid(first, first));
    MUST(setpgid(second, first));
    MUST(kill(-first, SIGTERM));
    CHECK_KILLED(first, SIGTERM);
    CHECK_KILLED(second, SIGTERM);
    CHECK_ERRNO(kill(-first, 0), ESRCH);
}

/* ---- Waiting, and being interrupted ---- */

static struct gate data;

static void feed_on_third_call(int signal, siginfo_t *info, void *context)
{
    record(signal, info, context);
    if (calls == 3)
        gate_open(data);
}

static void read_is_restarted_only_with_sa_restart(void)
{
    char byte;
    data = gate_new();
    on_signal(SIGALRM, record, 0);
    repeat_timer(ITIMER_REAL, 5000);
    CHECK_ERRNO(read(data.ends[0], &byte, 1), EINTR);
    repeat_timer(ITIMER_REAL, 0);
    calls = 0;
    on_signal(SIGALRM, feed_on_third_call, SA_RESTART);
    repeat_timer(ITIMER_REAL, 5000);
    CHECK_EQUAL(read(data.ends[0], &byte, 1), 1);
}

static void interrupted_sleep_tells_what_is_left(void)
{
    struct timespec left;
    on_signal(SIGALRM, record, SA_RESTART);
    repeat_timer(ITIMER_REAL, 5000);
    CHECK_ERRNO(nanosleep(&(struct timespec){100, 0}, &left), EINTR);
    CHECK_RANGE(left.tv_sec, 50, 100);
    CHECK_ERRNO(nanosleep(&((struct timespec){0, 1000 * MILLISECOND}), NULL), EINVAL);
}

static void sleep_lasts_until_an_absolute_time(void)
{
    long end = now(CLOCK_REALTIME) + 20 * MILLISECOND;
    struct timespec time = {end / (1000 * MILLISECOND), end % (1000 * MILLISECOND)};
    CHECK_EQUAL(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &time, NULL), 0);
    CHECK(now(CLOCK_REALTIME) >= end);
}

static void sigsuspend_changes_the_mask_only_while_it_waits(void)
{
    sigset_t during = only(SIGUSR2);
    on_signal(SIGUSR1, record, SA_RESTART);
    mask(SIG_BLOCK, SIGUSR1);
    raise(SIGUSR1);
    CHECK_ERRNO(sigsuspend(&during), EINTR);
    CHECK(calls == 1 && sigismember(&mask_in_handler, SIGUSR2));
    CHECK(is_blocked(SIGUSR1) && !is_blocked(SIGUSR2));
}

static void sigtimedwait_takes_a_blocked_sigchld(void)
{
    sigset_t set = only(SIGCHLD);
    siginfo_t info;
    mask(SIG_BLOCK, SIGCHLD);
    CHECK_ERRNO(sigtimedwait(&set, &info, &((struct timespec){0, MILLISECOND})), EAGAIN);
    pid_t child = must_fork();
    if (child == 0)
        _exit(nap(5) + 9);
    CHECK_EQUAL(sigwaitinfo(&set, &info), SIGCHLD);
    CHECK(info.si_pid == child && info.si_code == CLD_EXITED && info.si_status == 9);
    CHECK_EQUAL(outcome_of(child), 9);
}

static void cpu_timer_counts_only_while_the_process_runs(void)
{
    on_signal(SIGPROF, record, 0);
    long start = now(CLOCK_PROCESS_CPUTIME_ID);
    repeat_timer(ITIMER_PROF, 50000);
    MUST(nap(100));
    while (calls == 0)
        continue;
    CHECK(now(CLOCK_PROCESS_CPUTIME_ID) - start >= 25 * MILLISECOND);
}

/* ---- Stopping ---- */

static void stop_child(pid_t child)
{
    int status;
    MUST(kill(child, SIGSTOP));
    CHECK_EQUAL(waitpid(child, &status, WUNTRACED), child);
    CHECK(WIFSTOPPED(status) && WSTOPSIG(status) == SIGSTOP);
}

static void stop_and_continue_do_not_disturb_a_read(void)
{
    int status;
    data = gate_new();
    pid_t child = must_fork();
    if (child == 0) {
        gate_wait(data);
        _exit(0);
    }
    nap(10);
    stop_child(child);
    CHECK_EQUAL(waitpid(child, NULL, WUNTRACED | WNOHANG), 0);
    MUST(kill(child, SIGCONT));
    CHECK_EQUAL(waitpid(child, &status, WCONTINUED), child);
    CHECK(WIFCONTINUED(status));
    gate_open(data);
    CHECK_SUCCEEDS(child);
}

static void stopped_process_dies_of_sigkill_at_once_and_of_sigterm_later(void)
{
    pid_t child = start_child(spin, NULL);
    stop_child(child);
    end_child(child);

    child = start_child(spin, NULL);
    stop_child(child);
    MUST(kill(child, SIGTERM));
    nap(10);
    CHECK_EQUAL(waitpid(child, NULL, WNOHANG), 0);
    MUST(kill(child, SIGCONT));
    CHECK_KILLED(child, SIGTERM);
}

/* ---- The frame ---- */

enum { XMM_OFFSET = 160, DIRECTION_FLAG = 0x400 };

static void skip_instruction_and_set_registers(int signal, siginfo_t *info, void *context)
{
    mcontext_t *registers = &((ucontext_t *)context)->uc_mcontext;
    record(signal, info, context);
    CHECK_EQUAL(info->si_addr, registers->gregs[REG_RIP]);
    CHECK_EQUAL(registers->gregs[REG_RCX], 5);
    CHECK_EQUAL((uintptr_t)__builtin_frame_address(0) % 16, 0);
    CHECK_EQUAL(__builtin_ia32_readeflags_u64() & DIRECTION_FLAG, 0);
    registers->gregs[REG_RIP] += 2;
    registers->gregs[REG_RCX] = 6;
    registers->gregs[REG_RAX] = -EINTR;
    *(long *)((char *)registers->fpregs + XMM_OFFSET) = 77;
}

static void handler_can_change_the_registers(void)
{
    long rax, rcx = 5, xmm0;
    on_signal(SIGILL, skip_instruction_and_set_registers, SA_RESTART);
    __asm__ volatile("std; ud2; cld; movq %%xmm0, %2"
                     : "=a"(rax), "+c"(rcx), "=d"(xmm0)
                     :
                     : "xmm0", "memory");
    CHECK(calls == 1 && rax == -EINTR && rcx == 6 && xmm0 == 77);
}

static void spoil_registers(int signal, siginfo_t *info, void *context)
{
    record(signal, info, context);
    __asm__ volatile("pxor %%xmm3, %%xmm3; xor %%r11, %%r11" : : : "xmm3", "r11");
}

static void registers_and_red_zone_survive_timer_signals(void)
{
    long wrong;
    on_signal(SIGALRM, spoil_registers, 0);
    repeat_timer(ITIMER_REAL, 1000);
    __asm__ volatile("mov $42, %%r11; movq %%r11, %%xmm3; mov %%r11, -128(%%rsp)\n"
                     "1: cmpl $20, %1; jl 1b\n"
                     "movq %%xmm3, %0; add %%r11, %0; add -128(%%rsp), %0; sub $126, %0"
                     : "=&r"(wrong)
                     : "m"(calls)
                     : "r11", "xmm3", "cc", "memory");
    CHECK_EQUAL(wrong, 0);
}

static void divide_by_zero(void *unused)
{
    (void)unused;
    __asm__ volatile("xor %%ecx, %%ecx; div %%ecx" : : : "rax", "rcx", "rdx");
}

static void hit_breakpoint(void *unused)
{
    (void)unused;
    __asm__ volatile("int3");
}

static void halt(void *unused)
{
    (void)unused;
    __asm__ volatile("hlt");
}

static void exceptions_kill_even_if_their_signal_is_blocked_or_ignored(void)
{
    signal(SIGFPE, SIG_IGN);
    on_signal(SIGSEGV, record, 0);
    mask(SIG_BLOCK, SIGSEGV);
    CHECK_KILLED(start_child(divide_by_zero, NULL), SIGFPE);
    CHECK_KILLED(start_child(hit_breakpoint, NULL), SIGTRAP);
    CHECK_KILLED(start_child(halt, NULL), SIGSEGV);
}

static void fault_without_a_stack(void *unused)
{
    (void)unused;
    __asm__ volatile("mov $8, %rsp; ud2");
}

static char alternate_stack[65536];

static void exit_if_on_alternate_stack(int signal, siginfo_t *info, void *context)
{
    stack_t stack;
    (void)info;
    CHECK_RANGE((char *)context - alternate_stack, 0, sizeof alternate_stack);
    MUST(sigaltstack(NULL, &stack));
    CHECK_EQUAL(stack.ss_flags, SS_ONSTACK);
    CHECK_ERRNO(sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL), EPERM);
    _exit(signal);
}

static void handler_without_a_stack_needs_the_alternate_one(void)
{
    on_signal(SIGILL, record, 0);
    on_signal(SIGSEGV, exit_if_on_alternate_stack, SA_ONSTACK);
    CHECK_KILLED(start_child(fault_without_a_stack, NULL), SIGSEGV);
    MUST(sigaltstack(&((stack_t){.ss_sp = alternate_stack, .ss_size = sizeof alternate_stack}), 0));
    CHECK_EQUAL(outcome_of(start_child(fault_without_a_stack, NULL)), SIGSEGV);
}

static void *forged_address;

static void forge(int signal, siginfo_t *info, void *context)
{
    enum { IO_PRIVILEGE = 0x3000 };
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    (void)signal, (void)info;
    registers[REG_RIP] = (greg_t)forged_address;
    registers[REG_EFL] |= IO_PRIVILEGE;
}

static void return_to(void *address)
{
    forged_address = address;
    on_signal(SIGUSR1, forge, 0);
    raise(SIGUSR1);
}

static void disable_interrupts(void)
{
    __asm__ volatile("cli");
    _exit(0);
}

static void forged_frame_gains_nothing(void)
{
    CHECK_KILLED(start_child(return_to, NON_CANONICAL), SIGSEGV);
    CHECK_KILLED(start_child(return_to, KERNEL_TEXT), SIGSEGV);
    CHECK_KILLED(start_child(return_to, disable_interrupts), SIGSEGV);
}

static const struct test_case cases[] = {
    CASE(handler_learns_who_sent_the_signal),
    CASE(nodefer_and_resethand_make_a_one_shot_handler),
    CASE(child_changes_its_handlers_alone),
    CASE(classic_signals_merge_and_real_time_signals_queue),
    CASE(ignoring_a_pending_signal_discards_it),
    CASE(sigkill_cannot_be_caught_or_blocked),
    CASE(signal_reaches_a_whole_group),
    CASE(read_is_restarted_only_with_sa_restart),
    CASE(interrupted_sleep_tells_what_is_left),
    CASE(sleep_lasts_until_an_absolute_time),
    CASE(sigsuspend_changes_the_mask_only_while_it_waits),
    CASE(sigtimedwait_takes_a_blocked_sigchld),
    CASE(cpu_timer_counts_only_while_the_process_runs),
    CASE(stop_and_continue_do_not_disturb_a_read),
    CASE(stopped_process_dies_of_sigkill_at_once_and_of_sigterm_later),
    CASE(handler_can_change_the_registers),
    CASE(registers_and_red_zone_survive_timer_signals),
    CASE(exceptions_kill_even_if_their_signal_is_blocked_or_ignored),
    CASE(handler_without_a_stack_needs_the_alternate_one),
    CASE(forged_frame_gains_nothing),
};

int main(int argc, char **argv)
{
    (void)argc;
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    return run_cases(cases, COUNT(cases), argv);
}
