/*
 * Writes files in the working directory until the power is cut. After each fsync or msync it
 * prints a promise, "PATH PAGE PAGES BYTE": those pages of that file are full of that byte. It
 * never changes a promised page, and keeps the disk busy with other files, of which it promises
 * nothing.
 */
#include "tests/programs/check.h"

enum { ROUNDS = 300, LONGEST_FILE = 24, SCRATCH_FILES = 6, FOLDER_EVERY = 8 };

static void write_bytes(int file, long first_page, long pages, int byte)
{
    char bytes[PAGE];
    memset(bytes, byte, PAGE);
    for (long page = first_page; page < first_page + pages; page++)
        CHECK_EQUAL(pwrite(file, bytes, PAGE, page * PAGE), PAGE);
}

/* Adds pages to the end of the file, sometimes after a hole, by write or through a mapping. */
static void append_durably(const char *path)
{
    int file = (int)MUST(open(path, O_RDWR | O_CREAT, 0644));
    long first = file_size(file) / PAGE + (random_below(4) == 0 ? random_below(300) : 0);
    long pages = 1 + random_below(LONGEST_FILE);
    int byte = 1 + (int)random_below(254);
    if (random_below(2)) {
        write_bytes(file, first, pages, byte);
        MUST(random_below(2) ? fsync(file) : fdatasync(file));
    } else {
        MUST(ftruncate(file, (first + pages) * PAGE));
        char *mapped =
            MUST_MAP(mmap(NULL, pages * PAGE, READ_WRITE, MAP_SHARED, file, first * PAGE));
        memset(mapped, byte, pages * PAGE);
        MUST(msync(mapped, pages * PAGE, MS_SYNC));
        unmap(mapped, pages);
    }
    dprintf(STDOUT_FILENO, "%s %ld %ld %d\n", path, first, pages, byte);
    MUST(close(file));
}

/* Takes and frees blocks and inodes, which the durable files will then use. */
static void churn(void)
{
    char name[32], other[32];
    snprintf(name, sizeof name, "scratch%ld", random_below(SCRATCH_FILES));
    snprintf(other, sizeof other, "scratch%ld", random_below(SCRATCH_FILES));
    int file = (int)MUST(open(name, O_RDWR | O_CREAT, 0644));
    write_bytes(file, random_below(LONGEST_FILE), 1 + random_below(LONGEST_FILE), 255);
    if (random_below(4) == 0)
        MUST(fsync(file));
    long fate = random_below(4);
    if (fate == 0)
        MUST(unlink(name));
    else if (fate == 1)
        MUST(rename(name, other));
    else if (fate == 2)
        MUST(ftruncate(file, random_below(LONGEST_FILE * PAGE)));
    MUST(close(file));
}

int main(int argc, char **argv)
{
    (void)argc;
    read_settings(argv);
    char folder[32], path[64];
    for (long round = 0; round < ROUNDS; round++) {
        if (round % FOLDER_EVERY == 0) {
            snprintf(folder, sizeof folder, "folder%ld", round);
            MUST(mkdir(folder, 0755));
        }
        snprintf(path, sizeof path, "%s/file%ld", folder, round);
        append_durably(random_below(3) ? path : "log");
        churn();
    }
    for (;;)
        churn();
}
