/*
 * Relocation: storing, in a module's data, the addresses that the linker could not know. Like xv6,
 * this system can so far run only programs that need none. README.md says what to do.
 *
 * A function that gives false has first called fail() with the reason.
 */
#include "loader.h"

/* Stores the address of each function that the module calls: see its call_relocations. */
bool module_bind_calls(struct module *module)
{
    /* Step 1. */
    if (module->call_relocation_count > 0)
        return fail(module->path, ": this loader cannot bind a call yet");
    return true;
}

/*
 * Called by lazy_entry, at the first call of a function. Binds the slot that lies `table_offset`
 * bytes after the module's first, and gives the function's address; or else dies.
 */
uintptr_t call_bind_lazily(struct module *module, size_t table_offset)
{
    /* Step 4. */
    fail(module->path, ": this loader cannot bind lazily yet");
    die();
}

/* Relocates the modules from `first` to the end of the list. `bind_now` forbids lazy binding. */
bool modules_relocate(struct module *first, bool bind_now)
{
    for (struct module *module = first; module; module = module->next) {
        /* Step 2: the module's data_relocations. */

        /* Step 4: most calls could wait. */
        if (!module_bind_calls(module))
            return false;
    }
    return true;
}
