#include "demo.h"

static int recorder = -1;
static char line[256] = "caption ";

void parent_settle(void)
{
    for (int turn = 0; turn < 3; turn++)
        usleep(10000);
}

void captions_prepare(void)
{
    char stack[PGSIZE];

    parent_settle();
    recorder = open("/proc/mmrecord", O_WRONLY | O_CLOEXEC);
    snprintf(stack, sizeof(stack), "%p", line);
    printf("%.0s", stack);
    write(recorder, strchr(line, ' '), 0);
}

void caption(const char *format, ...)
{
    char *text = line + strlen("caption ");
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, line + sizeof(line) - text, format, arguments);
    va_end(arguments);
    printf("%s\n", text[0] == '[' ? strchr(text, ' ') + 1 : text);
    write(recorder, line, (int)strlen(line));
}

char *pages_map(size_t count)
{
    char *start =
        mmap(NULL, count * PGSIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (start == MAP_FAILED)
        err(1, "mmap");
    madvise(start, count * PGSIZE, MADV_RANDOM);
    return start;
}

void pages_touch(char *start, size_t count)
{
    for (size_t page = 0; page < count; page++)
        ((volatile char *)start)[page * PGSIZE] = 1;
}

int fork_or_exit(void)
{
    int child = fork();

    if (child < 0)
        err(1, "fork");
    return child;
}
