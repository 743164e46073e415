/* Files, names and directories, in the working directory. Every case removes what it made. */
#include "tests/programs/check.h"

#include <dirent.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/sendfile.h>
#include <sys/uio.h>

static int make_file(const char *name, const char *text)
{
    int file = (int)MUST(open(name, O_RDWR | O_CREAT | O_TRUNC, 0644));
    CHECK_EQUAL(write(file, text, strlen(text)), strlen(text));
    return file;
}

static void check_text_at(struct place place, const char *name, const char *expected)
{
    char text[100] = "";
    int file = (int)must_at(place, name, open(name, O_RDONLY));
    must_at(place, "read", read(file, text, sizeof text - 1));
    if (strcmp(text, expected) != 0)
        fail_at(place, "%s: expected \"%s\", got \"%s\"", name, expected, text);
    close(file);
}

#define CHECK_TEXT(name, expected) check_text_at(HERE, name, expected)

static struct stat status_of(const char *name)
{
    struct stat status;
    MUST(lstat(name, &status));
    return status;
}

static void descriptors_share_an_offset_only_after_dup(void)
{
    int file = make_file("f", "abcdef");
    int copy = (int)MUST(fcntl(file, F_DUPFD_CLOEXEC, 700));
    int other = (int)MUST(open("f", O_RDONLY));
    char byte;
    CHECK_EQUAL(copy, 700);
    CHECK_EQUAL(fcntl(copy, F_GETFD), FD_CLOEXEC);
    CHECK_EQUAL(lseek(file, -4, SEEK_END), 2);
    CHECK(read(copy, &byte, 1) == 1 && byte == 'c');
    CHECK(read(other, &byte, 1) == 1 && byte == 'a');
    CHECK(pread(file, &byte, 1, 5) == 1 && byte == 'f');
    CHECK_EQUAL(lseek(file, 0, SEEK_CUR), 3);
    CHECK_ERRNO(lseek(file, -4, SEEK_CUR), EINVAL);
    CHECK_ERRNO(pread(file, &byte, 1, -1), EINVAL);
    CHECK_ERRNO(write(other, "x", 1), EBADF);
    CHECK_ERRNO(ftruncate(other, 0), EINVAL);
    CHECK_ERRNO(dup3(file, file, 0), EINVAL);
    CHECK_EQUAL(dup2(other, copy), copy);
    CHECK_EQUAL(fcntl(copy, F_GETFD), 0);
    MUST(close(other));
    CHECK_ERRNO(close(other), EBADF);
    CHECK_EQUAL(dup(file), other);
    MUST(unlink("f"));
}

static void open_gives_the_right_error(void)
{
    char name[PATH_MAX + 1] = "";
    make_file("f", "text");
    MUST(symlink("loop", "loop"));
    CHECK_ERRNO(open("", O_RDONLY), ENOENT);
    CHECK_ERRNO(open("none/f", O_CREAT | O_RDWR, 0644), ENOENT);
    CHECK_ERRNO(open("f", O_CREAT | O_EXCL | O_RDWR, 0644), EEXIST);
    CHECK_ERRNO(open("f/", O_RDONLY), ENOTDIR);
    CHECK_ERRNO(open("f/..", O_RDONLY), ENOTDIR);
    CHECK_ERRNO(open("f", O_DIRECTORY), ENOTDIR);
    CHECK_ERRNO(open("new/", O_CREAT | O_RDWR, 0644), EISDIR);
    CHECK_ERRNO(open(".", O_WRONLY), EISDIR);
    CHECK_ERRNO(read(open(".", O_RDONLY), name, 1), EISDIR);
    CHECK_ERRNO(open("loop", O_RDONLY), ELOOP);
    CHECK_ERRNO(openat(99, "f", O_RDONLY), EBADF);
    CHECK_ERRNO(read(open("f", O_PATH), name, 1), EBADF);
    CHECK_ERRNO(open(memset(name, 'n', NAME_MAX + 1), O_RDONLY), ENAMETOOLONG);
    name[NAME_MAX] = '\0';
    make_file(name, "longest");
    MUST(unlink(name));
    CHECK_ERRNO(open(memset(name, '/', PATH_MAX), O_RDONLY), ENAMETOOLONG);
    MUST(open(name + 1, O_RDONLY));
    MUST(unlink("f"));
    MUST(unlink("loop"));
}

static void holes_and_cut_off_bytes_read_as_zeros(void)
{
    char bytes[3 * PAGE];
    int file = scratch_file(3, 1);
    MUST(ftruncate(file, 100));
    evict();
    CHECK_EQUAL(pwrite(file, "end", 3, 2 * PAGE + 2000), 3);
    evict();
    CHECK_EQUAL(pread(file, bytes, sizeof bytes, 100), 2 * PAGE + 1903);
    CHECK_ZERO(bytes, 2 * PAGE + 1900);

    /* These reach every depth of an ext2 file's map, whatever the size of its blocks. */
    static const long pages[] = {5, 70, 300, 2000, 20000, 200000, 1100000};
    for (long i = 0; i < COUNT(pages); i++)
        write_filled(file, pages[i], 2, pages[i]);
    evict();
    for (long i = COUNT(pages) - 1; i >= 0; i--) {
        CHECK_FILE(file, pages[i], 2, pages[i]);
        CHECK_EQUAL(pread(file, bytes, PAGE, (pages[i] - 1) * PAGE), PAGE);
        CHECK_ZERO(bytes, PAGE);
        MUST(ftruncate(file, (pages[i] + 1) * PAGE));
        CHECK_FILE(file, pages[i], 1, pages[i]);
    }
    struct stat status;
    MUST(fstat(file, &status));
    CHECK_RANGE(status.st_blocks, 1, 100);
}

static void random_writes_and_truncations_match_a_copy_in_memory(void)
{
    enum { SIZE = 80 * PAGE, PIECE = 3 * PAGE };
    static char copy[SIZE], bytes[SIZE];
    int file = scratch_file(0, 0);
    long size = 0;
    for (int step = 1; step <= 300; step++) {
        long offset = random_below(SIZE - PIECE);
        long length = 1 + random_below(step % 2 ? PIECE : 300);
        if (step % 10 == 0) {
            MUST(ftruncate(file, size = offset));
            memset(copy + size, 0, SIZE - size);
        } else {
            CHECK_EQUAL(pwrite(file, memset(copy + offset, step, length), length, offset), length);
            size = size > offset + length ? size : offset + length;
        }
        if (step % 50 == 49) {
            evict();
            CHECK_EQUAL(pread(file, bytes, SIZE, 0), size);
            CHECK(memcmp(bytes, copy, size) == 0);
        }
    }
}

static void transfer_stops_at_a_bad_address(void)
{
    char *memory = map_filled(2, 1);
    unmap(memory + PAGE, 1);
    int file = scratch_file(0, 0);
    CHECK_ERRNO(write(file, memory + PAGE, 10), EFAULT);
    CHECK_EQUAL(file_size(file), 0);
    CHECK_EQUAL(write(file, memory, 2 * PAGE), PAGE);
    CHECK_EQUAL(write(file, memory, PAGE), PAGE);
    MUST(lseek(file, 0, SEEK_SET));
    CHECK_ERRNO(read(file, memory + PAGE, 10), EFAULT);
    CHECK_EQUAL(read(file, memory, 2 * PAGE), PAGE);
    CHECK_EQUAL(lseek(file, 0, SEEK_CUR), PAGE);
}

static void vectors_gather_and_scatter(void)
{
    char first[3] = "", second[10] = "";
    int file = make_file("f", "");
    CHECK_EQUAL(writev(file, (struct iovec[]){{"ab", 2}, {NULL, 0}, {"cdef", 4}}, 3), 6);
    CHECK_EQUAL(preadv(file, (struct iovec[]){{first, 2}, {second, 9}}, 2, 1), 5);
    CHECK(strcmp(first, "bc") == 0 && strcmp(second, "def") == 0);
    CHECK_ERRNO(syscall(SYS_readv, file, first, IOV_MAX + 1), EINVAL);

    off_t offset = 2;
    CHECK_EQUAL(sendfile(make_file("g", ">"), file, &offset, 100), 4);
    CHECK_EQUAL(offset, 6);
    CHECK_TEXT("g", ">cdef");
    MUST(unlink("f"));
    MUST(unlink("g"));
}

enum { RECORD = 3 * PAGE + 100, RECORDS = 10 };

static void append_records(void *letter)
{
    char record[RECORD];
    int file = (int)MUST(open("f", O_WRONLY | O_APPEND));
    for (int i = 0; i < RECORDS; i++)
        CHECK_EQUAL(write(file, memset(record, *(char *)letter, RECORD), RECORD), RECORD);
}

static void appends_of_several_processes_stay_whole(void)
{
    char record[RECORD];
    int file = make_file("f", "");
    pid_t children[] = {start_child(append_records, "a"), start_child(append_records, "b"),
                        start_child(append_records, "c")};
    for (long i = 0; i < COUNT(children); i++)
        CHECK_SUCCEEDS(children[i]);
    CHECK_EQUAL(file_size(file), COUNT(children) * RECORDS * RECORD);
    while (read(file, record, RECORD) > 0)
        CHECK_BYTES(record, RECORD, record[0]);
    MUST(unlink("f"));
}

static void file_lives_until_its_last_name_and_descriptor_are_gone(void)
{
    int file = named_file("f", 20, 7);
    MUST(link("f", "g"));
    CHECK_ERRNO(link("f", "g"), EEXIST);
    CHECK_EQUAL(status_of("g").st_nlink, 2);
    CHECK_EQUAL(status_of("g").st_ino, status_of("f").st_ino);
    MUST(rename("f", "g"));
    MUST(unlink("f"));
    MUST(unlink("g"));
    CHECK_ERRNO(unlink("g"), ENOENT);
    named_file("g", 20, 99);
    evict();
    CHECK_FILE(file, 0, 20, 7);
    MUST(unlink("g"));
}

static void symbolic_links_are_followed_where_they_should_be(void)
{
    char target[300] = "", found[300] = "";
    MUST(mkdir("d", 0755));
    MUST(mkdir("d/e", 0755));
    MUST(symlink("d/e", "short"));
    MUST(symlink("../new", "d/e/dangling"));
    CHECK_ERRNO(open("short/dangling", O_CREAT | O_EXCL | O_RDWR, 0644), EEXIST);
    CHECK_ERRNO(open("short/dangling", O_NOFOLLOW), ELOOP);
    make_file("short/dangling", "made");
    CHECK_TEXT("short/../new", "made");
    CHECK(S_ISLNK(status_of("short").st_mode) && S_ISDIR(status_of("short/").st_mode));
    CHECK_ERRNO(rmdir("short"), ENOTDIR);
    CHECK_ERRNO(readlink("d", found, sizeof found), EINVAL);

    /* ext2 keeps up to 59 bytes in the inode. */
    for (long length = 58; length <= 61; length++) {
        memset(target, '/', length);
        target[0] = 'd';
        strcpy(target + length - 3, "new");
        MUST(symlink(target, "long"));
        CHECK_EQUAL(status_of("long").st_size, length);
        CHECK_EQUAL(readlink("long", found, sizeof found), length);
        CHECK(memcmp(found, target, length) == 0);
        CHECK_TEXT("long", "made");
        MUST(unlink("long"));
    }
    MUST(unlink("short/dangling"));
    MUST(unlink("short"));
    MUST(unlink("d/new"));
    MUST(rmdir("d/e/"));
    MUST(rmdir("d"));
}

static void rename_moves_and_replaces_by_the_rules(void)
{
    MUST(mkdir("a", 0755));
    MUST(mkdir("a/b", 0755));
    MUST(mkdir("c", 0755));
    MUST(mkdir("c/empty", 0755));
    make_file("a/b/f", "moved");
    make_file("g", "replaced");
    CHECK_ERRNO(rename("none", "x"), ENOENT);
    CHECK_ERRNO(rename("a", "a/b/x"), EINVAL);
    CHECK_ERRNO(rename("a/b", "a"), ENOTEMPTY);
    CHECK_ERRNO(rename("c", "a"), ENOTEMPTY);
    CHECK_ERRNO(rename("c", "g"), ENOTDIR);
    CHECK_ERRNO(rename("g", "c"), EISDIR);
    CHECK_ERRNO(rename("g", "/proc/g"), EXDEV);
    CHECK_ERRNO(rmdir("a"), ENOTEMPTY);
    CHECK_ERRNO(rmdir("a/."), EINVAL);
    CHECK_ERRNO(unlink("a"), EISDIR);
    CHECK_ERRNO(link("a", "x"), EPERM);

    char path[PATH_MAX];
    int top = (int)MUST(open(".", O_DIRECTORY));
    MUST(chdir("a/b"));
    MUST(renameat(top, "a/b", top, "c/empty"));
    CHECK(getcwd(path, sizeof path) && strcmp(path + strlen(path) - 8, "/c/empty") == 0);
    MUST(rename("f", "../../g"));
    MUST(rmdir("../empty"));
    CHECK_ERRNO(mkdir("x", 0755), ENOENT);
    CHECK(getcwd(path, sizeof path) == NULL);
    MUST(fchdir(top));
    CHECK_TEXT("g", "moved");
    MUST(unlink("g"));
    MUST(rmdir("a"));
    MUST(rmdir("c"));
}

static void listing_gives_each_name_once_while_names_are_removed(void)
{
    enum { NAMES = 400 };
    static bool seen[NAMES];
    char name[100];
    MUST(mkdir("d", 0755));
    for (int i = 0; i < NAMES; i++) {
        snprintf(name, sizeof name, "d/%0*d", 1 + i % 60, i);
        close(make_file(name, ""));
    }
    DIR *directory = opendir("d");
    long count = 0;
    for (struct dirent *entry; (entry = readdir(directory)); count++) {
        CHECK_EQUAL(entry->d_type, entry->d_name[0] == '.' ? DT_DIR : DT_REG);
        if (entry->d_name[0] == '.')
            continue;
        CHECK(!seen[atoi(entry->d_name)]);
        seen[atoi(entry->d_name)] = true;
        MUST(unlinkat(dirfd(directory), entry->d_name, 0));
    }
    CHECK_EQUAL(count, NAMES + 2);
    MUST(rmdir("d"));
}

static void modes_and_times_are_kept(void)
{
    umask(027);
    int file = (int)MUST(open("f", O_RDWR | O_CREAT, 0666));
    CHECK_EQUAL(status_of("f").st_mode, S_IFREG | 0640);
    CHECK_ERRNO(access("f", X_OK), EACCES);
    MUST(chmod("f", 0751));
    MUST(access("f", X_OK));
    MUST(futimens(file, (struct timespec[]){{1000, 0}, {2000, 0}}));
    MUST(utimensat(AT_FDCWD, "f", (struct timespec[]){{3000, 0}, {0, UTIME_OMIT}}, 0));
    CHECK(status_of("f").st_atime == 3000 && status_of("f").st_mtime == 2000);
    CHECK_EQUAL(write(file, "x", 1), 1);
    CHECK(status_of("f").st_mtime > 2000);
    CHECK_EQUAL(posix_fallocate(file, 0, 5000), 0);
    CHECK_EQUAL(file_size(file), 5000);
    CHECK_TEXT("f", "x");
    MUST(unlink("f"));
}

static int lock(int file, int command, short type, long start, long length)
{
    return fcntl(file, command, &(struct flock){.l_type = type, .l_start = start, .l_len = length});
}

static void probe_locks(void *unused)
{
    (void)unused;
    int file = (int)MUST(open("f", O_RDWR));
    struct flock question = {.l_type = F_RDLCK, .l_start = 45, .l_len = 0};
    MUST(fcntl(file, F_GETLK, &question));
    CHECK(question.l_type == F_WRLCK && question.l_pid == getppid());
    CHECK(question.l_start == 60 && question.l_len == 60);
    CHECK_ERRNO(lock(file, F_SETLK, F_RDLCK, 39, 1), EAGAIN);
    MUST(lock(file, F_SETLK, F_WRLCK, 40, 10));
    CHECK_ERRNO(lock(file, F_SETLK, F_WRLCK, 50, 1), EAGAIN);
    MUST(lock(file, F_SETLK, F_RDLCK, 50, 10));
    CHECK_ERRNO(flock(file, LOCK_SH | LOCK_NB), EWOULDBLOCK);
}

static void wait_for_lock(void *unused)
{
    (void)unused;
    MUST(lock(open("f", O_RDWR), F_SETLKW, F_WRLCK, 0, 0));
}

static void locks_split_join_and_end_at_close(void)
{
    int file = make_file("f", "");
    MUST(lock(file, F_SETLK, F_WRLCK, 0, 100));
    MUST(lock(file, F_SETLK, F_UNLCK, 40, 10));
    MUST(lock(file, F_SETLK, F_RDLCK, 50, 10));
    MUST(lock(file, F_SETLK, F_WRLCK, 100, 20));
    MUST(flock(file, LOCK_EX));
    CHECK_SUCCEEDS(start_child(probe_locks, NULL));
    pid_t waiter = start_child(wait_for_lock, NULL);
    usleep(10000);
    CHECK_EQUAL(waitpid(waiter, NULL, WNOHANG), 0);
    MUST(close(open("f", O_RDONLY)));
    CHECK_SUCCEEDS(waiter);
    MUST(unlink("f"));
}

static void change_names_at_random(void *seed)
{
    random_state = (uintptr_t)seed;
    for (int step = 0; step < 150; step++) {
        char one[] = {'d', '/', 'a' + random_below(4), '\0'};
        char other[] = {'d', '/', 'a' + random_below(4), '\0'};
        int file = (int)MUST(open(one, O_RDWR | O_CREAT | (step % 3 ? 0 : O_TRUNC), 0644));
        write_filled(file, random_below(40), 2, step);
        if (step % 4 == 0 ? unlink(other) : step % 4 == 1 ? link(one, other) : rename(one, other))
            CHECK(errno == ENOENT || errno == EEXIST);
        MUST(close(file));
    }
}

/* Afterwards e2fsck has the last word. */
static void processes_race_for_the_same_names(void)
{
    MUST(mkdir("d", 0755));
    pid_t children[3];
    for (long i = 0; i < COUNT(children); i++)
        children[i] = start_child(change_names_at_random, (void *)i);
    for (long i = 0; i < COUNT(children); i++)
        CHECK_SUCCEEDS(children[i]);
    for (char name[] = "d/a"; name[2] <= 'd'; name[2]++)
        unlink(name);
    MUST(rmdir("d"));
}

static const struct test_case cases[] = {
    CASE(descriptors_share_an_offset_only_after_dup),
    CASE(open_gives_the_right_error),
    CASE(holes_and_cut_off_bytes_read_as_zeros),
    CASE(random_writes_and_truncations_match_a_copy_in_memory),
    CASE(transfer_stops_at_a_bad_address),
    CASE(vectors_gather_and_scatter),
    CASE(appends_of_several_processes_stay_whole),
    CASE(file_lives_until_its_last_name_and_descriptor_are_gone),
    CASE(symbolic_links_are_followed_where_they_should_be),
    CASE(rename_moves_and_replaces_by_the_rules),
    CASE(listing_gives_each_name_once_while_names_are_removed),
    CASE(modes_and_times_are_kept),
    CASE(locks_split_join_and_end_at_close),
    CASE(processes_race_for_the_same_names),
};

int main(int argc, char **argv)
{
    (void)argc;
    return run_cases(cases, COUNT(cases), argv);
}
