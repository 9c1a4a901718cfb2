/*
 * exec. The new address space is built completely beside the old one. Only when nothing can fail
 * any more are the two exchanged; so a bad file, or a lack of memory, is just an error.
 */
#include "exec/exec.h"

#include "exec/exit.h"
#include "exec/extra/stack.h"
#include "exec/extra/vectors.h"
#include "fs/fdtable.h"
#include "fs/fileio.h"
#include "fs/path.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "sched/fpu.h"

#define SCRIPT_DEPTH 5   /* scripts whose interpreters are scripts */
#define SCRIPT_LINE  256 /* as much of a #! line as is read */

static bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\r'; /* the last for scripts that were saved with CRLF */
}

static char *skip_blanks(char *text)
{
    while (is_blank(*text))
        text++;
    return text;
}

static void arguments_prepend(struct arguments *arguments, const char *string)
{
    memmove(arguments->leading + 1, arguments->leading, arguments->leading_count * sizeof(char *));
    arguments->leading[0] = string;
    arguments->leading_count++;
}

/* For `#!INTERPRETER [ARGUMENT]`: puts those two and the script's path in the place of argv[0]. */
static int script_parse(char *line, const char *path, struct arguments *arguments)
{
    char *interpreter = skip_blanks(line + 2), *end = interpreter, *argument = interpreter;

    while (*end && *end != '\n')
        end++;
    while (end > interpreter && is_blank(end[-1]))
        end--;
    while (argument < end && !is_blank(*argument))
        argument++;
    if (argument == interpreter || argument == line + SCRIPT_LINE - 1)
        return -ENOEXEC; /* there is no name, or it may have been cut short */
    if (arguments->leading_count + 3 > LEADING_MOST)
        return -ELOOP;
    *end = '\0';
    if (arguments->leading_count == 0) {
        arguments->skipped = 1;
        arguments->leading_count = 1;
    }
    arguments->leading[0] = path;
    if (argument < end) {
        *argument = '\0';
        arguments_prepend(arguments, skip_blanks(argument + 1));
    }
    arguments_prepend(arguments, interpreter);
    return 0;
}

/* Opens the file that is really to run, following #! lines. `lines` keeps their text. */
static int program_find(struct arguments *arguments, char lines[][SCRIPT_LINE], struct file **file)
{
    const char *path = arguments->path;

    for (int depth = 0; depth < SCRIPT_DEPTH; depth++) {
        char *line = lines[depth];
        int error = path_open_program(path, file);

        if (error)
            return error;

        ssize_t length = fileio_read_kernel(file_backing(*file), line, SCRIPT_LINE - 1, 0);

        if (length >= 0 && (length < 2 || line[0] != '#' || line[1] != '!'))
            return 0;
        file_put(*file);
        if (length < 0)
            return length;
        line[length] = '\0';
        error = script_parse(line, path, arguments);
        if (error)
            return error;
        path = arguments->leading[0];
    }
    return -ELOOP;
}

static const char *last_name(const char *path)
{
    for (const char *at = path; *at; at++)
        if (*at == '/')
            path = at + 1;
    return path;
}

/* The point of no return. It takes over the references to `space` and `file`. */
static void exec_commit(struct space *space, struct file *file, const char *name, vaddr_t pc,
                        const struct start_layout *layout)
{
    struct task *task = current_task();
    struct process *process = task->process;

    spin_lock(&process_lock);

    struct file *old_file = process->program;

    process->program = file;
    process->has_execed = true;
    process->layout = *layout;
    string_copy(task->name, name, TASK_NAME_MAX);
    string_copy(process->name, name, TASK_NAME_MAX);
    spin_unlock(&process_lock);
    fd_close_for_exec();
    task_leave_space(space);
    if (old_file)
        file_put(old_file);
    signal_reset_for_exec();
    fpu_reset();
    if (task->vector)
        vectors_reset();
    *task->frame = (struct trap_frame){.pc = pc, .sp = layout->stack_pointer};
}

int process_exec(struct arguments *arguments)
{
    char lines[SCRIPT_DEPTH][SCRIPT_LINE];
    struct loaded_program program;
    struct file *file;
    struct start_layout layout;
    int error = program_find(arguments, lines, &file);

    if (error)
        return error;

    struct space *space = space_create(NULL);

    if (!space) {
        error = -ENOMEM;
        goto put_file;
    }
    error = program_load(space, file, &program);
    if (!error)
        error = start_stack_build(space, arguments, &program, &layout);
    if (!error && stack_needs_trimming(current_process()))
        stack_trim(space, layout.stack_pointer, limit_of(RLIMIT_STACK));
    if (!error && space->size > limit_of(RLIMIT_AS))
        error = -ENOMEM;
    if (!error)
        error = process_become_sole_thread();
    if (error)
        goto put_space;
    exec_commit(space, file, last_name(arguments->path), program.first_pc, &layout);
    return 0;

put_space:
    space_put(space);
put_file:
    file_put(file);
    return error;
}
