/*
 * crowd JOB...: a process for each job, all competing for memory.
 *
 * A job is KIND:PAGES:ROUNDS[:NANOSECONDS[:NICE]]. It fills that many pages, and in each round
 * makes as many touches, computing for so many instructions after each. Every touch checks its
 * page.
 *
 *     loop     touches its pages in order
 *     random   touches them at random
 *     send     a loop that writes 32 KiB to the pipe after each round
 *     receive  a loop that reads as much before each round
 *     poll     a loop that, after its rounds, goes on until every job has finished its own
 *     idle     sleeps for ROUNDS milliseconds, and prints its /proc/self/paging on one line
 *
 * Each prints "done N" as it ends, where N counts the jobs from 0.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE_BYTES = 4096, MESSAGE_PAGES = 8, BLOCK_INSTRUCTIONS = 250 };

struct job {
    const char *kind;
    long pages, rounds, nanoseconds, nice;
};

struct page {
    long number, touches;
    char unused[PAGE_BYTES - 2 * sizeof(long)];
};

static int pipe_ends[2], jobs;
static int *finished; /* Shared by all. */

static void require(int condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "crowd: %s failed\n", what);
        exit(1);
    }
}

static struct job parse(char *text)
{
    struct job job = {.kind = strtok(text, ":")};
    long *fields[] = {&job.pages, &job.rounds, &job.nanoseconds, &job.nice};
    for (int i = 0; i < 4 && (text = strtok(NULL, ":")); i++)
        *fields[i] = strtol(text, NULL, 10);
    return job;
}

static int is(const struct job *job, const char *kind)
{
    return strcmp(job->kind, kind) == 0;
}

static void run_round(const struct job *job, volatile struct page *pages)
{
    static uint64_t state;
    int at_random = is(job, "random");
    for (long i = 0; i < job->pages; i++) {
        state = state * 6364136223846793005 + 1442695040888963407;
        long number = at_random ? (long)(state >> 33) % job->pages : i;
        require(pages[number].number == number + 1, "checking a page");
        pages[number].touches++;
        for (long done = 0; done < job->nanoseconds; done += BLOCK_INSTRUCTIONS)
            __asm__ volatile(".rept %c0; nop; .endr" : : "i"(BLOCK_INSTRUCTIONS - 3));
    }
}

static void pass_message(const struct job *job)
{
    static char buffer[PAGE_BYTES];
    for (long left = (long)MESSAGE_PAGES * PAGE_BYTES, moved; left > 0; left -= moved) {
        size_t size = left < PAGE_BYTES ? left : PAGE_BYTES;
        moved =
            is(job, "send") ? write(pipe_ends[1], buffer, size) : read(pipe_ends[0], buffer, size);
        require(moved > 0, "the pipe");
    }
}

/* Sleeps as long again afterwards, so that the others are all still there when they look. */
static void idle(const struct job *job, int index)
{
    char text[256] = "";
    usleep(job->rounds * 1000);
    require(read(open("/proc/self/paging", O_RDONLY), text, sizeof text - 1) > 0, "reading /proc");
    for (char *end; (end = strchr(text, '\n'));)
        *end = ' ';
    dprintf(1, "job %d %s\n", index, text);
    usleep(job->rounds * 1000);
}

static void work(const struct job *job, volatile struct page *pages)
{
    long rounds = 0, touches = 0;
    for (long i = 0; i < job->pages; i++)
        pages[i].number = i + 1;
    for (; rounds < job->rounds; rounds++) {
        if (is(job, "receive"))
            pass_message(job);
        run_round(job, pages);
        if (is(job, "send"))
            pass_message(job);
    }
    __atomic_add_fetch(finished, 1, __ATOMIC_SEQ_CST);
    for (; is(job, "poll") && __atomic_load_n(finished, __ATOMIC_SEQ_CST) < jobs; rounds++)
        run_round(job, pages);

    for (long i = 0; i < job->pages; i++)
        touches += pages[i].touches;
    require(touches == rounds * job->pages, "counting the touches");
}

static void *map(size_t bytes, int flags)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags | MAP_ANONYMOUS, -1, 0);
    require(memory != MAP_FAILED, "mmap");
    return memory;
}

int main(int argc, char **argv)
{
    jobs = argc - 1;
    finished = map(PAGE_BYTES, MAP_SHARED);
    require(pipe(pipe_ends) == 0, "pipe");
    for (int index = 0; index < jobs; index++) {
        pid_t pid = fork();
        require(pid >= 0, "fork");
        if (pid > 0)
            continue;
        struct job job = parse(argv[index + 1]);
        struct page *pages = map(job.pages * PAGE_BYTES, MAP_PRIVATE);
        require(setpriority(PRIO_PROCESS, 0, (int)job.nice) == 0, "nice");
        if (is(&job, "idle"))
            idle(&job, index);
        else
            work(&job, pages);
        dprintf(1, "done %d\n", index);
        _exit(0);
    }

    int status, failures = 0;
    while (wait(&status) > 0)
        failures += status != 0;
    return failures > 0;
}
