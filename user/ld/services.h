/* What ld.so offers the library. It passes this table to the program's entry point, in a0. */
#pragma once

#include <stdbool.h>

#define LOADER_ERROR_SIZE 400

typedef void (*constructor_t)(int argc, char **argv, char **envp);
typedef void (*destructor_t)(void);

struct loader_services {
    /*
     * Run the constructors, or the destructors, of the libraries. The program runs its own, except
     * for those of .preinit_array, which come before the libraries'.
     */
    void (*construct)(void);
    void (*destruct)(void);

    /* The lock may be taken again by its holder. Give unlock() the result of lock(). */
    bool (*lock)(void);
    void (*unlock)(bool taken);

    /* Call these with the lock held. Each says whether it worked, and if not leaves `error`. */
    bool (*open)(const char *name, int flags, void **handle);
    bool (*find)(void *handle, const char *name, void **address);
    bool (*close)(void *handle);
    const char *error;
};
