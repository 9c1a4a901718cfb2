/* What happens before main() and after it. */
#include "internal.h"

/* More than printf(), the lazy binder and a few callers need together. */
#define STACK_WARM_BYTES 2048

/* The linker defines these. In libuser.so they bound nothing: ld.so finds the program's array. */
extern constructor_t __preinit_array_start[] __attribute__((visibility("hidden")));
extern constructor_t __preinit_array_end[] __attribute__((visibility("hidden")));

void program_start(long *stack, const struct loader_services *loader,
                   int (*main)(int, char **, char **), constructor_t *constructors,
                   constructor_t *constructors_end, destructor_t *destructors,
                   destructor_t *destructors_end);

static const struct elf_segment *tls_segment_find(const struct elf_auxiliary *auxiliary)
{
    const struct elf_segment *segments = (const void *)auxiliary_get(auxiliary, AT_PHDR);
    size_t count = auxiliary_get(auxiliary, AT_PHNUM);

    for (size_t i = 0; i < count; i++)
        if (segments[i].type == PT_TLS)
            return &segments[i];
    return NULL;
}

static void program_describe(struct program *program, char **argv, char **envp)
{
    const char *path = argv[0] ? argv[0] : "";
    const char *slash = strrchr(path, '/');

    program->name = slash ? slash + 1 : path;
    program->environment = envp;
    program->auxiliary = auxiliary_find(envp);
    program->tls = tls_segment_find(program->auxiliary);
}

/* Unlike SIG_IGN, a handler does not outlive exec, so it cannot surprise a Linux program. */
static void sigpipe_discard(int number)
{
}

/* Called by _start, in entry.S. */
void program_start(long *stack, const struct loader_services *loader,
                   int (*main)(int, char **, char **), constructor_t *constructors,
                   constructor_t *constructors_end, destructor_t *destructors,
                   destructor_t *destructors_end)
{
    int argc = (int)stack[0];
    char **argv = (char **)&stack[1];
    char **envp = &argv[argc + 1];
    struct program program = {.destructors = destructors, .destructors_end = destructors_end};

    program_describe(&program, argv, envp);
    program.loader = auxiliary_get(program.auxiliary, AT_BASE) ? loader : NULL;

    /* This function never returns, so its frame can also hold the first thread's record. */
    char area[thread_area_size(&program)];
    __asm__ volatile("mv tp, %0" : : "r"(thread_area_init(area, &program) + 1) : "memory");

    /* xv6's tests count free pages, and would take a stack page first touched later for a leak. */
    *(volatile char *)(r_sp() - STACK_WARM_BYTES) = 0;

    signal(SIGPIPE, sigpipe_discard);
    for (constructor_t *early = __preinit_array_start; early < __preinit_array_end; early++)
        (*early)(argc, argv, envp);
    if (program.loader)
        program.loader->construct();
    while (constructors < constructors_end)
        (*constructors++)(argc, argv, envp);
    exit(main(argc, argv, envp));
}

int exit(int status)
{
    struct thread *self = thread_current();
    struct program *program = self->program;

    if (!self->exiting) { /* a destructor may call exit() */
        self->exiting = true;
        while (program->destructors_end > program->destructors)
            (*--program->destructors_end)();
        if (program->loader)
            program->loader->destruct();
    }
    _exit(status);
}

void _exit(int status)
{
    for (;;)
        syscall_raw(SYS_exit_group, status);
}

void abort(void)
{
    sigset_t only_abort = SIGNAL_BIT(SIGABRT);

    sigprocmask(SIG_UNBLOCK, &only_abort, NULL);
    raise(SIGABRT);
    signal(SIGABRT, SIG_DFL); /* a handler returned */
    raise(SIGABRT);
    _exit(128 + SIGABRT);
}

const char *getprogname(void)
{
    return program_current()->name;
}

unsigned long getauxval(unsigned long type)
{
    return auxiliary_get(program_current()->auxiliary, type);
}
