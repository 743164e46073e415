/*
 * What the self-checking programs share: checks, test data, memory pressure and a case runner.
 * Include it first. They are plain POSIX programs, so Linux can say whether a case is right.
 *
 *     PROGRAM [NAME=VALUE...] [CASE...]     runs the cases, each in a process of its own
 *     PROGRAM --list                        names them
 *
 * Settings come from the environment, or from NAME=VALUE arguments:
 *
 *     SEED      varies sizes and data
 *     FRAMES    the machine's frames, if they are few: cases then evict their pages between steps
 *     FOLDER    where files are made, if not in the working directory
 *
 * The exit status is 0 only if no case failed.
 */
#pragma once

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define PAGE          4096L
#define MIB           (1L << 20)
#define READ_WRITE    (PROT_READ | PROT_WRITE)
#define ANONYMOUS     (MAP_PRIVATE | MAP_ANONYMOUS)
#define KERNEL_HALF   ((char *)0xffff800000000000UL)
#define KERNEL_TEXT   ((char *)0xffffffff80100000UL)
#define NON_CANONICAL ((char *)0x8000000000000000UL)
#define COUNT(array)  ((long)(sizeof(array) / sizeof((array)[0])))

/* ---- Checks. A failed one says what was expected and what happened, and ends the process. ---- */

struct place {
    const char *file;
    int line;
};

#define HERE ((struct place){__FILE__, __LINE__})

__attribute__((format(printf, 2, 3))) static inline _Noreturn void fail_at(struct place place,
                                                                           const char *format, ...)
{
    char text[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    dprintf(STDERR_FILENO, "%s:%d: %s\n", place.file, place.line, text);
    _exit(1);
}

static inline long must_at(struct place place, const char *call, long result)
{
    if (result == -1)
        fail_at(place, "%s: expected success, got \"%s\"", call, strerror(errno));
    return result;
}

static inline void check_range_at(struct place place, const char *what, long value, long low,
                                  long high)
{
    if (value >= low && value <= high)
        return;
    const char *reason = value == -1 ? strerror(errno) : "";
    if (low == high)
        fail_at(place, "%s: expected %ld, got %ld %s", what, low, value, reason);
    fail_at(place, "%s: expected %ld to %ld, got %ld %s", what, low, high, value, reason);
}

static inline void check_equal_at(struct place place, const char *what, long value, long expected)
{
    check_range_at(place, what, value, expected, expected);
}

static inline void check_errno_at(struct place place, const char *call, long result,
                                  const char *name, int expected)
{
    if (result != -1)
        fail_at(place, "%s: expected %s, got the result %ld", call, name, result);
    if (errno != expected)
        fail_at(place, "%s: expected %s, got \"%s\"", call, name, strerror(errno));
}

#define FAIL(...)                  fail_at(HERE, __VA_ARGS__)
#define CHECK(condition)           ((condition) ? (void)0 : FAIL("expected %s", #condition))
#define CHECK_EQUAL(value, wanted) check_equal_at(HERE, #value, (long)(value), (long)(wanted))
#define CHECK_RANGE(value, lo, hi) check_range_at(HERE, #value, (long)(value), lo, hi)
#define CHECK_ERRNO(call, error)   check_errno_at(HERE, #call, (long)(call), #error, error)
#define MUST(call)                 must_at(HERE, #call, (long)(call))
#define MUST_MAP(call)             ((char *)must_at(HERE, #call, (long)(call)))

/* ---- Settings and seeded numbers ---- */

static inline long setting(const char *name, long otherwise)
{
    const char *text = getenv(name);
    return text && *text ? strtol(text, NULL, 10) : otherwise;
}

static uint64_t test_seed, random_state;

/* Moves leading NAME=VALUE arguments into the environment, and returns the others. */
static inline char **read_settings(char **argv)
{
    for (argv++; *argv && strchr(*argv, '='); argv++)
        putenv(*argv);
    test_seed = random_state = (uint64_t)setting("SEED", 1);
    const char *folder = getenv("FOLDER");
    if (folder)
        MUST(chdir(folder));
    return argv;
}

/* The SplitMix64 finaliser: each bit of the input changes about half of the output's. */
static inline uint64_t scramble(uint64_t value)
{
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
    value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
    return value ^ (value >> 31);
}

#define GOLDEN_RATIO 0x9e3779b97f4a7c15

static inline uint64_t random_word(void)
{
    random_state += GOLDEN_RATIO;
    return scramble(random_state);
}

static inline long random_below(long limit)
{
    return (long)(random_word() % (uint64_t)limit);
}

/* From `size` to a quarter more, depending on the seed. */
static inline long about(long size)
{
    return size + random_below(size / 4 + 1);
}

/* The numbers below `count` in a random order. The caller frees them. */
static inline long *shuffled(long count)
{
    long *order = calloc(count, sizeof *order);
    CHECK(order != NULL);
    for (long i = 0; i < count; i++) {
        long other = random_below(i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    return order;
}

/* ---- Test data. Each tag names a different page of words; a range counts up from its tag. ---- */

static inline uint64_t first_word(long tag)
{
    return scramble(scramble(test_seed) + (uint64_t)tag) | 1;
}

static inline void fill(void *start, long pages, long tag)
{
    volatile uint64_t *next = start;
    for (long page = 0; page < pages; page++) {
        uint64_t word = first_word(tag + page);
        for (long i = 0; i < PAGE / 8; i++, word += GOLDEN_RATIO)
            *next++ = word;
    }
}

static inline void check_filled_at(struct place place, const void *start, long pages, long tag)
{
    const volatile uint64_t *next = start;
    for (long page = 0; page < pages; page++) {
        uint64_t word = first_word(tag + page);
        for (long i = 0; i < PAGE / 8; i++, word += GOLDEN_RATIO) {
            uint64_t found = *next++;
            if (found != word)
                fail_at(place, "page %ld of %p, word %ld: expected %#lx, got %#lx", page, start, i,
                        word, found);
        }
    }
}

static inline void check_bytes_at(struct place place, const void *start, long length, int byte)
{
    const volatile unsigned char *bytes = start;
    uint64_t eight = 0x0101010101010101UL * (unsigned char)byte;
    for (long i = 0; i < length; i++) {
        bool whole_word = (uintptr_t)(bytes + i) % 8 == 0 && i + 8 <= length;
        if (whole_word && *(const volatile uint64_t *)(bytes + i) == eight)
            i += 7;
        else if (bytes[i] != (unsigned char)byte)
            fail_at(place, "byte %ld of %p: expected %#x, got %#x", i, start, byte, bytes[i]);
    }
}

#define CHECK_FILLED(start, pages, tag)  check_filled_at(HERE, start, pages, tag)
#define CHECK_BYTES(start, length, byte) check_bytes_at(HERE, start, length, byte)
#define CHECK_ZERO(start, length)        check_bytes_at(HERE, start, length, 0)

/* ---- Memory ---- */

static inline char *map_private(long pages)
{
    return MUST_MAP(mmap(NULL, pages * PAGE, READ_WRITE, ANONYMOUS, -1, 0));
}

static inline char *map_shared(long pages)
{
    return MUST_MAP(mmap(NULL, pages * PAGE, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
}

static inline char *map_filled(long pages, long tag)
{
    char *memory = map_private(pages);
    fill(memory, pages, tag);
    return memory;
}

static inline void unmap(void *start, long pages)
{
    MUST(munmap(start, pages * PAGE));
}

/* The size of memory that cases measure themselves against. */
static inline long frames(void)
{
    return setting("FRAMES", 64);
}

/* If frames are few, displaces what is in them by touching twice as many new pages. */
static inline void evict(void)
{
    long pages = 2 * setting("FRAMES", 0);
    if (pages == 0)
        return;
    volatile char *ballast = map_private(pages);
    for (long page = 0; page < pages; page++)
        ballast[page * PAGE] = 1;
    unmap((char *)ballast, pages);
}

static inline long resident_pages(void *start, long pages)
{
    long resident = 0;
    unsigned char vector[256];
    for (long done = 0; done < pages; done += COUNT(vector)) {
        long step = pages - done < COUNT(vector) ? pages - done : COUNT(vector);
        MUST(mincore((char *)start + done * PAGE, step * PAGE, vector));
        for (long i = 0; i < step; i++)
            resident += vector[i] & 1;
    }
    return resident;
}

/* The number after `key` at the start of a line of a /proc file, or -1. */
static inline long proc_number(const char *path, const char *key)
{
    FILE *file = fopen(path, "r");
    if (!file)
        return -1;
    char line[200];
    size_t length = strlen(key);
    long number = -1;
    while (number < 0 && fgets(line, sizeof line, file))
        if (strncmp(line, key, length) == 0 && strchr(": \t", line[length]))
            number = strtol(line + length + 1, NULL, 10);
    fclose(file);
    return number;
}

static inline long counter(const char *key)
{
    long number = proc_number("/proc/vmstat", key);
    if (number < 0)
        FAIL("expected %s in /proc/vmstat", key);
    return number;
}

static inline bool in_pagelab(void)
{
    return proc_number("/proc/vmstat", "cow_copies") >= 0;
}

/* For programs that would harm a real machine. */
static inline void refuse_outside_pagelab(void)
{
    if (!in_pagelab())
        FAIL("this program abuses the machine, so it runs only inside pagelab");
}

static inline struct rusage usage(void)
{
    struct rusage own;
    MUST(getrusage(RUSAGE_SELF, &own));
    return own;
}

/* ---- Accesses that may fault. Each returns the signal that it caused, or 0. ---- */

static sigjmp_buf probe_return;
static siginfo_t last_fault;

static inline void probe_handler(int signal, siginfo_t *info, void *context)
{
    (void)context;
    last_fault = *info;
    siglongjmp(probe_return, signal);
}

static inline void on_signal(int signal, void (*handler)(int, siginfo_t *, void *), int flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};
    MUST(sigaction(signal, &action, NULL));
}

static inline int probe(void (*access)(void *), void *address)
{
    on_signal(SIGSEGV, probe_handler, SA_NODEFER);
    on_signal(SIGBUS, probe_handler, SA_NODEFER);
    int caught = sigsetjmp(probe_return, 0);
    if (caught == 0)
        access(address);
    signal(SIGSEGV, SIG_DFL);
    signal(SIGBUS, SIG_DFL);
    return caught;
}

/* These three are assembly so that the compiler makes the access, whatever the address. */
static inline void load_from(void *address)
{
    __asm__ volatile("movb (%0), %%al" : : "r"(address) : "rax", "memory");
}

/* Stores the byte that is there already. */
static inline void store_to(void *address)
{
    __asm__ volatile("orb $0, (%0)" : : "r"(address) : "cc", "memory");
}

static inline void jump_to(void *address)
{
    __asm__ volatile("lea -128(%%rsp), %%rsp; call *%0; lea 128(%%rsp), %%rsp"
                     :
                     : "r"(address)
                     : "memory");
}

#define RETURN_INSTRUCTION 0xc3

#define CHECK_LOAD(address, signal)  CHECK_EQUAL(probe(load_from, address), signal)
#define CHECK_STORE(address, signal) CHECK_EQUAL(probe(store_to, address), signal)

/* ---- Processes ---- */

static inline pid_t must_fork(void)
{
    return (pid_t)MUST(fork());
}

/* Waits, and returns the exit status, or minus the signal that ended the child. */
static inline int outcome_of(pid_t child)
{
    int status;
    while (waitpid(child, &status, 0) != child)
        if (errno != EINTR)
            FAIL("waitpid: expected child %d, got \"%s\"", child, strerror(errno));
    return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

#define CHECK_SUCCEEDS(child)       CHECK_EQUAL(outcome_of(child), 0)
#define CHECK_KILLED(child, signal) CHECK_EQUAL(outcome_of(child), -(signal))

static inline pid_t start_child(void (*work)(void *), void *argument)
{
    pid_t child = must_fork();
    if (child == 0) {
        work(argument);
        _exit(0);
    }
    return child;
}

static inline void end_child(pid_t child)
{
    MUST(kill(child, SIGKILL));
    CHECK_KILLED(child, SIGKILL);
}

/* A semaphore between processes: gate_wait returns once for each gate_open. */
struct gate {
    int ends[2];
};

static inline struct gate gate_new(void)
{
    struct gate gate;
    MUST(pipe(gate.ends));
    return gate;
}

static inline void gate_open(struct gate gate)
{
    CHECK_EQUAL(write(gate.ends[1], "", 1), 1);
}

static inline void gate_wait(struct gate gate)
{
    char byte;
    CHECK_EQUAL(read(gate.ends[0], &byte, 1), 1);
}

/* ---- Files ---- */

static inline void write_filled(int file, long first_page, long pages, long tag)
{
    uint64_t buffer[PAGE / 8];
    for (long page = 0; page < pages; page++) {
        fill(buffer, 1, tag + page);
        CHECK_EQUAL(pwrite(file, buffer, PAGE, (first_page + page) * PAGE), PAGE);
    }
}

static inline void check_file_at(struct place place, int file, long first_page, long pages,
                                 long tag)
{
    uint64_t buffer[PAGE / 8];
    for (long page = 0; page < pages; page++) {
        check_equal_at(place, "pread", pread(file, buffer, PAGE, (first_page + page) * PAGE), PAGE);
        check_filled_at(place, buffer, 1, tag + page);
    }
}

#define CHECK_FILE(file, first_page, pages, tag) check_file_at(HERE, file, first_page, pages, tag)

static inline int named_file(const char *name, long pages, long tag)
{
    int file = (int)MUST(open(name, O_RDWR | O_CREAT | O_TRUNC, 0644));
    write_filled(file, 0, pages, tag);
    return file;
}

/* A filled file that goes away with its last user. */
static inline int scratch_file(long pages, long tag)
{
    char name[32];
    snprintf(name, sizeof name, "scratch.%d", getpid());
    int file = named_file(name, pages, tag);
    MUST(unlink(name));
    return file;
}

static inline char *map_file(int file, long pages, int sharing)
{
    return MUST_MAP(mmap(NULL, pages * PAGE, READ_WRITE, sharing, file, 0));
}

static inline long file_size(int file)
{
    struct stat status;
    MUST(fstat(file, &status));
    return status.st_size;
}

/* ---- The runner ---- */

enum need {
    ANY_MACHINE,
    PAGELAB,    /* Counters or limits that Linux does not have. */
    FEW_FRAMES, /* FRAMES is set, so pages do go to disk. */
};

struct test_case {
    const char *name;
    void (*run)(void);
    enum need need;
};

#define CASE(function)                                                                             \
    {                                                                                              \
#function, function, ANY_MACHINE                                                           \
    }
#define CASE_NEEDING(need, function)                                                               \
    {                                                                                              \
#function, function, need                                                                  \
    }

static inline bool machine_has(enum need need)
{
    if (need == FEW_FRAMES)
        return setting("FRAMES", 0) > 0;
    return need == ANY_MACHINE || in_pagelab();
}

/* For programs that refuse to run outside pagelab, but may still name their cases. */
static inline bool only_listing(char **argv)
{
    return argv[1] && strcmp(argv[1], "--list") == 0;
}

/* Runs the case in a process group of its own, so that a failure leaves no process waiting. */
static inline bool run_case(const struct test_case *test)
{
    pid_t child = must_fork();
    if (child == 0) {
        setpgid(0, 0);
        test->run();
        _exit(0);
    }
    int outcome = outcome_of(child);
    if (outcome != 0)
        kill(-child, SIGKILL);
    if (outcome < 0)
        dprintf(STDERR_FILENO, "%s: expected it to finish, got signal %d\n", test->name, -outcome);
    dprintf(STDOUT_FILENO, "%s %s\n", outcome == 0 ? "ok" : "FAIL", test->name);
    return outcome == 0;
}

static inline int run_cases(const struct test_case *cases, long count, char **argv)
{
    char **names = read_settings(argv);
    bool listing = only_listing(argv);
    bool passed = true;
    for (long i = 0; i < count && (listing || !*names); i++) {
        if (listing)
            dprintf(STDOUT_FILENO, "%s\n", cases[i].name);
        else if (!machine_has(cases[i].need))
            dprintf(STDOUT_FILENO, "skip %s\n", cases[i].name);
        else if (!run_case(&cases[i]))
            passed = false;
    }
    for (; *names && !listing; names++) {
        long i = 0;
        while (i < count && strcmp(cases[i].name, *names) != 0)
            i++;
        if (i == count)
            FAIL("there is no case %s; --list names them", *names);
        if (!machine_has(cases[i].need))
            FAIL("%s needs %s", *names, cases[i].need == PAGELAB ? "pagelab" : "FRAMES=N");
        if (!run_case(&cases[i]))
            passed = false;
    }
    return passed ? 0 : 1;
}
