/*
 * phases: the processes of `pagelab thrash`.
 *
 *     phases PROCESSES LOCALITY PHASES TOUCHES NANOSECONDS
 *
 * Each process has an array of its own, which begins on swap. In each phase it makes TOUCHES random
 * references to LOCALITY neighbouring pages, and computes for NANOSECONDS after each. From one
 * phase to the next, an eighth of those pages are replaced:
 *
 *     phase 1   [########]..............
 *     phase 2   .[########].............
 *     phase 3   ..[########]............
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { PAGE_BYTES = 4096, STEPS_PER_LOCALITY = 8, TOUCHES_PER_WRITE = 16 };
enum { PHASES_BETWEEN_ARRIVALS = 2, SECOND = 1000000000 };
enum { PAGES_FILLED_AT_ONCE = 64, BLOCK_INSTRUCTIONS = 250, MADVISE_PAGEOUT = 21 };

struct page {
    uint64_t owner, writes;
    char unused[PAGE_BYTES - 2 * sizeof(uint64_t)];
};

static unsigned long processes, locality, phases, touches, nanoseconds;
static unsigned long step, pages_each;

static _Noreturn void fail(const char *what)
{
    perror(what);
    exit(1);
}

static unsigned long number(const char *text)
{
    char *end;
    unsigned long value = strtoul(text, &end, 10);
    if (*end || value < 1 || value > INT32_MAX) {
        fprintf(stderr, "phases: '%s' is not a positive number\n", text);
        exit(2);
    }
    return value;
}

/* In repeatable mode any instruction takes a nanosecond, and these cost the host least. */
static void compute(void)
{
    for (unsigned long done = 0; done < nanoseconds; done += BLOCK_INSTRUCTIONS)
        __asm__ volatile(".rept %c0; nop; .endr" : : "i"(BLOCK_INSTRUCTIONS - 3));
}

static uint64_t next_random(uint64_t *state)
{
    *state = *state * 6364136223846793005 + 1442695040888963407;
    return *state >> 33;
}

static int work(volatile struct page *pages, uint64_t owner)
{
    uint64_t state = owner;
    for (unsigned long phase = 0; phase < phases; phase++) {
        for (unsigned long touch = 0; touch < touches; touch++) {
            volatile struct page *page = &pages[phase * step + next_random(&state) % locality];
            if (page->owner != owner) {
                fputs("phases: a page has the wrong contents\n", stderr);
                return 1;
            }
            if (next_random(&state) % TOUCHES_PER_WRITE == 0)
                page->writes++;
            compute();
        }
    }
    return 0;
}

/* The arrays of all processes, one after another, and none of them resident. */
static struct page *make_arrays(void)
{
    size_t count = processes * pages_each;
    struct page *pages =
        mmap(NULL, count * PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        fail("phases: mmap");
    for (size_t i = 0, first = 0; i < count; i++) {
        pages[i].owner = i / pages_each + 1;
        if (i + 1 == count || i + 1 - first == PAGES_FILLED_AT_ONCE) {
            madvise(&pages[first], (i + 1 - first) * PAGE_BYTES, MADVISE_PAGEOUT);
            first = i + 1;
        }
    }
    return pages;
}

/* Processes that began together would all wait for the disk together, and compute together. */
static void pause_between_arrivals(void)
{
    uint64_t pause = PHASES_BETWEEN_ARRIVALS * touches * nanoseconds;
    nanosleep(&(struct timespec){pause / SECOND, pause % SECOND}, NULL);
}

int main(int argc, char **argv)
{
    unsigned long *arguments[] = {&processes, &locality, &phases, &touches, &nanoseconds};
    if (argc != 1 + sizeof arguments / sizeof *arguments) {
        fputs("usage: phases PROCESSES LOCALITY PHASES TOUCHES NANOSECONDS\n", stderr);
        return 2;
    }
    for (int i = 1; i < argc; i++)
        *arguments[i - 1] = number(argv[i]);
    step = (locality + STEPS_PER_LOCALITY - 1) / STEPS_PER_LOCALITY;
    pages_each = locality + (phases - 1) * step;

    /* Each child takes the first array that is left, so that in the end no page is shared. */
    struct page *pages = make_arrays();
    for (unsigned long owner = 1; owner <= processes; owner++, pages += pages_each) {
        pid_t pid = fork();
        if (pid < 0)
            fail("phases: fork");
        if (pid == 0) {
            munmap(pages + pages_each, (processes - owner) * pages_each * PAGE_BYTES);
            _exit(work(pages, owner));
        }
        munmap(pages, pages_each * PAGE_BYTES);
        if (owner < processes)
            pause_between_arrivals();
    }

    int status, failures = 0;
    while (wait(&status) > 0)
        failures += status != 0;
    return failures > 0;
}
