/*
 * ld.so, the dynamic loader.
 *
 * The kernel maps a program and the loader that its PT_INTERP names, and starts the loader. That
 * maps each library that is needed (map.c, load.c), fills in the addresses that the linker could
 * not know (relocate.c, symbol.c), and jumps to the program (main.c). It stays behind, to bind
 * each function at its first call and to serve dlopen (services.c).
 *
 * Libraries are private file mappings. Their code holds no addresses and is never written, so all
 * processes use the page cache's own frames. Their data is copied a page at a time, when written.
 *
 * To watch it: `ldd PROGRAM`, `pmap PID`, or `BOOTARGS=strace`.
 */
#pragma once

#include <stdint.h>

#include "kernel/riscv.h"
#include "services.h"
#include "user/dlfcn.h"
#include "user/elf.h"
#include "user/errno.h"
#include "user/file.h"
#include "user/mman.h"
#include "user/string.h"
#include "user/syscall.h"
#include "user/thread.h"

#define MODULE_MAX      64 /* so that a set of modules is one word */
#define MODULE_PATH_MAX 256
#define LOADER_FAILURE  127 /* the exit status when a program cannot be linked */

/* Bit n stands for loader.modules[n]. */
typedef uint64 module_set;

/* The program, a library, or the loader itself. */
struct module {
    /* GDB reads these five, as the C library's `struct link_map`. */
    uintptr_t bias; /* what to add to an address in the file */
    const char *debugger_name;
    struct elf_dynamic *dynamic;
    struct module *next, *previous; /* in the order of loading, which is the order of search */

    uintptr_t start, end; /* of its mappings */
    uint64 device, inode;

    /* From the dynamic section. */
    const char *strings;
    const struct elf_symbol *symbols;
    const uint32 *hash;
    const struct elf_relocation *data_relocations, *call_relocations;
    size_t data_relocation_count, call_relocation_count;
    uintptr_t *call_table;             /* the part of the GOT that the PLT jumps through */
    constructor_t *early_constructors; /* .preinit_array, which counts only in the program */
    constructor_t *constructors;
    destructor_t *destructors;
    size_t early_constructor_count, constructor_count, destructor_count;
    bool bind_now;

    module_set needs; /* by DT_NEEDED */
    module_set uses;  /* has had a symbol bound to, so must not outlive */
    module_set scope; /* is searched after the global modules: all that was loaded with it */
    int opens;        /* calls of dlopen that dlclose has yet to match */
    int constructed;  /* its place in the order of construction from 1, or 0 */
    char path[MODULE_PATH_MAX];
};

/* All of the loader's variables, together so that an ordinary program touches just one page. */
struct loader {
    /* GDB finds this through the program's DT_DEBUG, and reads it as `struct r_debug`. */
    struct {
        int version;
        struct module *first;
        void (*breakpoint)(void);
        enum {
            LIST_CONSISTENT,
            LIST_ADDING,
            LIST_DELETING
        } state;
        uintptr_t loader_base;
    } debug;

    int argc;
    char **argv, **envp;
    const char *library_path; /* $LD_LIBRARY_PATH */
    bool bind_now;            /* $LD_BIND_NOW */
    struct loader_services services;

    /* The modules that the program started with lead the list, and are never unloaded. */
    module_set permanent;

    uintptr_t lock_holder; /* the thread that may use the rest, by its tp; or 0 */
    int lock_waiters;
    module_set loaded;
    module_set global; /* their symbols serve every module */
    struct module *last;
    int constructions;
    bool has_destructors;
    char error[LOADER_ERROR_SIZE];
    struct module modules[MODULE_MAX];
};

extern struct loader loader;

#define PROGRAM (&loader.modules[0])

static inline module_set module_bit(const struct module *module)
{
    return 1UL << (module - loader.modules);
}

/* A function below that returns false or NULL has left the reason in loader.error. */

/* error.c. Each joins the strings that it is given. */
#define fail(...)      error_set(__VA_ARGS__, NULL)
#define print(fd, ...) pieces_print(fd, __VA_ARGS__, NULL)
bool error_set(const char *first, ...); /* returns false */
void pieces_print(int fd, const char *first, ...);
void die(void) __attribute__((noreturn));

/* map.c */
bool module_map(struct module *module, int fd, size_t file_size, bool programs_too);
bool module_read_dynamic(struct module *module);

/* load.c */
struct module *module_add(const char *path);
struct module *module_load(const char *name, const struct module *needer);
bool modules_load_needed(struct module *first);
module_set modules_reachable(module_set from, bool through_uses);
void modules_unload(module_set modules);
void debugger_notify(int state);

/* symbol.c */
struct definition {
    struct module *module;
    const struct elf_symbol *symbol;
};

enum lookup {
    LOOKUP_ADDRESS, /* the address that the whole process knows a name by */
    LOOKUP_CALL,    /* where a function's code really is */
    LOOKUP_COPY,    /* the first value of a variable that has moved into the program */
};

bool symbol_find(const char *name, enum lookup lookup, module_set among, struct definition *found);
bool symbol_resolve(struct module *user, const char *name, enum lookup lookup,
                    struct definition *found);
uintptr_t definition_address(struct definition definition);

/* relocate.c */
bool modules_relocate(struct module *first, bool bind_now);
bool module_bind_calls(struct module *module);
uintptr_t call_bind_lazily(struct module *module, size_t table_offset);

/* services.c */
void services_init(void);
bool loader_lock(void);
void loader_unlock(bool taken);

/* main.c */
struct handover {
    uintptr_t entry;
    const struct loader_services *services;
};

struct handover loader_main(long *stack);

/* entry.S */
void lazy_entry(void);
void _dl_debug_state(void);
