/* Finding a symbol by name. README.md says what to do. */
#include "loader.h"

/*
 * Looks for a definition of `name` in each module of the set `among`, in the order of the list
 * that begins at PROGRAM. The first wins. Gives false if there is none, and sets no error.
 */
bool symbol_find(const char *name, enum lookup lookup, module_set among, struct definition *found)
{
    /* Step 1. Step 2 makes `lookup` matter, and step 3 makes it fast. */
    return false;
}

/* Finds what a name means to the module `user`. Sets no error. This can stay as it is. */
bool symbol_resolve(struct module *user, const char *name, enum lookup lookup,
                    struct definition *found)
{
    if (symbol_find(name, lookup, loader.permanent, found))
        return true;

    bool taken = loader_lock();
    bool exists = symbol_find(name, lookup, loader.global & ~loader.permanent, found) ||
                  symbol_find(name, lookup, user->scope & ~loader.global, found);
    if (exists)
        user->uses |= module_bit(found->module);
    loader_unlock(taken);
    return exists;
}

/* Where a symbol that has been found lies in this process. */
uintptr_t definition_address(struct definition definition)
{
    /* Step 1: this is only its address in its file. */
    return definition.symbol->value;
}
