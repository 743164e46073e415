/*
 * STEPS random steps over an arena of mappings and a few files. Everything that they observe goes
 * into a digest, which must be the same on every correct kernel. To find where two kernels part,
 * compare their output with VERBOSE=1.
 */
#include "tests/programs/check.h"

#define ARENA ((char *)0x200000000000)

enum { ARENA_PAGES = 128, FILES = 3, FILE_PAGES = 48, LONGEST_RUN = 12, DEEPEST_FORK = 2 };

/* What each page of the arena maps; kept only to avoid what POSIX leaves open. */
static struct source {
    int file; /* A descriptor, or 0. */
    bool shared;
    long offset;
} sources[ARENA_PAGES];

static int files[FILES];
static uint64_t digest;
static int depth;
static bool verbose;
static char buffer[3 * PAGE];

static void observe(long value)
{
    digest = scramble(digest + (uint64_t)value) + 1;
}

static void observe_bytes(const char *bytes, long length)
{
    for (long i = 0; i < length; i += 8) {
        long word = 0;
        memcpy(&word, bytes + i, length - i < 8 ? length - i : 8);
        observe(word);
    }
}

static bool observe_call(long result)
{
    observe(result == -1 ? -errno : result);
    if (verbose)
        dprintf(STDOUT_FILENO, "  result %ld\n", result == -1 ? -errno : result);
    return result != -1;
}

struct run {
    long first, pages;
    char *start;
};

static struct run random_run(void)
{
    long pages = 1 + random_below(LONGEST_RUN);
    long first = random_below(ARENA_PAGES - pages + 1);
    return (struct run){first, pages, ARENA + first * PAGE};
}

static int random_protection(void)
{
    static const int choices[] = {PROT_NONE,  PROT_READ,  READ_WRITE,
                                  READ_WRITE, READ_WRITE, READ_WRITE};
    return choices[random_below(COUNT(choices))];
}

static int random_file(void)
{
    return files[random_below(FILES)];
}

static void step_mmap(void)
{
    struct run run = random_run();
    int file = random_below(3) ? random_file() : 0;
    bool shared = random_below(2);
    long offset = file ? random_below(FILE_PAGES - LONGEST_RUN) * PAGE : 0;
    int flags = MAP_FIXED | (shared ? MAP_SHARED : MAP_PRIVATE) | (file ? 0 : MAP_ANONYMOUS);
    MUST(mmap(run.start, run.pages * PAGE, random_protection(), flags, file ? file : -1, offset));
    for (long i = 0; i < run.pages; i++)
        sources[run.first + i] = (struct source){file, shared, offset + i * PAGE};
}

static void step_munmap(void)
{
    struct run run = random_run();
    unmap(run.start, run.pages);
    memset(&sources[run.first], 0, run.pages * sizeof sources[0]);
}

static void step_mprotect(void)
{
    struct run run = random_run();
    observe_call(mprotect(run.start, run.pages * PAGE, random_protection()));
}

static void step_mremap(void)
{
    long from = random_below(ARENA_PAGES), to = random_below(ARENA_PAGES);
    if (from == to || !observe_call(msync(ARENA + from * PAGE, PAGE, MS_ASYNC)))
        return;
    MUST(mremap(ARENA + from * PAGE, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, ARENA + to * PAGE));
    sources[to] = sources[from];
    sources[from] = (struct source){0};
}

static void step_discard(void)
{
    struct run run = random_run();
    observe_call(madvise(run.start, run.pages * PAGE, MADV_DONTNEED));
}

static void step_msync(void)
{
    struct run run = random_run();
    observe_call(msync(run.start, run.pages * PAGE, MS_SYNC));
}

/* How long a shared store survives between the end of a file and the end of its page is open. */
static long storable_bytes(long page)
{
    if (!sources[page].file || !sources[page].shared)
        return PAGE;
    long left = file_size(sources[page].file) - sources[page].offset;
    return left > 0 && left < PAGE ? left : PAGE;
}

/* Not store_to(), whose load QEMU reports first: a read-only page past the end has two faults. */
static void clear_byte(void *address)
{
    *(volatile char *)address = 0;
}

static void step_store(void)
{
    struct run run = random_run();
    for (long i = 0; i < run.pages; i++) {
        long room = storable_bytes(run.first + i), offset = random_below(room);
        long length = 1 + random_below(room - offset);
        int byte = (int)random_below(256);
        int signal = probe(clear_byte, run.start + i * PAGE + offset);
        observe_call(signal);
        if (signal == 0)
            memset(run.start + i * PAGE + offset, byte, length);
    }
}

static void observe_pages(char *start, long pages)
{
    for (long i = 0; i < pages; i++) {
        int signal = probe(load_from, start + i * PAGE);
        observe_call(signal);
        if (signal == 0)
            observe_bytes(start + i * PAGE, PAGE);
    }
}

static void step_load(void)
{
    struct run run = random_run();
    observe_pages(run.start, run.pages);
}

static void step_read(void)
{
    int file = random_file();
    long offset = random_below(FILE_PAGES * PAGE);
    long length = pread(file, buffer, random_below(sizeof buffer), offset);
    if (observe_call(length))
        observe_bytes(buffer, length);
}

static void step_write(void)
{
    int file = random_file();
    long offset = random_below(FILE_PAGES * PAGE), length = random_below(sizeof buffer);
    memset(buffer, (int)random_below(256), length);
    observe_call(pwrite(file, buffer, length, offset));
}

/*
 * A transfer between a file and the arena. Overlapping ones have no defined result, and versions of
 * Linux differ on whether a write past the end lengthens the file when its buffer is bad.
 */
static void step_transfer(void)
{
    int file = random_file();
    long page = random_below(ARENA_PAGES), offset = random_below(FILE_PAGES * PAGE);
    long length = 1 + random_below(storable_bytes(page));
    if (sources[page].file == file)
        return;
    if (random_below(2))
        observe_call(pread(file, ARENA + page * PAGE, length, offset));
    else
        observe_call(pwrite(file, ARENA + page * PAGE, length, offset % (file_size(file) + 1)));
}

static void step_ftruncate(void)
{
    int file = random_file();
    observe_call(ftruncate(file, random_below(FILE_PAGES * PAGE)));
}

static void take_steps(long count);

/* The parent takes a few steps and then the child does, each while the other still lives. */
static void step_fork(void)
{
    if (depth == DEEPEST_FORK)
        return;
    struct gate turn = gate_new(), reply = gate_new();
    depth++;
    pid_t child = must_fork();
    if (child == 0) {
        gate_wait(turn);
        random_state = random_word();
        take_steps(random_below(20));
        CHECK_EQUAL(write(reply.ends[1], &digest, sizeof digest), sizeof digest);
        _exit(0);
    }
    MUST(close(reply.ends[1]));
    take_steps(random_below(10));
    gate_open(turn);
    long theirs;
    CHECK_EQUAL(read(reply.ends[0], &theirs, sizeof theirs), sizeof theirs);
    observe(theirs);
    CHECK_SUCCEEDS(child);
    MUST(close(reply.ends[0]));
    MUST(close(turn.ends[0]));
    MUST(close(turn.ends[1]));
    depth--;
}

static const struct step {
    const char *name;
    void (*take)(void);
    long percent;
} steps[] = {
    {"mmap", step_mmap, 12},    {"munmap", step_munmap, 3},       {"mprotect", step_mprotect, 6},
    {"mremap", step_mremap, 3}, {"discard", step_discard, 2},     {"msync", step_msync, 1},
    {"store", step_store, 25},  {"load", step_load, 20},          {"read", step_read, 7},
    {"write", step_write, 8},   {"ftruncate", step_ftruncate, 3}, {"transfer", step_transfer, 8},
    {"fork", step_fork, 2},
};

static void take_steps(long count)
{
    for (long i = 0; i < count; i++) {
        const struct step *step = steps;
        for (long roll = random_below(100); roll >= step->percent; step++)
            roll -= step->percent;
        if (verbose)
            dprintf(STDOUT_FILENO, "%016lx, depth %d: %s\n", digest, depth, step->name);
        step->take();
        observe_call(file_size(random_file()));
    }
}

int main(int argc, char **argv)
{
    (void)argc;
    read_settings(argv);
    verbose = setting("VERBOSE", 0);
    for (long i = 0; i < FILES; i++)
        files[i] = scratch_file(FILE_PAGES / 2, i * FILE_PAGES);
    take_steps(setting("STEPS", 2000));
    observe_pages(ARENA, ARENA_PAGES);
    for (long i = 0; i < FILES; i++)
        for (long length; (length = MUST(read(files[i], buffer, sizeof buffer))) > 0;)
            observe_bytes(buffer, length);
    printf("digest %016lx\n", digest);
    return 0;
}
