/*
 * crowd PROCESSES PAGES REFERENCES: the processes share out the pages and the references, and
 * touch their own pages at random. Shows whether the cost of a fault grows with the machine's load.
 * With 0 references, one process fills the pages and prints /proc/meminfo while it has them.
 */
#define _DEFAULT_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "kernel/random.h"

enum { PAGE = 4096, WRITES_IN_TEN = 3 };

static int work(uint64_t seed, size_t pages, size_t references)
{
    volatile char *memory =
        mmap(NULL, pages * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return 1;
    for (size_t i = 0; i < pages; i++)
        memory[i * PAGE] = 1;
    for (size_t i = 0; i < references; i++) {
        volatile char *byte = &memory[random_next(&seed) % pages * PAGE];
        if (random_next(&seed) % 10 < WRITES_IN_TEN)
            *byte = 1;
        else if (*byte != 1)
            return 1;
    }
    return references == 0 && system("cat /proc/meminfo") != 0; /* NOLINT(cert-env33-c) */
}

int main(int argc, char **argv)
{
    size_t processes = argc == 4 ? strtoul(argv[1], NULL, 10) : 0;
    size_t pages = processes ? strtoul(argv[2], NULL, 10) / processes : 0;
    if (pages == 0) {
        fprintf(stderr, "usage: crowd PROCESSES PAGES REFERENCES\n");
        return 2;
    }
    size_t references = strtoul(argv[3], NULL, 10) / processes;
    for (size_t i = 0; i < processes; i++) {
        pid_t child = fork();
        if (child <= 0)
            return child < 0 ? 1 : work(i, pages, references);
    }
    int failures = 0;
    for (int status; wait(&status) > 0;)
        failures += status != 0;
    return failures > 0;
}
