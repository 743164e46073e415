/* pagetable [PID]: prints a process's page table, a page a line, with the region of each page. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LINE_SIZE = 4200 };

static const char usage[] =
    "usage: pagetable [PID]\n"
    "Prints the page table of a process; by default, of the shell that runs it.\n"
    "  FRAME  where the page is in memory      SLOT  where it has a copy on swap\n"
    "  P      present                          W     writable\n"
    "  U      open to user mode                NX    no execute\n"
    "  CD     cache disabled                   A     accessed\n"
    "  D      dirty                            COW   copied on the next write\n";

struct region {
    unsigned long start, end;
    char line[LINE_SIZE];
    const char *name;
};

static FILE *open_proc_file(const char *pid, const char *name)
{
    char path[LINE_SIZE];
    snprintf(path, sizeof path, "/proc/%s/%s", pid, name);
    FILE *file = fopen(path, "r");
    if (!file && errno == ENOENT)
        fprintf(stderr, "pagetable: there is no process %s; `ps` lists them\n", pid);
    else if (!file)
        fprintf(stderr, "pagetable: %s: %s\n", path, strerror(errno));
    if (!file)
        exit(1);
    return file;
}

/* Both files are in order of address, so `maps` is only ever read forwards. */
static const char *name_at(FILE *maps, unsigned long address)
{
    static struct region region;
    while (address >= region.end && fgets(region.line, sizeof region.line, maps)) {
        char *rest;
        region.start = strtoul(region.line, &rest, 16);
        region.end = strtoul(rest + 1, &rest, 16);
        rest[strcspn(rest, "\n")] = 0;
        region.name = rest + strcspn(rest, "/[");
    }
    return address >= region.start && address < region.end ? region.name : "";
}

int main(int argc, char **argv)
{
    char line[LINE_SIZE];
    char parent[16];

    if (argc > 2 || (argc == 2 && argv[1][0] == '-')) {
        int asked = argc == 2 && (!strcmp(argv[1], "-h") || !strcmp(argv[1], "--help"));
        fputs(usage, asked ? stdout : stderr);
        return asked ? 0 : 2;
    }
    /* init has no page table to show. */
    snprintf(parent, sizeof parent, "%d", getppid() == 1 ? getpid() : getppid());
    const char *pid = argc == 2 ? argv[1] : parent;
    FILE *table = open_proc_file(pid, "pagetable");
    FILE *maps = open_proc_file(pid, "maps");

    printf("%-12s %8s %8s P W U NX CD A D COW REGION\n", "ADDRESS", "FRAME", "SLOT");
    while (fgets(line, sizeof line, table)) {
        const char *name = name_at(maps, strtoul(line, NULL, 16));
        line[strcspn(line, "\n")] = 0;
        printf("%s%s%s\n", line, *name ? " " : "", name);
    }
    return fflush(stdout) != 0 || ferror(table);
}
