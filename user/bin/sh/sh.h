/*
 * The shell. main.c gathers a line, parse.c makes lists of commands of it, and run.c runs them,
 * calling expand.c for each word. docs/shell.md describes the language.
 */
#pragma once

#include "user/tool.h"

#define STATUS_MISUSE      2
#define STATUS_CANNOT_RUN  126
#define STATUS_NOT_FOUND   127
#define STATUS_INTERRUPTED (128 + SIGINT)

/* A word as it was typed, quotes and all. */
struct word {
    char *text;
    struct word *next;
};

struct redirection {
    int fd;
    int flags;     /* for open() */
    bool is_alias; /* as in 2>&1: the target names a descriptor */
    char *target;
    struct redirection *next;
};

struct command {
    struct word *assignments, *words;
    struct pipeline *group; /* in place of those two, a list in parentheses */
    struct redirection *redirections;
    struct command *next; /* the one that reads its output */
};

/* A list is a chain of these. */
struct pipeline {
    struct command *commands;
    bool negated;
    enum joint {
        JOINT_THEN,
        JOINT_BACKGROUND,
        JOINT_AND,
        JOINT_OR
    } joint; /* to the next */
    struct pipeline *next;
};

struct shell {
    bool interactive;
    volatile bool interrupted; /* by Ctrl-C, since the last prompt */
    int status;                /* $? */
    int pid;                   /* $$ */
    int background_pid;        /* $! */
    int argument_count;        /* $# */
    char **arguments;          /* $0, $1... */
};

extern struct shell shell;

/* Strings in the making, and vectors of them. They live until the line has been run. */
struct text {
    char *bytes; /* terminated, once anything has been added */
    size_t length, capacity;
};

struct vector {
    char **items; /* ends with a NULL, once anything has been added */
    size_t count, capacity;
};

/* scratch.c. None of these fails: if memory runs out, they give up the line. */
void *scratch_alloc(size_t size); /* zeroed */
char *scratch_copy(const char *bytes, size_t length);
void scratch_release(void);
void text_add(struct text *text, const char *bytes, size_t length);
void vector_add(struct vector *vector, char *item);

/* main.c */
void line_abandon(void) __attribute__((noreturn));

/* parse.c */
enum parsed {
    PARSED_WHOLE,
    PARSED_UNFINISHED,
    PARSED_WRONG
};

enum parsed list_parse(const char *text, struct pipeline **list, const char **error);
size_t name_length(const char *text); /* of the variable's name that starts here, or 0 */

/* expand.c and glob.c */
void word_expand(const char *word, struct vector *fields);
char *word_expand_whole(const char *word);
bool glob_expand(const char *pattern, struct vector *paths);

/* run.c and jobs.c */
void list_run(const struct pipeline *list);
int child_start(bool background);
int child_wait(int pid, const char *name);
void background_reap(void);
int background_wait(int pid);

/* builtins.c */
struct builtin {
    const char *name;
    int (*run)(char **argv);
    const char *arguments, *purpose; /* for `help` */
};

extern const struct builtin builtins[]; /* ends with a NULL name */

int builtin_ulimit(char **argv); /* ulimit.c */
int variable_assign(char *assignment);
void program_exec(char **argv) __attribute__((noreturn));

/* edit.c, history.c and complete.c */
#define TYPED_MAX 4096 /* the longest line that can be typed */

enum typed {
    TYPED_LINE,
    TYPED_NOTHING,
    TYPED_END
};

enum typed line_edit(const char *prompt, struct text *line);
void history_add(const char *line);
const char *history_get(int age); /* 1 is the latest; NULL if there is none so old */
void history_print(void);
size_t completions_find(const char *line, size_t cursor, struct vector *names);
