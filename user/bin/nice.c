/* nice [-n STEP] PROGRAM [ARG...]: Debian's static busybox is built without its own. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum { DEFAULT_STEP = 10, LARGEST_STEP = 40 };
enum { STATUS_USAGE = 125, STATUS_CANNOT_EXECUTE = 126, STATUS_NOT_FOUND = 127 };

static int usage(void)
{
    fprintf(stderr, "usage: nice [-n STEP] PROGRAM [ARG...]    (STEP is from -40 to 40)\n");
    return STATUS_USAGE;
}

int main(int argc, char **argv)
{
    int value = getpriority(PRIO_PROCESS, 0);
    long step = DEFAULT_STEP;
    if (argc == 1)
        return printf("%d\n", value) < 0;

    opterr = 0;
    for (int option; (option = getopt(argc, argv, "+n:")) != -1;) {
        char *end;
        if (option != 'n')
            return usage();
        step = strtol(optarg, &end, 10);
        if (end == optarg || *end || step < -LARGEST_STEP || step > LARGEST_STEP)
            return usage();
    }
    if (optind == argc)
        return usage();

    if (setpriority(PRIO_PROCESS, 0, value + (int)step) == 0)
        execvp(argv[optind], argv + optind);
    int error = errno;
    fprintf(stderr, "nice: %s: %s\n", argv[optind], strerror(error));
    return error == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_EXECUTE;
}
