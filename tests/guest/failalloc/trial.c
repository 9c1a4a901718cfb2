#include "failalloc/trial.h"

#include "common/audit.h"

#define CONTROL_FD      100 /* /proc/self/fail-nth */
#define BYSTANDER_PAGES 256
#define TRIALS_MOST     2000

/* How a trial's process exits. A failed check gives 1. */
enum outcome {
    NOT_REACHED = 10,
    ABSORBED, /* the kernel tried again, or did without */
    REFUSED,
    LOADER_GAVE_UP = 127,
};

static void failure_arm(int nth)
{
    char text[16];

    OK(pwrite(CONTROL_FD, text, snprintf(text, sizeof(text), "%d", nth), 0));
}

/* Says whether the failure has happened. If it happens in this very read, it had not. */
static bool failure_disarm(void)
{
    char left[16];
    bool happened = pread(CONTROL_FD, left, sizeof(left), 0) > 0 && left[0] == '0';

    failure_arm(0);
    return happened;
}

/* Describes the regions and the lowest free descriptor. */
static void state_describe(char *text, size_t room)
{
    int fd = OK(open("/proc/self/maps", O_RDONLY));
    int length = snprintf(text, room, "descriptor %d\n", fd);

    for (int more; (more = OK(read(fd, text + length, room - 1 - length))) > 0;)
        length += more;
    text[length] = '\0';
    close(fd);
}

static enum outcome trial_run(const struct trial *trial, int nth)
{
    static char before[4096], after[4096];
    int control = OK(open("/proc/self/fail-nth", O_RDWR));

    OK(dup2(control, CONTROL_FD));
    close(control);
    if (trial->prepare)
        trial->prepare();
    failure_disarm(); /* so that its buffer and its code are there before they are needed */
    state_describe(before, sizeof(before));
    failure_arm(nth);

    bool refused = trial->operate() == -1;
    int error = errno;
    bool happened = failure_disarm();

    if (refused) {
        CHECK_EQ(error, ENOMEM);
        CHECK(happened);
        state_describe(after, sizeof(after));
        CHECK_TEXT(after, before);
        OK(trial->operate());
    }
    if (trial->verify)
        trial->verify();
    return refused ? REFUSED : happened ? ABSORBED : NOT_REACHED;
}

/* A trial that has exec'd this program ends here, before main() can meet the failure. */
__attribute__((constructor)) static void trial_end_after_exec(void)
{
    if (fcntl(CONTROL_FD, F_GETFD) >= 0)
        _exit(failure_disarm() ? ABSORBED : NOT_REACHED);
}

void fail_each_allocation(struct trial trial)
{
    test_needs_octavo("Linux has no vmcheck");

    char *bystander = map_filled(BYSTANDER_PAGES);
    struct audit allowed;
    int nth = 0, status;

    OK(madvise(bystander, PAGES(BYSTANDER_PAGES), MADV_DONTFORK));
    CHECK(audit_begin(&allowed));

    /* The runner's poll() holds one on and off. Its own audit, after the test, is exact. */
    allowed.objects++;
    do {
        test_context("allocation %d fails", ++nth);

        int pid = child_fork();

        if (pid == 0)
            _exit(trial_run(&trial, nth));
        status = status_code(child_wait(pid));
        if (status != ABSORBED && status != REFUSED && status != LOADER_GAVE_UP &&
            status != 128 + SIGKILL)
            CHECK_EQ(status, NOT_REACHED);
        unlink(TRIAL_FILE);

        struct audit audit = allowed;

        CHECK(audit_compare(&audit));
        CHECK_PAGES(bystander, BYSTANDER_PAGES, 1);
        CHECK_THAT(nth, <, TRIALS_MOST);
    } while (status != NOT_REACHED);
    CHECK_THAT(nth, >, 1); /* or the operation allocates nothing, and tests nothing */
    printf("    %d allocations\n", nth - 1);
}
