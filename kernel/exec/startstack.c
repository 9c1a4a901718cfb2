/*
 * The start-up stack, in Linux's form.
 *
 *     sp                                                                                 top
 *     | argc | argv, 0 | envp, 0 | auxv | random | strings of argv and envp | path |
 *
 * The strings are copied straight from the old space to the new, with no large buffer. To learn
 * where to start, the same code first runs without storing anything.
 */
#include "exec/startstack.h"

#include "base/machine.h"
#include "dev/random.h"
#include "exec/elf.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "sched/sched.h"

enum auxv_type {
    AT_NULL = 0,
    AT_PHDR = 3,
    AT_PHENT = 4,
    AT_PHNUM = 5,
    AT_PAGESZ = 6,
    AT_BASE = 7,
    AT_FLAGS = 8,
    AT_ENTRY = 9,
    AT_UID = 11,
    AT_EUID = 12,
    AT_GID = 13,
    AT_EGID = 14,
    AT_HWCAP = 16,
    AT_CLKTCK = 17,
    AT_SECURE = 23,
    AT_RANDOM = 25,
    AT_EXECFN = 31,
};

#define AUXV_ENTRIES  17
#define HWCAP(letter) BIT((letter) - 'a')

/* What follows the vectors. */
struct stack_tail {
    uint64_t auxv[AUXV_ENTRIES][2];
    uint8_t random[16];
};

struct builder {
    struct space *space;         /* NULL while measuring */
    vaddr_t word, words_end;     /* where the next word of the vectors goes, and the limit */
    vaddr_t string, strings_end; /* likewise; a thread may lengthen a list once it is measured */
    vaddr_t environment;         /* where its strings begin */
};

static int put(struct builder *builder, vaddr_t *at, vaddr_t end, const void *bytes, size_t size)
{
    if (*at + size > end)
        return -E2BIG;
    *at += size;
    return builder->space ? copy_to_space(builder->space, *at - size, bytes, size) : 0;
}

static int put_word(struct builder *builder, uint64_t word)
{
    return put(builder, &builder->word, builder->words_end, &word, sizeof(word));
}

static int put_bytes(struct builder *builder, const char *bytes, size_t size)
{
    return put(builder, &builder->string, builder->strings_end, bytes, size);
}

static int put_kernel_string(struct builder *builder, const char *string)
{
    int error = put_word(builder, builder->string);

    return error ? error : put_bytes(builder, string, strlen(string) + 1);
}

static int put_user_string(struct builder *builder, vaddr_t string)
{
    char piece[256];
    int error = put_word(builder, builder->string);

    for (ssize_t length = -ENAMETOOLONG; !error && length < 0; string += sizeof(piece)) {
        if ((length = copy_string_from_user(piece, string, sizeof(piece))) == -EFAULT)
            return -EFAULT;
        error = put_bytes(builder, piece, length < 0 ? sizeof(piece) : (size_t)length + 1);
    }
    return error;
}

/* Copies the strings of a user's vector, but for the first `skipped`. */
static int put_user_strings(struct builder *builder, vaddr_t vector, int skipped)
{
    int error = 0;

    for (vaddr_t string; vector && !error; vector += sizeof(string)) {
        if ((error = copy_from_user(&string, vector, sizeof(string))) || !string)
            break;
        if (skipped-- <= 0)
            error = put_user_string(builder, string);
        if (!error && vector % PAGE_SIZE < sizeof(string))
            error = sched_pause_point_killable();
    }
    return error;
}

/* Puts argv and envp, each with its NULL. Gives argc, or an error. */
static long put_vectors(struct builder *builder, const struct arguments *arguments)
{
    vaddr_t argv = builder->word;
    int error = 0;

    for (int i = 0; i < arguments->leading_count && !error; i++)
        error = put_kernel_string(builder, arguments->leading[i]);
    if (!error)
        error = put_user_strings(builder, arguments->argv, arguments->skipped);
    if (!error && builder->word == argv)
        error = put_kernel_string(builder, ""); /* programs assume that there is an argv[0] */

    long argc = (builder->word - argv) / sizeof(uint64_t);

    builder->environment = builder->string;
    if (!error)
        error = put_word(builder, 0);
    if (!error)
        error = put_user_strings(builder, arguments->envp, 0);
    if (!error)
        error = put_word(builder, 0);
    return error ? error : argc;
}

static int put_tail(struct builder *builder, const char *path, const struct loaded_program *program)
{
    const uint64_t extensions =
        HWCAP('i') | HWCAP('m') | HWCAP('a') | HWCAP('f') | HWCAP('d') | HWCAP('c');
    struct stack_tail tail = {.auxv = {
                                  {AT_PHDR, program->segments},
                                  {AT_PHENT, sizeof(struct elf_segment)},
                                  {AT_PHNUM, program->segment_count},
                                  {AT_PAGESZ, PAGE_SIZE},
                                  {AT_BASE, program->interpreter_base},
                                  {AT_FLAGS, 0},
                                  {AT_ENTRY, program->entry},
                                  {AT_UID, 0},
                                  {AT_EUID, 0},
                                  {AT_GID, 0},
                                  {AT_EGID, 0},
                                  {AT_HWCAP, extensions | (machine.has_vectors ? HWCAP('v') : 0)},
                                  {AT_CLKTCK, 100},
                                  {AT_SECURE, 0},
                                  {AT_RANDOM, builder->word + offsetof(struct stack_tail, random)},
                                  {AT_EXECFN, builder->string},
                                  {AT_NULL, 0},
                              }};

    random_fill(tail.random, sizeof(tail.random));

    int error = copy_to_space(builder->space, builder->word, &tail, sizeof(tail));

    return error ? error : copy_to_space(builder->space, builder->string, path, strlen(path) + 1);
}

/* Gives 0, -E2BIG, -EFAULT, -ENOMEM or -EINTR. */
int start_stack_build(struct space *space, const struct arguments *arguments,
                      const struct loaded_program *program, struct start_layout *layout)
{
    struct builder measure = {.words_end = UINT64_MAX, .strings_end = ARGUMENT_BYTES_MOST};
    long argc = put_vectors(&measure, arguments);

    if (argc < 0)
        return argc;

    vaddr_t path = program->stack_top - (strlen(arguments->path) + 1),
            strings = path - measure.string;
    vaddr_t start =
        ALIGN_DOWN(strings - sizeof(struct stack_tail) - measure.word - sizeof(argc), 16);
    vaddr_t argv = start + sizeof(argc);
    struct builder builder = {space, argv, argv + measure.word, strings, path, 0};

    argc = put_vectors(&builder, arguments);
    if (argc < 0)
        return argc;
    *layout = (struct start_layout){start, strings, builder.environment, builder.string};

    int error = copy_to_space(space, start, &argc, sizeof(argc));

    return error ? error : put_tail(&builder, arguments->path, program);
}
