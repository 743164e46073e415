/*
 * What the simulator and the guest program `refs` share, so that they take the same input and give
 * the same output.
 *
 * A packed string is a header and then one 32-bit word for each reference. Pages are numbered from
 * 0 in the order of their first use. A job is a line of text that names one combination:
 *
 *     POLICY FRAMES WINDOW INTERVAL BITS SEED SHOW_STEPS          0 means none, or the default
 *
 * Its result is a line of JSON. With SHOW_STEPS, a line for each reference comes before it.
 */
#pragma once

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "user/include/pagelab.h"

enum { PACKED_MAGIC = 0x31736672 }; /* "rfs1" */

struct packed_header {
    uint32_t magic, references, pages;
};

static inline uint32_t packed_reference(uint32_t page, bool write)
{
    return page << 1 | write;
}

static inline uint32_t packed_page(uint32_t reference)
{
    return reference >> 1;
}

static inline bool packed_is_write(uint32_t reference)
{
    return reference & 1;
}

/*
 * For each reference, finds the position (from 1) of the next one to its page, or 0 if there is
 * none. `next` may be `references` itself. Returns false if memory runs out.
 */
static inline bool packed_find_next_uses(struct packed_header header, const uint32_t *references,
                                         uint32_t *next)
{
    uint32_t *soonest = calloc((size_t)header.pages + 1, sizeof *soonest);
    if (!soonest)
        return false;
    for (uint32_t position = header.references; position > 0; position--) {
        uint32_t page = packed_page(references[position - 1]);
        next[position - 1] = soonest[page];
        soonest[page] = position;
    }
    free(soonest);
    return true;
}

struct job {
    struct experiment_setup setup;
    bool show_steps;
};

/* Reads the next job. Returns false at the end of the input, and exits if a job is malformed. */
static inline bool job_read(FILE *input, struct job *job)
{
    enum { FIELDS = 7 };
    struct experiment_setup setup = {0};
    unsigned show_steps = 0;
    /* NOLINTNEXTLINE(cert-err34-c): `pagelab` has checked the numbers. */
    int fields = fscanf(
        input, "%31s %" SCNu32 " %" SCNu32 " %" SCNu32 " %" SCNu32 " %" SCNu64 " %u", setup.policy,
        &setup.frames, &setup.window, &setup.interval, &setup.bits, &setup.seed, &show_steps);
    if (fields != FIELDS && fields != EOF) {
        fputs("a job is POLICY FRAMES WINDOW INTERVAL BITS SEED SHOW_STEPS\n", stderr);
        exit(2);
    }
    *job = (struct job){setup, show_steps};
    return fields == FIELDS;
}

/* A line for `pagelab` to show while it waits. The total is 0 if it is not known. */
static inline void job_print_progress(uint64_t done, uint64_t total)
{
    printf("{\"progress\": [%" PRIu64 ", %" PRIu64 "]}\n", done, total);
    fflush(stdout);
}

static inline void job_print_step(const struct experiment_step *step)
{
    printf("{\"fault\": %s, \"writebacks\": %" PRIu32 ", \"victims\": [",
           step->faulted ? "true" : "false", step->writebacks);
    for (uint32_t index = 0; index < step->victim_count && index < EXPERIMENT_STEP_VICTIMS; index++)
        printf("%s%" PRIu32, index ? ", " : "", step->victims[index]);
    puts("]}");
}

static inline void job_print_result(const struct job *job, uint32_t pages,
                                    const struct experiment_result *result, bool used_a_disk)
{
    printf("{\"policy\": \"%s\"", job->setup.policy);
    if (job->setup.frames)
        printf(", \"frames\": %" PRIu32, job->setup.frames);
    if (job->setup.window)
        printf(", \"window\": %" PRIu32, job->setup.window);
    printf(", \"refs\": %" PRIu64 ", \"faults\": %" PRIu64 ", \"hits\": %" PRIu64
           ", \"compulsory\": %" PRIu32 ", \"writebacks\": %" PRIu64 ", \"mean_resident\": %#.17g",
           result->references, result->faults, result->references - result->faults, pages,
           result->writebacks, (double)result->resident_sum / (double)result->references);
    if (used_a_disk)
        printf(", \"swap_pages_in\": %" PRIu64 ", \"swap_pages_out\": %" PRIu64,
               result->swap_pages_in, result->swap_pages_out);
    puts("}");
    fflush(stdout);
}
