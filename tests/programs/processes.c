/* Processes: fork, vfork, exec, wait, groups and limits behave as on Linux. */
#include "tests/programs/check.h"

#include <elf.h>
#include <semaphore.h>
#include <spawn.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <time.h>

static char self[4096]; /* This program, which the exec cases run in other roles. */

static void exit_with(void *code)
{
    _exit((int)(long)code);
}

static void sleep_for_ever(void *unused)
{
    (void)unused;
    for (;;)
        pause();
}

static void nap(long milliseconds)
{
    nanosleep(&(struct timespec){0, milliseconds * 1000000}, NULL);
}

/* ---- fork and wait ---- */

static void wait_gives_the_low_byte_of_the_exit_code(void)
{
    CHECK_EQUAL(outcome_of(start_child(exit_with, (void *)0x1234)), 0x34);
    CHECK_ERRNO(wait(NULL), ECHILD);
}

static void wait_takes_only_the_child_that_it_names(void)
{
    pid_t first = start_child(exit_with, (void *)1);
    pid_t sleeper = start_child(sleep_for_ever, NULL);
    pid_t second = start_child(exit_with, (void *)2);
    MUST(setpgid(sleeper, sleeper));
    CHECK_EQUAL(outcome_of(second), 2);
    CHECK_EQUAL(waitpid(sleeper, NULL, WNOHANG), 0);
    CHECK_EQUAL(waitpid(-sleeper, NULL, WNOHANG), 0);
    CHECK_EQUAL(waitpid(0, NULL, 0), first);
    CHECK_ERRNO(waitpid(0, NULL, 0), ECHILD);
    CHECK_ERRNO(waitpid(getppid(), NULL, 0), ECHILD);
    CHECK_ERRNO(waitpid(-1, NULL, 0x100), EINVAL);
    end_child(sleeper);
}

static void waitid_can_look_without_reaping(void)
{
    siginfo_t info;
    pid_t child = start_child(exit_with, (void *)7);
    MUST(waitid(P_PID, child, &info, WEXITED | WNOWAIT));
    CHECK(info.si_pid == child && info.si_code == CLD_EXITED && info.si_status == 7);
    MUST(kill(child, 0));
    CHECK_EQUAL(outcome_of(child), 7);
    CHECK_ERRNO(kill(child, 0), ESRCH);
}

static void wait_reports_the_faults_of_the_child(void)
{
    enum { PAGES = 300 };
    struct rusage own, children;
    pid_t child = must_fork();
    if (child == 0) {
        map_filled(PAGES, 0);
        _exit(0);
    }
    CHECK_EQUAL(wait4(child, NULL, 0, &own), child);
    MUST(getrusage(RUSAGE_CHILDREN, &children));
    CHECK_RANGE(own.ru_minflt, PAGES, PAGES + 100);
    CHECK_EQUAL(children.ru_minflt, own.ru_minflt);
}

static void orphan_gets_a_new_parent(void)
{
    struct gate gone = gate_new(), checked = gate_new();
    pid_t child = must_fork();
    if (child == 0) {
        pid_t parent = getpid();
        if (must_fork() == 0) {
            gate_wait(gone);
            CHECK(getppid() != parent);
            gate_open(checked);
        }
        _exit(0);
    }
    close(checked.ends[1]);
    CHECK_SUCCEEDS(child);
    gate_open(gone);
    gate_wait(checked);
}

static void ignoring_sigchld_leaves_no_zombies(void)
{
    signal(SIGCHLD, SIG_IGN);
    start_child(exit_with, NULL);
    CHECK_ERRNO(wait(NULL), ECHILD);
}

static void child_inherits_the_floating_point_mode(void)
{
    enum { ROUND_UP = 0x4000 };
    unsigned mode = __builtin_ia32_stmxcsr() | ROUND_UP;
    __builtin_ia32_ldmxcsr(mode);
    pid_t child = must_fork();
    if (child == 0)
        _exit(__builtin_ia32_stmxcsr() != mode);
    CHECK_SUCCEEDS(child);
}

static void process_ids_outlast_many_short_lives(void)
{
    pid_t sleeper = start_child(sleep_for_ever, NULL);
    for (long i = 0; i < 1100; i++) {
        pid_t child = start_child(exit_with, (void *)(i % 100));
        CHECK(child != sleeper);
        CHECK_EQUAL(outcome_of(child), i % 100);
    }
    end_child(sleeper);
}

static void fork_fails_at_the_process_limit(void)
{
    long children = 0;
    for (pid_t child; (child = fork()) != -1; children++)
        if (child == 0)
            _exit(0);
    CHECK_EQUAL(errno, EAGAIN);
    CHECK_RANGE(children, 500, 511);
    while (wait(NULL) > 0)
        children--;
    CHECK_EQUAL(children, 0);
    CHECK_SUCCEEDS(start_child(exit_with, NULL));
}

static void processes_share_a_semaphore(void)
{
    sem_t *semaphore = (sem_t *)map_shared(1);
    MUST(sem_init(semaphore, 1, 0));
    pid_t child = must_fork();
    if (child == 0)
        _exit(sem_wait(semaphore));
    nap(20);
    MUST(sem_post(semaphore));
    CHECK_SUCCEEDS(child);
}

/* ---- vfork and clone ---- */

static void vfork_child_runs_first_in_the_same_memory(void)
{
    static volatile int word;
    pid_t child = vfork();
    if (child == 0) {
        nap(10);
        word = 1;
        _exit(0);
    }
    CHECK_EQUAL(word, 1);
    CHECK_SUCCEEDS(child);
}

static void vfork_child_survives_the_death_of_its_parent(void)
{
    struct gate started = gate_new(), killed = gate_new(), checked = gate_new();
    pid_t parent = must_fork();
    if (parent == 0) {
        char *volatile memory = map_filled(4, 9);
        if (vfork() == 0) {
            gate_open(started);
            gate_wait(killed);
            evict();
            CHECK_FILLED(memory, 4, 9);
            gate_open(checked);
        }
        _exit(0);
    }
    close(checked.ends[1]);
    gate_wait(started);
    end_child(parent);
    gate_open(killed);
    gate_wait(checked);
}

static void posix_spawn_reports_a_failed_exec(void)
{
    pid_t child;
    CHECK_EQUAL(posix_spawn(&child, "/no/such", NULL, NULL, (char *[]){"x", NULL}, environ),
                ENOENT);
    CHECK_EQUAL(posix_spawn(&child, self, NULL, NULL, (char *[]){"count", "a", NULL}, environ), 0);
    CHECK_EQUAL(outcome_of(child), 2);
}

static void clone_stores_the_id_on_both_sides(void)
{
    volatile pid_t in_parent = 0, in_child = 0;
    long flags = SIGCHLD | CLONE_PARENT_SETTID | CLONE_CHILD_SETTID;
    pid_t child = (pid_t)MUST(syscall(SYS_clone, flags, 0, &in_parent, &in_child, 0));
    if (child == 0)
        _exit(in_child != syscall(SYS_getpid));
    CHECK(in_parent == child && in_child == 0);
    CHECK_SUCCEEDS(child);
}

static void threads_are_refused(void)
{
    CHECK_ERRNO(syscall(SYS_clone, CLONE_VM | CLONE_SIGHAND | CLONE_THREAD, 0, 0, 0, 0), EINVAL);
    CHECK_ERRNO(syscall(SYS_clone, CLONE_VM | SIGCHLD, 0, 0, 0, 0), EINVAL);
}

/* ---- exec. The new program's role is its argv[0], or for a script its argv[1]. ---- */

enum { LONG_ARGUMENT = 100000, LONG_ARGUMENTS = 12, KEPT_FILE = 20, CLOSED_FILE = 21 };

static int run_program(const char *path, char **argv, char **envp)
{
    pid_t child = must_fork();
    if (child == 0)
        MUST(execve(path, argv, envp));
    return outcome_of(child);
}

static void check_long_arguments(int argc, char **argv)
{
    CHECK_EQUAL(argc, LONG_ARGUMENTS + 2);
    CHECK_EQUAL(strlen(argv[1]), 0);
    for (int i = 2; i < argc; i++) {
        CHECK_EQUAL(strlen(argv[i]), LONG_ARGUMENT - i);
        CHECK_BYTES(argv[i], LONG_ARGUMENT - i, 'a' + i);
    }
    CHECK(strcmp(environ[0], "A=b c") == 0 && environ[1] == NULL);
}

static void exec_passes_a_megabyte_of_arguments(void)
{
    char *argv[LONG_ARGUMENTS + 3] = {"long", ""};
    for (int i = 2; i < LONG_ARGUMENTS + 2; i++)
        argv[i] = memset(calloc(1, LONG_ARGUMENT), 'a' + i, LONG_ARGUMENT - i);
    CHECK_EQUAL(run_program(self, argv, (char *[]){"A=b c", NULL}), 0);
}

static void write_file(const char *name, const void *bytes, size_t length, int mode)
{
    int file = (int)MUST(open(name, O_WRONLY | O_CREAT | O_TRUNC, mode));
    CHECK_EQUAL(write(file, bytes, length), length);
    MUST(close(file));
}

static void write_script(const char *name, const char *line)
{
    write_file(name, line, strlen(line), 0755);
}

static void failed_exec_returns_the_cause(void)
{
    char *argv[80] = {"count"};
    write_script("text", "no program\n");
    write_script("orphan", "#!/no/such\n");
    write_script("loop", "#!./loop\n");
    write_file("plain", "#!/bin/sh\n", 10, 0644);
    CHECK_ERRNO(execv("/no/such", argv), ENOENT);
    CHECK_ERRNO(execv("", argv), ENOENT);
    CHECK_ERRNO(execv("/", argv), EACCES);
    CHECK_ERRNO(execv("plain", argv), EACCES);
    CHECK_ERRNO(execv("text", argv), ENOEXEC);
    CHECK_ERRNO(execv("orphan", argv), ENOENT);
    CHECK_ERRNO(execv("loop", argv), ELOOP);
    CHECK_ERRNO(execv(self, (char **)KERNEL_HALF), EFAULT);
    CHECK_ERRNO(execv(self, (char *[]){"count", NON_CANONICAL, NULL}), EFAULT);

    enum { LONGEST = 128 * 1024 - 1 };
    argv[1] = memset(calloc(1, LONGEST + 2), 'x', LONGEST + 1);
    CHECK_ERRNO(execv(self, argv), E2BIG);
    argv[1][LONGEST] = 0;
    CHECK_EQUAL(run_program(self, argv, environ), 2);
    for (long i = 2; i < COUNT(argv) - 1; i++)
        argv[i] = argv[1];
    CHECK_ERRNO(execv(self, argv), E2BIG);
}

static void check_script_arguments(int argc, char **argv)
{
    static const char *const expected[] = {"./me", "script  option", "./inner", "outer", "last"};
    CHECK_EQUAL(argc, COUNT(expected));
    for (int i = 0; i < argc; i++)
        CHECK(strcmp(argv[i], expected[i]) == 0);
}

static void script_runs_through_nested_interpreters(void)
{
    unlink("me");
    MUST(symlink(self, "me"));
    write_script("inner", "#! ./me \tscript  option \nignored");
    write_script("outer", "#!./inner");
    CHECK_EQUAL(run_program("outer", (char *[]){"dropped", "last", NULL}, environ), 0);
}

static void check_what_exec_keeps(void)
{
    struct sigaction action;
    sigset_t set;
    char name[16];
    MUST(sigaction(SIGUSR1, NULL, &action));
    CHECK(action.sa_handler == SIG_DFL);
    MUST(sigaction(SIGUSR2, NULL, &action));
    CHECK(action.sa_handler == SIG_IGN);
    MUST(sigpending(&set));
    CHECK(sigismember(&set, SIGTERM));
    CHECK_RANGE(alarm(0), 90, 100);
    MUST(fcntl(KEPT_FILE, F_GETFD));
    CHECK_ERRNO(fcntl(CLOSED_FILE, F_GETFD), EBADF);
    MUST(prctl(PR_GET_NAME, name));
    CHECK(strcmp(name, "exe") == 0);

    const Elf64_Phdr *headers = (const Elf64_Phdr *)getauxval(AT_PHDR);
    CHECK_EQUAL(headers[0].p_type, PT_LOAD);
    CHECK_EQUAL(getauxval(AT_PAGESZ), PAGE);
    CHECK(strcmp((char *)getauxval(AT_EXECFN), "/proc/self/exe") == 0);
}

static void exec_drops_handlers_and_marked_files_but_keeps_the_rest(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGTERM);
    MUST(sigprocmask(SIG_BLOCK, &set, NULL));
    raise(SIGTERM);
    signal(SIGUSR1, _exit);
    signal(SIGUSR2, SIG_IGN);
    alarm(100);
    MUST(dup2(STDERR_FILENO, KEPT_FILE));
    MUST(dup3(STDERR_FILENO, CLOSED_FILE, O_CLOEXEC));
    MUST(execl("/proc/self/exe", "kept", NULL));
}

/* ---- Groups, priorities and limits ---- */

static void groups_and_sessions_follow_the_rules(void)
{
    CHECK_ERRNO(setsid(), EPERM); /* A case leads its group. */
    CHECK_ERRNO(setpgid(getppid(), 0), ESRCH);
    pid_t child = must_fork();
    if (child == 0) {
        CHECK_EQUAL(getpgrp(), getppid());
        CHECK_ERRNO(setpgid(0, 4000000), EPERM);
        CHECK_EQUAL(setsid(), getpid());
        CHECK(getsid(0) == getpid() && getpgid(0) == getpid());
        CHECK_ERRNO(setpgid(0, getppid()), EPERM);
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
}

static void nice_value_is_clamped_and_inherited(void)
{
    MUST(setpriority(PRIO_PROCESS, 0, 100));
    pid_t child = start_child(sleep_for_ever, NULL);
    CHECK_EQUAL(getpriority(PRIO_PROCESS, child), 19);
    end_child(child);
    CHECK_ERRNO(setpriority(PRIO_PROCESS, child, 19), ESRCH);
}

static void lowered_limit_is_read_back(void)
{
    struct rlimit limit = {100, 200};
    MUST(setrlimit(RLIMIT_NOFILE, &limit));
    CHECK_ERRNO(setrlimit(RLIMIT_NOFILE, &((struct rlimit){2, 1})), EINVAL);
    MUST(getrlimit(RLIMIT_NOFILE, &limit));
    CHECK(limit.rlim_cur == 100 && limit.rlim_max == 200);
}

static void unknown_system_call_gives_enosys(void)
{
    CHECK_ERRNO(syscall(999), ENOSYS);
    CHECK_ERRNO(syscall(999), ENOSYS);
    CHECK_ERRNO(syscall(-5), ENOSYS);
}

static const struct test_case cases[] = {
    CASE(wait_gives_the_low_byte_of_the_exit_code),
    CASE(wait_takes_only_the_child_that_it_names),
    CASE(waitid_can_look_without_reaping),
    CASE(wait_reports_the_faults_of_the_child),
    CASE(orphan_gets_a_new_parent),
    CASE(ignoring_sigchld_leaves_no_zombies),
    CASE(child_inherits_the_floating_point_mode),
    CASE(process_ids_outlast_many_short_lives),
    CASE_NEEDING(PAGELAB, fork_fails_at_the_process_limit),
    CASE(processes_share_a_semaphore),
    CASE(vfork_child_runs_first_in_the_same_memory),
    CASE(vfork_child_survives_the_death_of_its_parent),
    CASE(posix_spawn_reports_a_failed_exec),
    CASE(clone_stores_the_id_on_both_sides),
    CASE_NEEDING(PAGELAB, threads_are_refused),
    CASE(exec_passes_a_megabyte_of_arguments),
    CASE(failed_exec_returns_the_cause),
    CASE(script_runs_through_nested_interpreters),
    CASE(exec_drops_handlers_and_marked_files_but_keeps_the_rest),
    CASE(groups_and_sessions_follow_the_rules),
    CASE(nice_value_is_clamped_and_inherited),
    CASE(lowered_limit_is_read_back),
    CASE(unknown_system_call_gives_enosys),
};

int main(int argc, char **argv)
{
    MUST(readlink("/proc/self/exe", self, sizeof self - 1));
    if (strcmp(argv[0], "count") == 0)
        return argc;
    if (strcmp(argv[0], "long") == 0)
        check_long_arguments(argc, argv);
    else if (strcmp(argv[0], "kept") == 0)
        check_what_exec_keeps();
    else if (strcmp(argv[0], "./me") == 0)
        check_script_arguments(argc, argv);
    else
        return run_cases(cases, COUNT(cases), argv);
    return 0;
}
