/*
 * A self-checking mix of fork, exec, mmap, file writes and kills, made to race. WORKERS processes
 * take STEPS steps each. Every worker knows the tag that each of its pages must hold; they all
 * share one file and one piece of memory, and each owns a word in every page of those.
 */
#include "tests/programs/check.h"

#define AFTER_EXEC "--after-exec"

enum { PAGES = 20, COMMON_PAGES = 10, MOST_WORKERS = 16, ZERO = 0 };

struct area {
    char *memory;
    long tags[PAGES];
};

static struct area private, mapped; /* Anonymous memory, and a shared mapping of `own_file`. */
static int own_file, common_file;
static volatile long *common[2]; /* Shared anonymous memory, and a mapping of `common_file`. */
static long counts[2][COMMON_PAGES];
static long self;

static long new_tag(void)
{
    return 1 + random_below(1L << 40);
}

static void verify(struct area *area, long page)
{
    if (area->tags[page] == ZERO)
        CHECK_ZERO(area->memory + page * PAGE, PAGE);
    else
        CHECK_FILLED(area->memory + page * PAGE, 1, area->tags[page]);
}

static void rewrite(struct area *area, long page)
{
    area->tags[page] = new_tag();
    fill(area->memory + page * PAGE, 1, area->tags[page]);
}

static void touch_some(struct area *area)
{
    long first = random_below(PAGES);
    for (long i = random_below(PAGES / 2); i >= 0; i--) {
        verify(area, (first + i) % PAGES);
        if (random_below(2))
            rewrite(area, (first + i) % PAGES);
    }
}

static void step_touch_private(void)
{
    touch_some(&private);
}

static void step_touch_mapped(void)
{
    touch_some(&mapped);
}

static void step_count_in_common(void)
{
    long kind = random_below(2);
    for (long page = 0; page < COMMON_PAGES; page++)
        CHECK_EQUAL(common[kind][page * PAGE / 8 + self]++, counts[kind][page]++);
    long page = random_below(COMMON_PAGES), word;
    CHECK_EQUAL(pread(common_file, &word, 8, page * PAGE + self * 8), 8);
    CHECK_EQUAL(word, counts[1][page]);
    if (random_below(3) == 0)
        MUST(fsync(common_file));
}

static void step_write_and_read(void)
{
    long from = random_below(PAGES), to = random_below(PAGES);
    CHECK_EQUAL(pwrite(own_file, private.memory + from * PAGE, PAGE, to * PAGE), PAGE);
    mapped.tags[to] = private.tags[from];
    from = random_below(PAGES), to = random_below(PAGES);
    CHECK_EQUAL(pread(own_file, private.memory + to * PAGE, PAGE, from * PAGE), PAGE);
    private.tags[to] = mapped.tags[from];
}

static void step_truncate_or_sync(void)
{
    if (random_below(2)) {
        MUST(msync(mapped.memory, PAGES * PAGE, MS_SYNC));
        return;
    }
    long kept = random_below(PAGES);
    MUST(ftruncate(own_file, kept * PAGE));
    MUST(ftruncate(own_file, PAGES * PAGE));
    for (long page = kept; page < PAGES; page++)
        mapped.tags[page] = ZERO;
}

static void step_remap(void)
{
    long first = random_below(PAGES), pages = 1 + random_below(PAGES - first);
    char *start = private.memory + first * PAGE;
    if (random_below(2))
        MUST(mmap(start, pages * PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0));
    else
        MUST(madvise(start, pages * PAGE, MADV_DONTNEED));
    for (long page = first; page < first + pages; page++)
    private.tags[page] = ZERO;
    unmap(mapped.memory, PAGES);
    mapped.memory = map_file(own_file, PAGES, MAP_SHARED);
}

static void step_protect_and_lock(void)
{
    struct area *area = random_below(2) ? &private : &mapped;
    long page = random_below(PAGES);
    MUST(mprotect(area->memory, PAGES * PAGE, PROT_READ));
    verify(area, page);
    CHECK_STORE(area->memory + page * PAGE, SIGSEGV);
    MUST(mprotect(area->memory, PAGES * PAGE, READ_WRITE));
    MUST(mlock(area->memory + page * PAGE, PAGE));
    touch_some(area);
    MUST(munlock(area->memory + page * PAGE, PAGE));
}

/* Parent and child work on their copies of the private pages at the same time. */
static void step_fork(void)
{
    enum { EXIT, EXEC, KILL } ending = random_below(3);
    pid_t child = must_fork();
    if (child == 0) {
        random_state = random_word();
        do {
            touch_some(&private);
            sched_yield();
        } while (ending == KILL);
        if (ending == EXEC)
            MUST(execl("/proc/self/exe", "soak", AFTER_EXEC, (char *)NULL));
        _exit(0);
    }
    touch_some(&private);
    if (ending != KILL) {
        CHECK_SUCCEEDS(child);
        return;
    }
    usleep(random_below(3000));
    end_child(child);
}

static void step_renice(void)
{
    MUST(setpriority(PRIO_PROCESS, 0, (int)random_below(20)));
}

static void work(void)
{
    static void (*const steps[])(void) = {
        step_touch_private,    step_touch_private,  step_touch_mapped, step_touch_mapped,
        step_count_in_common,  step_write_and_read, step_remap,        step_truncate_or_sync,
        step_protect_and_lock, step_fork,           step_fork,         step_renice,
    };
    own_file = scratch_file(0, 0);
    MUST(ftruncate(own_file, PAGES * PAGE));
    mapped.memory = map_file(own_file, PAGES, MAP_SHARED);
    private.memory = map_private(PAGES);
    for (long step = setting("STEPS", 30); step > 0; step--)
        steps[random_below(COUNT(steps))]();
    for (long page = 0; page < PAGES; page++) {
        verify(&private, page);
        verify(&mapped, page);
    }
    step_count_in_common();
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], AFTER_EXEC) == 0) {
        CHECK_FILLED(map_filled(PAGES, 1), PAGES, 1);
        return 0;
    }
    read_settings(argv);
    long count = setting("WORKERS", 4);
    CHECK_RANGE(count, 1, MOST_WORKERS);
    common_file = scratch_file(0, 0);
    MUST(ftruncate(common_file, COMMON_PAGES * PAGE));
    common[0] = (long *)map_shared(COMMON_PAGES);
    common[1] = (long *)map_file(common_file, COMMON_PAGES, MAP_SHARED);
    pid_t workers[MOST_WORKERS];
    for (self = 0; self < count; self++) {
        uint64_t seed = random_word();
        workers[self] = must_fork();
        if (workers[self] == 0) {
            random_state = seed;
            work();
            _exit(0);
        }
    }
    for (long i = 0; i < count; i++)
        CHECK_SUCCEEDS(workers[i]);
    puts("ok");
    return 0;
}
