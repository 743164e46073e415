/*
 * A short run that forks, execs and maps, for use with --fail-alloc. A call may give ENOMEM and a
 * process may be killed, which ends the run with the status REFUSED; no data may ever be wrong.
 */
#include "tests/programs/check.h"

#include <sys/shm.h>

#define AFTER_EXEC "--after-exec"

enum { REFUSED = 3, PAGES = 6, OLD = 100, NEW = 200 };

static long try_at(struct place place, const char *call, long result)
{
    if (result == -1 && errno == ENOMEM)
        _exit(REFUSED);
    return must_at(place, call, result);
}

#define TRY(call)     try_at(HERE, #call, (long)(call))
#define TRY_MAP(call) ((char *)try_at(HERE, #call, (long)(call)))

static void follow(pid_t child)
{
    int outcome = outcome_of(child);
    if (outcome == REFUSED || outcome == -SIGKILL)
        _exit(REFUSED);
    if (outcome == -SIGSEGV)
        raise(SIGSEGV); /* An exec that fails late ends so; the kernel's log says whether it did. */
    CHECK_EQUAL(outcome, 0);
}

static void use_files(char *data)
{
    TRY(mkdir("folder", 0755));
    int file = (int)TRY(open("folder/file", O_RDWR | O_CREAT, 0644));
    for (long done = 0; done < PAGES * PAGE;)
        done += TRY(write(file, data + done, PAGES * PAGE - done));
    char *shared = TRY_MAP(mmap(NULL, PAGES * PAGE, READ_WRITE, MAP_SHARED, file, 0));
    char *private = TRY_MAP(mmap(NULL, PAGES * PAGE, READ_WRITE, MAP_PRIVATE, file, 0));
    fill(private, 2, NEW);
    CHECK_FILLED(shared, PAGES, OLD);
    fill(shared, PAGES, NEW);
    TRY(msync(shared, PAGES * PAGE, MS_SYNC));
    CHECK_FILLED(private, PAGES, NEW);
    TRY(rename("folder/file", "file"));
    TRY(ftruncate(file, PAGE));
    TRY(unlink("file"));
    TRY(rmdir("folder"));
}

static void use_shared_memory(void)
{
    int object = (int)TRY(shm_open("/failed-allocation", O_RDWR | O_CREAT, 0600));
    TRY(shm_unlink("/failed-allocation"));
    TRY(ftruncate(object, PAGE));
    fill(TRY_MAP(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, object, 0)), 1, NEW);
    fill(TRY_MAP(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0)), 1, NEW);
    int segment = (int)TRY(shmget(IPC_PRIVATE, PAGE, 0600));
    fill(TRY_MAP(shmat(segment, NULL, 0)), 1, NEW);
    TRY(shmctl(segment, IPC_RMID, NULL));
}

static void reshape(char *data)
{
    char *far_away = (char *)0x300000000000; /* It needs new page tables at every level. */
    TRY(mprotect(data + PAGE, PAGE, PROT_READ));
    TRY(munmap(data + 3 * PAGE, PAGE));
    TRY(mremap(data + 4 * PAGE, 2 * PAGE, 3 * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, far_away));
    CHECK_FILLED(data, 3, OLD);
    CHECK_FILLED(far_away, 2, OLD + 4);
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], AFTER_EXEC) == 0)
        return 0;
    read_settings(argv);
    char *data = TRY_MAP(mmap(NULL, PAGES * PAGE, READ_WRITE, ANONYMOUS, -1, 0));
    fill(data, PAGES, OLD);
    use_files(data);
    use_shared_memory();

    int ends[2];
    TRY(pipe(ends));
    TRY(write(ends[1], data, 100));
    pid_t child = (pid_t)TRY(fork());
    if (child == 0) {
        fill(data, PAGES, NEW);
        TRY(execl("/proc/self/exe", "failed_allocation", AFTER_EXEC, (char *)NULL));
    }
    follow(child);
    reshape(data);
    return 0;
}
