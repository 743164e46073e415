/* Pipes, FIFOs, poll and the small devices. */
#include "tests/programs/check.h"

#include <limits.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/time.h>

static int ends[2];

static int events_of(int file)
{
    struct pollfd item = {.fd = file, .events = POLLIN | POLLOUT};
    MUST(poll(&item, 1, 0));
    return item.revents;
}

static void write_many_pages(void *unused)
{
    (void)unused;
    CHECK_EQUAL(write(ends[1], map_filled(100, 5), 100 * PAGE), 100 * PAGE);
}

static void large_write_arrives_in_order_and_then_the_end(void)
{
    MUST(pipe(ends));
    pid_t child = start_child(write_many_pages, NULL);
    close(ends[1]);
    char *memory = map_private(103);
    long done = 0;
    for (long count; (count = MUST(read(ends[0], memory + done, 1 + random_below(2 * PAGE))));)
        done += count;
    CHECK_EQUAL(done, 100 * PAGE);
    CHECK_FILLED(memory, 100, 5);
    CHECK_SUCCEEDS(child);
}

enum { MESSAGE = PIPE_BUF - 7 };

static void write_messages(void *letter)
{
    char message[MESSAGE];
    for (int i = 0; i < 40; i++)
        CHECK_EQUAL(write(ends[1], memset(message, *(char *)letter, MESSAGE), MESSAGE), MESSAGE);
}

static void small_writes_are_never_mixed(void)
{
    MUST(pipe(ends));
    pid_t children[] = {start_child(write_messages, "a"), start_child(write_messages, "b")};
    FILE *stream = fdopen(ends[0], "r");
    for (int i = 0; i < 80; i++) {
        char message[MESSAGE];
        CHECK_EQUAL(fread(message, MESSAGE, 1, stream), 1);
        CHECK_BYTES(message, MESSAGE, message[0]);
    }
    CHECK_SUCCEEDS(children[0]);
    CHECK_SUCCEEDS(children[1]);
}

static void pipe_that_must_not_block_says_so(void)
{
    char *memory = map_private(32);
    int waiting;
    MUST(pipe2(ends, O_NONBLOCK));
    CHECK_ERRNO(read(ends[0], memory, 1), EAGAIN);
    CHECK(events_of(ends[0]) == 0 && events_of(ends[1]) == POLLOUT);
    long capacity = MUST(fcntl(ends[1], F_GETPIPE_SZ));
    CHECK_EQUAL(write(ends[1], memory, 32 * PAGE), capacity);
    CHECK_ERRNO(write(ends[1], memory, 1), EAGAIN);
    CHECK(events_of(ends[0]) == POLLIN && events_of(ends[1]) == 0);
    CHECK_ERRNO(lseek(ends[0], 0, SEEK_SET), ESPIPE);
    unmap(memory, 1);
    CHECK_ERRNO(read(ends[0], memory, 10), EFAULT);
    CHECK(ioctl(ends[0], FIONREAD, &waiting) == 0 && waiting == capacity);
    close(ends[1]);
    CHECK_EQUAL(events_of(ends[0]), POLLIN | POLLHUP);
    CHECK_EQUAL(events_of(ends[1]), POLLNVAL);
}

static void write_without_a_reader_gives_sigpipe(void)
{
    MUST(pipe(ends));
    close(ends[0]);
    signal(SIGPIPE, SIG_DFL);
    CHECK_KILLED(start_child(write_many_pages, NULL), SIGPIPE);
    signal(SIGPIPE, SIG_IGN);
    CHECK_ERRNO(write(ends[1], "x", 1), EPIPE);
    CHECK_EQUAL(events_of(ends[1]), POLLOUT | POLLERR);
}

static void write_to_fifo(void *unused)
{
    (void)unused;
    CHECK_EQUAL(write(open("fifo", O_WRONLY), "hello", 5), 5);
}

static void opening_a_fifo_waits_for_the_other_end(void)
{
    char text[10];
    MUST(mkfifo("fifo", 0600));
    CHECK_ERRNO(open("fifo", O_WRONLY | O_NONBLOCK), ENXIO);
    int file = (int)MUST(open("fifo", O_RDONLY | O_NONBLOCK));
    CHECK_EQUAL(events_of(file), 0);
    close(file);
    pid_t child = start_child(write_to_fifo, NULL);
    file = (int)MUST(open("fifo", O_RDONLY));
    CHECK_EQUAL(read(file, text, sizeof text), 5);
    CHECK_EQUAL(read(file, text, sizeof text), 0);
    CHECK_SUCCEEDS(child);
    MUST(unlink("fifo"));
}

static void write_later(void *unused)
{
    (void)unused;
    usleep(10000);
    CHECK_EQUAL(write(ends[1], "x", 1), 1);
}

static void do_nothing(int number, siginfo_t *info, void *context)
{
    (void)number, (void)info, (void)context;
}

static void waiting_ends_with_data_a_time_out_or_a_signal(void)
{
    char byte;
    fd_set set;
    MUST(pipe(ends));
    FD_ZERO(&set);
    FD_SET(ends[0], &set);
    CHECK_EQUAL(select(ends[0] + 1, &set, NULL, NULL, &(struct timeval){0, 5000}), 0);
    CHECK(!FD_ISSET(ends[0], &set));
    pid_t child = start_child(write_later, NULL);
    FD_SET(ends[0], &set);
    CHECK_EQUAL(select(ends[0] + 1, &set, NULL, NULL, NULL), 1);
    CHECK_EQUAL(read(ends[0], &byte, 1), 1);
    CHECK_SUCCEEDS(child);

    on_signal(SIGALRM, do_nothing, 0);
    MUST(setitimer(ITIMER_REAL, &(struct itimerval){{0, 10000}, {0, 10000}}, NULL));
    CHECK_ERRNO(read(ends[0], &byte, 1), EINTR);
    CHECK_ERRNO(ppoll(&(struct pollfd){ends[0], POLLIN, 0}, 1, NULL, NULL), EINTR);
}

static void devices_give_zeros_nothing_noise_and_no_space(void)
{
    char *memory = map_filled(3, 1);
    CHECK_EQUAL(read(open("/dev/zero", O_RDONLY), memory, 2 * PAGE), 2 * PAGE);
    CHECK_ZERO(memory, 2 * PAGE);
    CHECK_FILLED(memory + 2 * PAGE, 1, 3);
    CHECK_EQUAL(read(open("/dev/null", O_RDONLY), memory, 1), 0);
    CHECK_EQUAL(write(open("/dev/null", O_WRONLY | O_TRUNC), memory, 9), 9);
    CHECK_ERRNO(write(open("/dev/full", O_WRONLY), memory, 9), ENOSPC);
    CHECK_EQUAL(read(open("/dev/urandom", O_RDONLY), memory, 32), 32);
    CHECK(memcmp(memory, memory + 16, 16) != 0);
    CHECK(!isatty(open("/dev/null", O_RDONLY)) && errno == ENOTTY);
}

static void descriptors_can_be_opened_again_by_name(void)
{
    char name[32], byte;
    MUST(pipe(ends));
    snprintf(name, sizeof name, "/dev/fd/%d", ends[1]);
    CHECK_EQUAL(write(open(name, O_WRONLY), "x", 1), 1);
    CHECK(read(ends[0], &byte, 1) == 1 && byte == 'x');

    int file = (int)MUST(memfd_create("note", 0));
    write_filled(file, 0, 3, 8);
    evict();
    snprintf(name, sizeof name, "/proc/self/fd/%d", file);
    CHECK_FILE(open(name, O_RDONLY), 0, 3, 8);
}

static const struct test_case cases[] = {
    CASE(large_write_arrives_in_order_and_then_the_end),
    CASE(small_writes_are_never_mixed),
    CASE(pipe_that_must_not_block_says_so),
    CASE(write_without_a_reader_gives_sigpipe),
    CASE(opening_a_fifo_waits_for_the_other_end),
    CASE(waiting_ends_with_data_a_time_out_or_a_signal),
    CASE(devices_give_zeros_nothing_noise_and_no_space),
    CASE(descriptors_can_be_opened_again_by_name),
};

int main(int argc, char **argv)
{
    (void)argc;
    return run_cases(cases, COUNT(cases), argv);
}
