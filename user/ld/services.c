/* What the loader does for a running program: constructors, destructors, and dlopen's family. */
#include "loader.h"

/*
 * The holder may come here again, from a constructor or a signal handler, and is let through.
 * A waiter sleeps on the low half of the holder's name, since a futex is 32 bits.
 */
bool loader_lock(void)
{
    uintptr_t self, holder = 0;

    __asm__("mv %0, tp" : "=r"(self));
    while (!__atomic_compare_exchange_n(&loader.lock_holder, &holder, self, false, __ATOMIC_ACQUIRE,
                                        __ATOMIC_RELAXED)) {
        if (holder == self)
            return false;
        __atomic_add_fetch(&loader.lock_waiters, 1, __ATOMIC_SEQ_CST);
        syscall_raw(SYS_futex, &loader.lock_holder, FUTEX_WAIT_PRIVATE, (int)holder);
        __atomic_sub_fetch(&loader.lock_waiters, 1, __ATOMIC_SEQ_CST);
        holder = 0;
    }
    return true;
}

void loader_unlock(bool taken)
{
    if (!taken)
        return;
    /* If the load came before the store, it could miss a waiter who still saw us as the holder. */
    __atomic_store_n(&loader.lock_holder, 0, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(&loader.lock_waiters, __ATOMIC_SEQ_CST) > 0)
        syscall_raw(SYS_futex, &loader.lock_holder, FUTEX_WAKE_PRIVATE, 1);
}

/* Constructs a module after those that it needs. `pending` ends a cycle. */
static void module_construct(struct module *module, module_set pending)
{
    pending |= module_bit(module);
    for (struct module *other = PROGRAM; other; other = other->next)
        if ((module->needs & ~pending & module_bit(other)) && !other->constructed)
            module_construct(other, pending);
    if (module->constructed || module == PROGRAM)
        return;
    module->constructed = ++loader.constructions;
    loader.has_destructors |= module->destructor_count > 0;
    for (size_t i = 0; i < module->constructor_count; i++)
        module->constructors[i](loader.argc, loader.argv, loader.envp);
}

static struct module *module_constructed_last(module_set among)
{
    struct module *last = NULL;

    for (struct module *module = PROGRAM; module; module = module->next)
        if ((among & module_bit(module)) && module->constructed > (last ? last->constructed : 0))
            last = module;
    return last;
}

/* A destructor is dropped before it runs, so it runs once even if it calls dlclose or exit. */
static void module_destruct(struct module *module)
{
    module->opens++; /* or a dlclose in the destructor would unmap the code that is running */
    module->constructed = 0;
    while (module->destructor_count > 0)
        module->destructors[--module->destructor_count]();
    module->opens--;
}

static void libraries_construct(void)
{
    for (size_t i = 0; i < PROGRAM->early_constructor_count; i++)
        PROGRAM->early_constructors[i](loader.argc, loader.argv, loader.envp);

    bool taken = loader_lock();

    module_construct(PROGRAM, 0);
    loader_unlock(taken);
}

static void libraries_destruct(void)
{
    if (!loader.has_destructors)
        return; /* with no store, which after a fork would copy the loader's page */

    bool taken = loader_lock();
    for (struct module *module; (module = module_constructed_last(loader.loaded));)
        module_destruct(module);
    loader_unlock(taken);
}

/* Returns the modules that neither the program nor any open handle leads to. */
static module_set modules_unreachable(void)
{
    module_set roots = loader.permanent;

    for (const struct module *module = PROGRAM; module; module = module->next)
        if (module->opens > 0)
            roots |= module_bit(module);
    return loader.loaded & ~modules_reachable(roots, true);
}

/* Loads and relocates. A failure may leave modules to unload. */
static struct module *library_link(const char *name, bool bind_now)
{
    struct module *old_last = loader.last;
    struct module *library = module_load(name, NULL);

    if (!library || !modules_load_needed(old_last->next))
        return NULL;

    module_set group = modules_reachable(module_bit(library), false);
    for (struct module *module = PROGRAM; module; module = module->next)
        if (group & ~loader.permanent & module_bit(module))
            module->scope |= group;
    if (old_last->next)
        return modules_relocate(old_last->next, bind_now) ? library : NULL;
    return !bind_now || module_bind_calls(library) ? library : NULL;
}

static bool library_open(const char *name, int flags, void **handle)
{
    module_set before = loader.loaded;

    if (!(flags & (RTLD_LAZY | RTLD_NOW)) || (flags & ~(RTLD_LAZY | RTLD_NOW | RTLD_GLOBAL)))
        return fail("dlopen: the flags must be RTLD_LAZY or RTLD_NOW, and may add RTLD_GLOBAL");

    debugger_notify(LIST_ADDING);
    struct module *library =
        name ? library_link(name, (flags & RTLD_NOW) || loader.bind_now) : PROGRAM;
    if (!library) {
        modules_unload(loader.loaded & ~before);
        return false;
    }
    debugger_notify(LIST_CONSISTENT);

    library->opens++;
    if (flags & RTLD_GLOBAL)
        loader.global |= modules_reachable(module_bit(library), false);
    module_construct(library, 0);
    *handle = library;
    return true;
}

static bool handle_check(const void *handle)
{
    for (const struct module *module = PROGRAM; module; module = module->next)
        if (module == handle && module->opens > 0)
            return true;
    return fail("not the handle of an open library");
}

static bool library_find(void *handle, const char *name, void **address)
{
    struct module *library = handle == RTLD_DEFAULT ? PROGRAM : handle;
    struct definition found;

    if (handle != RTLD_DEFAULT && !handle_check(handle))
        return false;

    /* The library itself comes first, though what it needs may have been loaded before it. */
    module_set rest = library == PROGRAM ? loader.global : modules_reachable(library->needs, false);
    if (!symbol_find(name, LOOKUP_ADDRESS, module_bit(library), &found) &&
        !symbol_find(name, LOOKUP_ADDRESS, rest, &found))
        return fail(name, ": undefined symbol in ", library->path);
    *address = (void *)definition_address(found);
    return true;
}

static bool library_close(void *handle)
{
    if (!handle_check(handle))
        return false;
    ((struct module *)handle)->opens--;

    /* A destructor may open or close libraries, so look afresh after each. */
    for (struct module *module; (module = module_constructed_last(modules_unreachable()));)
        module_destruct(module);
    modules_unload(modules_unreachable());
    return true;
}

/* One store at a time: an initialiser would hold addresses, and need relocating. */
void services_init(void)
{
    loader.services.construct = libraries_construct;
    loader.services.destruct = libraries_destruct;
    loader.services.lock = loader_lock;
    loader.services.unlock = loader_unlock;
    loader.services.open = library_open;
    loader.services.find = library_find;
    loader.services.close = library_close;
    loader.services.error = loader.error;
}
