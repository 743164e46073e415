/*
 * workload: touches real pages in one of the orders of user/include/workloads.h.
 *
 *     pagelab run --frames 64 --policy clock --stats s.json -- workload 80-20 100 10000
 *
 * Each page holds its own number and how often it has been written, and is checked at every
 * reference. The program first writes all its pages, so that each has something to lose.
 */
#include <sys/mman.h>

#include "user/include/workloads.h"

enum { PAGE_BYTES = 4096 };

struct page {
    uint64_t number, writes;
    char unused[PAGE_BYTES - 2 * sizeof(uint64_t)];
};

int main(int argc, char **argv)
{
    struct workload workload = workload_from_arguments(argc - 1, argv + 1);
    volatile struct page *pages = mmap(NULL, workload.pages * PAGE_BYTES, PROT_READ | PROT_WRITE,
                                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) {
        perror("workload: mmap");
        return 1;
    }
    for (uint64_t number = 0; number < workload.pages; number++)
        pages[number].number = number + 1;

    uint64_t writes = 0;
    for (uint64_t time = 0; time < workload.references; time++) {
        uint64_t number = workload.page_at(&workload, time);
        if (pages[number].number != number + 1) {
            fprintf(stderr, "workload: page %ju has the wrong contents\n", (uintmax_t)number);
            return 1;
        }
        if (workload_writes(&workload)) {
            pages[number].writes++;
            writes++;
        }
    }

    uint64_t found = 0;
    for (uint64_t number = 0; writes && number < workload.pages; number++)
        found += pages[number].writes;
    if (found != writes) {
        fprintf(stderr, "workload: made %ju writes but found %ju\n", (uintmax_t)writes,
                (uintmax_t)found);
        return 1;
    }
    printf("%s: %ju references to %ju pages, %ju writes\n", argv[1], (uintmax_t)workload.references,
           (uintmax_t)workload.pages, (uintmax_t)writes);
    return 0;
}
