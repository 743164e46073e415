/* Shared memory all three ways: anonymous across fork, shm_open, and System V segments. */
#include "tests/programs/check.h"

#include <sys/shm.h>

enum { OLD = 100000, NEW = 200000 }; /* Tags of test data. */

/* The child must see the parent's data through `attach`, and the parent then the child's. */
static void exchange_with_child(char *memory, long pages, char *(*attach)(char *, long))
{
    CHECK_ZERO(memory, pages / 2 * PAGE);
    fill(memory, pages / 2, OLD);
    pid_t child = must_fork();
    if (child == 0) {
        char *own = attach(memory, pages);
        CHECK_FILLED(own, pages / 2, OLD);
        fill(own, pages, NEW); /* Half of these had not been touched at the fork. */
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    evict();
    CHECK_FILLED(memory, pages, NEW);
}

/* ---- MAP_SHARED | MAP_ANONYMOUS ---- */

static char *inherit(char *memory, long pages)
{
    (void)pages;
    return memory;
}

static void anonymous_memory_larger_than_the_frames_is_shared_across_fork(void)
{
    long pages = about(3 * frames());
    exchange_with_child(map_shared(pages), pages, inherit);
}

static void concurrent_increments_are_all_kept(void)
{
    enum { ROUNDS = 2 };
    long pages = about(frames());
    char *memory = map_shared(pages);
    pid_t children[3];
    for (long i = 0; i < COUNT(children); i++) {
        long *order = shuffled(pages);
        children[i] = must_fork();
        for (long step = 0; children[i] == 0 && step < ROUNDS * pages; step++)
            __atomic_fetch_add((long *)(memory + order[step % pages] * PAGE), 1, __ATOMIC_SEQ_CST);
        if (children[i] == 0)
            _exit(0);
        free(order);
    }
    for (long i = 0; i < COUNT(children); i++)
        CHECK_SUCCEEDS(children[i]);
    for (long page = 0; page < pages; page++)
        CHECK_EQUAL(*(long *)(memory + page * PAGE), ROUNDS * COUNT(children));
}

static void unmapping_part_in_one_process_leaves_it_to_the_other(void)
{
    char *memory = map_shared(6);
    pid_t child = must_fork();
    if (child == 0) {
        fill(memory, 4, OLD);
        unmap(memory + PAGE, 2);
        fill(memory + 4 * PAGE, 2, OLD + 4);
        _exit(0);
    }
    CHECK_SUCCEEDS(child);
    evict();
    CHECK_FILLED(memory, 6, OLD);
}

/* ---- shm_open ---- */

static char object_name[32];

static int create_object(long pages)
{
    snprintf(object_name, sizeof object_name, "/pagelab-test.%d", getpid());
    int object = (int)MUST(shm_open(object_name, O_RDWR | O_CREAT | O_EXCL, 0600));
    CHECK_EQUAL(file_size(object), 0);
    MUST(ftruncate(object, pages * PAGE));
    return object;
}

static char *open_by_name(char *inherited, long pages)
{
    unmap(inherited, pages);
    return map_file((int)MUST(shm_open(object_name, O_RDWR, 0)), pages, MAP_SHARED);
}

static void named_object_larger_than_the_frames_is_shared(void)
{
    long pages = about(3 * frames());
    exchange_with_child(map_file(create_object(pages), pages, MAP_SHARED), pages, open_by_name);
    MUST(shm_unlink(object_name));
}

static void named_object_lasts_until_it_is_unlinked_and_unmapped(void)
{
    int object = create_object(4);
    write_filled(object, 0, 4, OLD);
    MUST(close(object));
    evict();
    CHECK_ERRNO(shm_open(object_name, O_RDWR | O_CREAT | O_EXCL, 0600), EEXIST);
    object = (int)MUST(shm_open(object_name, O_RDWR, 0));
    char *memory = map_file(object, 4, MAP_SHARED);
    MUST(close(object));
    MUST(shm_unlink(object_name));
    CHECK_ERRNO(shm_open(object_name, O_RDWR, 0), ENOENT);
    evict();
    CHECK_FILLED(memory, 4, OLD);
}

static void named_object_behaves_as_a_file(void)
{
    int object = create_object(4);
    MUST(shm_unlink(object_name));
    char *shared = map_file(object, 5, MAP_SHARED);
    fill(shared, 4, OLD);
    fill(map_file(object, 4, MAP_PRIVATE), 4, NEW);
    CHECK_LOAD(shared + 4 * PAGE, SIGBUS);
    evict();
    CHECK_FILE(object, 0, 2, OLD);
    evict();
    MUST(ftruncate(object, PAGE + 8));
    CHECK_LOAD(shared + 2 * PAGE, SIGBUS);
    MUST(ftruncate(object, 4 * PAGE));
    CHECK_FILLED(shared, 1, OLD);
    CHECK_ZERO(shared + PAGE + 8, 3 * PAGE - 8);
}

/* ---- System V ---- */

static int segment;

static char *create_segment(long pages)
{
    segment = (int)MUST(shmget(IPC_PRIVATE, pages * PAGE, IPC_CREAT | 0600));
    return MUST_MAP(shmat(segment, NULL, 0));
}

static long attachments(void)
{
    struct shmid_ds status;
    MUST(shmctl(segment, IPC_STAT, &status));
    return (long)status.shm_nattch;
}

static char *attach_again(char *inherited, long pages)
{
    (void)pages;
    MUST(shmdt(inherited));
    return MUST_MAP(shmat(segment, NULL, 0));
}

static void segment_larger_than_the_frames_is_shared(void)
{
    long pages = about(3 * frames());
    exchange_with_child(create_segment(pages), pages, attach_again);
    MUST(shmctl(segment, IPC_RMID, NULL));
}

static void segment_lasts_until_it_is_removed_and_detached(void)
{
    char *memory = create_segment(4);
    fill(memory, 4, OLD);
    MUST(shmdt(memory));
    CHECK_LOAD(memory, SIGSEGV);
    evict();
    memory = MUST_MAP(shmat(segment, NULL, 0));
    MUST(shmctl(segment, IPC_RMID, NULL));
    evict();
    CHECK_FILLED(memory, 4, OLD);
    MUST(shmdt(memory));
    CHECK_ERRNO(shmat(segment, NULL, 0), EINVAL);
}

static void attachments_are_counted_through_fork_and_exit(void)
{
    create_segment(2);
    char *read_only = MUST_MAP(shmat(segment, NULL, SHM_RDONLY));
    MUST(shmctl(segment, IPC_RMID, NULL));
    CHECK_EQUAL(attachments(), 2);
    pid_t child = must_fork();
    if (child == 0)
        _exit((int)attachments());
    CHECK_EQUAL(outcome_of(child), 4);
    CHECK_EQUAL(attachments(), 2);
    CHECK_STORE(read_only, SIGSEGV);
    CHECK_ERRNO(mprotect(read_only, PAGE, READ_WRITE), EACCES);
    MUST(shmdt(read_only));
    CHECK_EQUAL(attachments(), 1);
}

static void keys_name_segments_with_linux_errno(void)
{
    key_t key = 0x70000000 + getpid();
    struct shmid_ds status;
    CHECK_ERRNO(shmget(key, PAGE, 0600), ENOENT);
    CHECK_ERRNO(shmget(key, 0, IPC_CREAT | 0600), EINVAL);
    segment = (int)MUST(shmget(key, PAGE + 1, IPC_CREAT | IPC_EXCL | 0600));
    CHECK_EQUAL(shmget(key, 0, 0), segment);
    CHECK_ERRNO(shmget(key, PAGE, IPC_CREAT | IPC_EXCL | 0600), EEXIST);
    CHECK_ERRNO(shmget(key, 3 * PAGE, 0600), EINVAL);
    MUST(shmctl(segment, IPC_STAT, &status));
    CHECK_EQUAL(status.shm_segsz, PAGE + 1);

    char *place = map_private(2);
    CHECK_ERRNO(shmdt(place), EINVAL);
    CHECK_ERRNO(shmat(segment, place, 0), EINVAL);
    unmap(place, 2);
    CHECK_ERRNO(shmat(segment, place + 1, 0), EINVAL);
    CHECK_EQUAL(shmat(segment, place + 1, SHM_RND), place);
    CHECK_ZERO(place, 2 * PAGE);
    MUST(shmctl(segment, IPC_RMID, NULL));
    CHECK_ERRNO(shmget(key, PAGE, 0600), ENOENT);
}

static void all_three_kinds_go_to_swap(void)
{
    long pages = 3 * frames();
    char *kinds[] = {map_shared(pages), map_file(create_object(pages), pages, MAP_SHARED),
                     create_segment(pages)};
    MUST(shm_unlink(object_name));
    MUST(shmctl(segment, IPC_RMID, NULL));
    for (long i = 0; i < COUNT(kinds); i++) {
        long before = counter("pswpout");
        fill(kinds[i], pages, OLD);
        CHECK_RANGE(counter("pswpout") - before, pages - frames(), 2 * pages);
    }
}

static const struct test_case cases[] = {
    CASE(anonymous_memory_larger_than_the_frames_is_shared_across_fork),
    CASE(concurrent_increments_are_all_kept),
    CASE(unmapping_part_in_one_process_leaves_it_to_the_other),
    CASE(named_object_larger_than_the_frames_is_shared),
    CASE(named_object_lasts_until_it_is_unlinked_and_unmapped),
    CASE(named_object_behaves_as_a_file),
    CASE(segment_larger_than_the_frames_is_shared),
    CASE(segment_lasts_until_it_is_removed_and_detached),
    CASE(attachments_are_counted_through_fork_and_exit),
    CASE(keys_name_segments_with_linux_errno),
    CASE_NEEDING(FEW_FRAMES, all_three_kinds_go_to_swap),
};

int main(int argc, char **argv)
{
    (void)argc;
    return run_cases(cases, COUNT(cases), argv);
}
