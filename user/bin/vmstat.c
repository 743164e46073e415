/* vmstat [-s] [SECONDS [COUNT]]: shows paging as it happens, for the machine and each process. */
#include <dirent.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { TEXT_SIZE = 2048, PATH_SIZE = 300, LONGEST_INTERVAL = 86400, LINES_PER_HEADING = 20 };

static const char usage[] =
    "usage: vmstat [-s] [SECONDS [COUNT]]\n"
    "Reports on paging once; or every SECONDS, COUNT times or until interrupted.\n"
    "The first report covers the time since boot. -s leaves out the processes.\n"
    "  free      frames not in use             faults/s  major faults a second\n"
    "  in/s      pages read from swap          out/s     pages written to it\n"
    "  susp      suspensions                   cpu%      time that the CPU was busy\n"
    "  QUOTA     frames that it may have       RESIDENT  pages that it has\n"
    "  WORKSET   pages used lately             FAULTS    major faults so far\n"
    "  RATE      major faults in a second of its own CPU time\n";

struct totals {
    double seconds, idle_seconds, faults, pages_in, pages_out, suspensions;
};

/* A file that is gone, as its process may be, reads as empty. */
static const char *read_proc(const char *folder, const char *name, char text[TEXT_SIZE])
{
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "/proc/%s/%s", folder, name);
    FILE *file = fopen(path, "r");
    text[file ? fread(text, 1, TEXT_SIZE - 1, file) : 0] = '\0';
    if (file)
        fclose(file);
    return text;
}

/* What follows the key in a text of "key value" lines. */
static const char *value_of(const char *text, const char *key)
{
    size_t length = strlen(key);
    for (const char *line = text; line; line = strchr(line, '\n')) {
        line += *line == '\n';
        if (strncmp(line, key, length) == 0 && line[length] == ' ')
            return line + length + 1;
    }
    return "";
}

static double number_of(const char *text, const char *key)
{
    return strtod(value_of(text, key), NULL);
}

static void show_machine(struct totals *before)
{
    char text[TEXT_SIZE], *rest;
    struct totals now;
    now.seconds = strtod(read_proc(".", "uptime", text), &rest);
    now.idle_seconds = strtod(rest, NULL);
    read_proc(".", "vmstat", text);
    now.faults = number_of(text, "major_faults");
    now.pages_in = number_of(text, "swap_pages_in");
    now.pages_out = number_of(text, "swap_pages_out");
    now.suspensions = number_of(text, "suspensions");

    double seconds = now.seconds - before->seconds;
    double scale = seconds > 0 ? 1 / seconds : 0;
    double busy = 1 - (now.idle_seconds - before->idle_seconds) * scale;
    printf("%8.2f %8.0f %8.0f %8.0f %8.0f %6.0f %5.0f\n", now.seconds,
           number_of(text, "nr_free_pages"), (now.faults - before->faults) * scale,
           (now.pages_in - before->pages_in) * scale, (now.pages_out - before->pages_out) * scale,
           now.suspensions - before->suspensions, busy > 0 ? 100 * busy : 0);
    *before = now;
}

static void show_process(const char *pid)
{
    char text[TEXT_SIZE], name[TEXT_SIZE];
    if (!*read_proc(pid, "paging", text))
        return;
    const char *state = value_of(text, "state");
    read_proc(pid, "comm", name);
    printf("%8s %8.0f %8.0f %8.0f %8.0f %6.0f  %-10.*s %.*s\n", pid, number_of(text, "quota"),
           number_of(text, "resident"), number_of(text, "working_set"),
           number_of(text, "major_faults"), number_of(text, "fault_rate"),
           (int)strcspn(state, "\n"), state, (int)strcspn(name, "\n"), name);
}

static void show_processes(void)
{
    DIR *folder = opendir("/proc");
    if (!folder) {
        perror("vmstat: /proc");
        exit(1);
    }
    printf("%8s %8s %8s %8s %8s %6s  %-10s %s\n", "PID", "QUOTA", "RESIDENT", "WORKSET", "FAULTS",
           "RATE", "STATE", "NAME");
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (strspn(entry->d_name, "0123456789") == strlen(entry->d_name))
            show_process(entry->d_name);
    closedir(folder);
}

static double positive(const char *text, double most)
{
    char *end;
    double value = strtod(text, &end);
    if (*end || !(value > 0 && value <= most)) {
        fprintf(stderr,
                "vmstat: give a number above 0 and up to %.0f, not '%s'; see vmstat --help\n", most,
                text);
        exit(2);
    }
    return value;
}

int main(int argc, char **argv)
{
    bool summary = argc > 1 && strcmp(argv[1], "-s") == 0;
    argc -= summary;
    argv += summary;
    if (argc > 3 || (argc > 1 && (!strcmp(argv[1], "-h") || !strcmp(argv[1], "--help")))) {
        fputs(usage, argc > 3 ? stderr : stdout);
        return argc > 3 ? 2 : 0;
    }
    double interval = argc > 1 ? positive(argv[1], LONGEST_INTERVAL) : 0;
    double count = argc > 2 ? positive(argv[2], 1e9) : 1;
    bool endless = argc == 2;
    struct timespec pause = {.tv_sec = (time_t)interval};
    pause.tv_nsec = (long)((interval - (double)pause.tv_sec) * 1e9);

    struct totals totals = {0};
    for (long report = 0; endless || (double)report < count; report++) {
        if (report > 0)
            nanosleep(&pause, NULL);
        if (!summary || report % LINES_PER_HEADING == 0)
            printf("%s%8s %8s %8s %8s %8s %6s %5s\n", report > 0 ? "\n" : "", "time", "free",
                   "faults/s", "in/s", "out/s", "susp", "cpu%");
        show_machine(&totals);
        if (!summary)
            show_processes();
        if (fflush(stdout) != 0)
            return 1;
    }
    return 0;
}
