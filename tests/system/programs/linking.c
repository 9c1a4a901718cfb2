/* The loader, as a program sees it. */
#include "check.h"
#include "libraries.h"
#include "user/elf.h"

typedef int (*function_t)(void);

/* Takes the place of libbase's. */
const char *base_owner(void)
{
    return "program";
}

static __attribute__((constructor)) void program_begin(void)
{
    base_log('M');
}

static __attribute__((destructor)) void program_end(void)
{
    base_log('m');
}

static int early_argument_count;
static bool early_came_first;

static void program_begin_early(int argc, char **argv, char **envp)
{
    early_argument_count = argc;
    early_came_first = base_events()[0] == '\0';
}

static void (*const early)(int, char **, char **)
    __attribute__((used, section(".preinit_array"))) = program_begin_early;

static bool is_mapped(const char *name)
{
    char *maps = tool_load("/proc/self/maps");
    bool found = strstr(maps, name);

    free(maps);
    return found;
}

static void data_is_one_variable_everywhere(void)
{
    CHECK_EQUAL(base_counter, 100);
    base_counter = 200;
    CHECK_EQUAL(top_bump(), 201);
    CHECK_EQUAL(base_counter, 201);
    CHECK_TEXT(base_words[1], "one");
}

static void a_function_has_one_address(void)
{
    CHECK(base_bump_address() == (void *)base_bump);
    CHECK(dlsym(RTLD_DEFAULT, "base_bump") == (void *)base_bump);
    CHECK_EQUAL(((function_t)base_bump_address())(), 101);
}

static void the_first_definition_wins(void)
{
    CHECK_TEXT(top_owner(), "program");
}

static void lazy_binding_keeps_the_arguments(void)
{
    CHECK(top_sum(1, 2, 4, 8, 16, 32, 64, 128, 256, 1.5, 3.0) == 515.5);
}

static void opens_are_counted(void)
{
    void *first = dlopen("libplugin.so", RTLD_LAZY),
         *second = dlopen("/lib/../lib/libplugin.so", RTLD_NOW);

    CHECK(first && first == second && !dlerror());
    CHECK_EQUAL(((function_t)dlsym(first, "plugin_next"))(), 5);
    CHECK(dlclose(first) == 0 && is_mapped("libplugin"));
    CHECK_EQUAL(*(int *)dlsym(second, "plugin_value"), 6);
    CHECK(dlsym(second, "base_log") && dlsym(second, "malloc") && !dlsym(second, "top_bump"));
    CHECK(dlclose(second) == 0 && !is_mapped("libplugin") && is_mapped("libbase"));
    CHECK_TEXT(base_events(), "BTMPp");
    CHECK(dlclose(second) == -1 && dlerror());
    CHECK_EQUAL(*(int *)dlsym(dlopen("libplugin.so", RTLD_LAZY), "plugin_value"), 5);
}

static void failures_are_named_once_and_undone(void)
{
    CHECK(!dlopen("libabsent.so", RTLD_NOW));
    CHECK_TEXT(dlerror(), "libabsent.so: not found");
    CHECK(!dlerror());
    CHECK(!dlopen("libbroken.so", RTLD_NOW) && !is_mapped("libbroken"));
    CHECK_TEXT(dlerror(), "defined_nowhere: undefined symbol, needed by /lib/libbroken.so");
    CHECK(!dlsym(dlopen("libbroken.so", RTLD_LAZY), "absent"));
    CHECK_TEXT(dlerror(), "absent: undefined symbol in /lib/libbroken.so");
    CHECK(!dlopen("/README", RTLD_NOW) && strstr(dlerror(), "not an ELF file"));
    CHECK(!dlopen("/echo", RTLD_NOW) && strstr(dlerror(), "not a shared library"));
    CHECK(!dlopen("/lib", RTLD_NOW) && !dlopen("libplugin.so", 0) && !dlsym((void *)8, "main"));
}

static void a_global_library_stays_while_it_is_used(void)
{
    void *plugin = dlopen("libplugin.so", RTLD_NOW);

    CHECK(!dlopen("libfollower.so", RTLD_NOW) && !dlsym(RTLD_DEFAULT, "plugin_next"));
    CHECK(dlopen("libplugin.so", RTLD_NOW | RTLD_GLOBAL) == plugin);

    void *follower = dlopen("libfollower.so", RTLD_LAZY);
    function_t next = (function_t)dlsym(follower, "follower_next");
    CHECK_EQUAL(next(), 5);
    CHECK(dlclose(plugin) == 0 && dlclose(plugin) == 0);
    CHECK_EQUAL(next(), 6);
    CHECK(dlclose(follower) == 0 && !is_mapped("libplugin"));
}

static void constructors_may_call_the_loader(void)
{
    CHECK(dlclose(dlopen("liblifetime.so", RTLD_LAZY)) == 0);
    CHECK_TEXT(base_events(), "BTMPLpl");
    CHECK(!is_mapped("liblifetime") && !is_mapped("libplugin"));
}

static void *open_and_close(void *argument)
{
    for (int i = 0; i < 30; i++) {
        void *library = dlopen(argument, RTLD_LAZY);

        CHECK(library && !dlerror());
        if (strcmp(argument, "libplugin.so") == 0)
            CHECK(((function_t)dlsym(library, "plugin_next"))() >= 5);
        else
            CHECK(!dlsym(library, "absent") && dlerror());
        CHECK(dlclose(library) == 0);
    }
    return NULL;
}

static void threads_load_at_once(void)
{
    struct thread *threads[4];

    for (int i = 0; i < 4; i++)
        CHECK(threads[i] = thread_create(open_and_close, i % 2 ? "libplugin.so" : "libbroken.so"));
    for (int i = 0; i < 4; i++)
        thread_join(threads[i]);
    CHECK(!is_mapped("libplugin") && !is_mapped("libbroken"));
}

static void file_save(const char *path, const char *bytes, size_t size)
{
    int fd = open(path, O_WRONLY | O_CREATE | O_TRUNC);

    CHECK(write_all(fd, bytes, size) == 0 && close(fd) == 0);
}

static void damaged_libraries_are_refused(void)
{
    size_t size;
    char *image = file_load("/lib/libbroken.so", &size);
    struct elf_segment *segment = (struct elf_segment *)(image + sizeof(struct elf_header));

    for (size_t cut = 0; cut <= PGSIZE; cut += 64) {
        file_save("/tmp/damaged.so", image, cut);
        CHECK(!dlopen("/tmp/damaged.so", RTLD_LAZY));
    }
    while (segment->type != PT_LOAD)
        segment++;
    segment->flags |= PF_W | PF_X;
    file_save("/tmp/damaged.so", image, size);
    CHECK(!dlopen("/tmp/damaged.so", RTLD_LAZY) && strstr(dlerror(), "writable and executable"));
    CHECK(!is_mapped("damaged") && unlink("/tmp/damaged.so") == 0);
}

static void the_65th_module_is_refused(void)
{
    size_t size;
    char *image = file_load("/lib/libbroken.so", &size), path[32];
    int opened = -1;
    void *library;

    do {
        snprintf(path, sizeof(path), "/tmp/copy%d.so", ++opened);
        file_save(path, image, size);
        library = dlopen(path, RTLD_LAZY);
        unlink(path);
    } while (library);
    CHECK(strstr(dlerror(), "64 modules"));
    CHECK_EQUAL(opened, 64 - 5); /* the program, libtop, libbase, libuser and ld.so */
}

static void no_page_is_writable_and_executable(void)
{
    CHECK(dlopen("libplugin.so", RTLD_LAZY));
    CHECK(is_mapped(" r-xp ") && !is_mapped("wxp "));
}

static void the_preinit_array_runs_before_the_libraries_constructors(void)
{
    CHECK(early_came_first);
    CHECK_EQUAL(early_argument_count, 2);
}

/* Each round shifts the next free place by a page, so luck cannot pass them all. */
static void a_library_is_aligned_as_it_asks(void)
{
    for (int round = 0; round < 4; round++) {
        long size_before = own_status("VmSize");
        void *library = dlopen("libaligned.so", RTLD_NOW);
        char *block = dlsym(library, "aligned_block");

        CHECK_TEXT(block, "aligned");
        CHECK_EQUAL((uintptr_t)block % (256 << 10), 0);
        CHECK(dlclose(library) == 0);
        CHECK_EQUAL(own_status("VmSize"), size_before);
        CHECK(mmap(NULL, PGSIZE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED);
    }
}

/* As a debugger reads it. */
static void the_debuggers_list_is_kept(void)
{
    extern struct elf_dynamic _DYNAMIC[];
    struct elf_dynamic *entry = _DYNAMIC;
    struct link {
        uintptr_t bias;
        const char *name;
        struct elf_dynamic *dynamic;
        struct link *next, *previous;
    };
    char names[200] = "";

    while (entry->tag != DT_DEBUG)
        entry++;
    CHECK(dlopen("libplugin.so", RTLD_LAZY));
    for (struct link *link = ((struct link **)entry->value)[1]; link; link = link->next) {
        CHECK(link->dynamic && (!link->next || link->next->previous == link));
        strcat(strcat(names, link->name), ",");
    }
    CHECK_TEXT(names,
               ",/lib/libbase.so,/lib/libtop.so,/lib/libuser.so,/lib/ld.so,/lib/libplugin.so,");
}

int main(int argc, char **argv)
{
    static const struct test_case cases[] = {
        CASE(data_is_one_variable_everywhere),
        CASE(a_function_has_one_address),
        CASE(the_first_definition_wins),
        CASE(lazy_binding_keeps_the_arguments),
        CASE(opens_are_counted),
        CASE(failures_are_named_once_and_undone),
        CASE(a_global_library_stays_while_it_is_used),
        CASE(constructors_may_call_the_loader),
        CASE(threads_load_at_once),
        CASE(damaged_libraries_are_refused),
        CASE(the_65th_module_is_refused),
        CASE(no_page_is_writable_and_executable),
        CASE(the_preinit_array_runs_before_the_libraries_constructors),
        CASE(a_library_is_aligned_as_it_asks),
        CASE(the_debuggers_list_is_kept),
        {0},
    };

    return cases_main(cases, argv[1]);
}
