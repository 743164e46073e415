/*
 * Times one memory reference at each rung from a TLB hit to the disk, for `pagelab costs`.
 * It must run under FIFO in FRAMES frames, and prints an event and its nanoseconds on each line.
 */
#define _DEFAULT_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { PAGE = 4096, ROUNDS = 5, TLB_PAGES = 32, TLB_LAPS = 5000 };

/* Addresses this far apart compete for one place in a TLB, whatever its size. */
#define RIVAL_STRIDE (1UL << 34)

static size_t frames;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

static volatile char *map(size_t length)
{
    void *memory = mmap(NULL, length, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) {
        perror("costs: mmap");
        exit(1);
    }
    return memory;
}

/* These two return the mean time of one reference. */
static double time_reads(const volatile char *memory, size_t count, size_t stride, size_t laps)
{
    double start = now();
    for (size_t lap = 0; lap < laps; lap++)
        for (size_t i = 0; i < count; i++)
            (void)memory[i * stride];
    return (now() - start) / (double)(count * laps);
}

static double time_writes(volatile char *memory, size_t count, size_t stride)
{
    double start = now();
    for (size_t i = 0; i < count; i++)
        memory[i * stride] = 1;
    return (now() - start) / (double)count;
}

static double tlb(size_t stride)
{
    volatile char *memory = map(TLB_PAGES * stride);
    time_writes(memory, TLB_PAGES, stride);
    double ns = time_reads(memory, TLB_PAGES, stride, TLB_LAPS);
    munmap((void *)memory, TLB_PAGES * stride);
    return ns;
}

static double tlb_hit(void)
{
    return tlb(PAGE);
}

static double tlb_miss(void)
{
    return tlb(RIVAL_STRIDE);
}

/* With `shared`, a child has the pages too, so that each store has to copy one. */
static double minor_fault(int shared)
{
    size_t pages = frames / 3;
    volatile char *memory = map(pages * PAGE);
    double ns = time_writes(memory, pages, PAGE);
    int gate[2];
    if (shared && pipe(gate) == 0) {
        if (fork() == 0) {
            close(gate[1]);
            _exit((int)read(gate[0], &(char){0}, 1));
        }
        ns = time_writes(memory, pages, PAGE);
        close(gate[0]);
        close(gate[1]);
        wait(NULL);
    }
    munmap((void *)memory, pages * PAGE);
    return ns;
}

static double zero_fill_fault(void)
{
    return minor_fault(0);
}

static double copy_on_write_fault(void)
{
    return minor_fault(1);
}

/* A lap of more pages than there are frames faults on each, and evicts those of the lap before. */
static double major_fault(int dirty)
{
    size_t pages = frames + 8;
    volatile char *memory = map(pages * PAGE);
    time_writes(memory, pages, PAGE);
    if (!dirty)
        time_reads(memory, pages, PAGE, 1);
    double ns = dirty ? time_writes(memory, pages, PAGE) : time_reads(memory, pages, PAGE, 1);
    munmap((void *)memory, pages * PAGE);
    return ns;
}

static double major_fault_clean_victim(void)
{
    return major_fault(0);
}

static double major_fault_dirty_victim(void)
{
    return major_fault(1);
}

/* The best of several rounds is the one that the host disturbed least. */
static void report(const char *event, double (*measure)(void))
{
    double best = measure();
    for (int round = 1; round < ROUNDS; round++) {
        double ns = measure();
        best = ns < best ? ns : best;
    }
    printf("%s %.2f\n", event, best);
}

int main(int argc, char **argv)
{
    frames = argc == 2 ? strtoul(argv[1], NULL, 10) : 0;
    if (frames < 128) {
        fprintf(stderr, "usage: costs FRAMES (the machine's, at least 128)\n");
        return 2;
    }
    report("tlb_hit", tlb_hit);
    report("tlb_miss", tlb_miss);
    report("zero_fill_fault", zero_fill_fault);
    report("copy_on_write_fault", copy_on_write_fault);
    report("major_fault", major_fault_clean_victim);
    report("major_fault_dirty_victim", major_fault_dirty_victim);
    return 0;
}
