/*
 * The address sanitizer's checks. The compiler calls __asan_load4, say, before each load of four
 * bytes. The routines that move whole blocks are not compiled that way: the linker sends each call
 * of memcpy to __wrap_memcpy instead, which checks both blocks once.
 */
#include "base/print.h"
#include "check/address/report.h"
#include "check/address/shadow.h"
#include "check/references.h"
#include "lib/hooks.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma GCC diagnostic ignored "-Wbuiltin-declaration-mismatch"

static NOINLINE void check_range(vaddr_t start, size_t size, bool is_write, void *return_address,
                                 void *sp)
{
    size_t open = shadow_open_bytes(start, size);

    if (open < size) {
        struct access access = {start, size, is_write, (vaddr_t)return_address, (vaddr_t)sp};

        report_access(&access, start + open);
    }
}

/* Blames the caller of the function that it stands in. */
#define CHECK(start, size, is_write) \
    check_range((vaddr_t)(start), size, is_write, CALLER(), __builtin_dwarf_cfa())
#define CHECK_READ(start, size)  CHECK(start, size, false)
#define CHECK_WRITE(start, size) CHECK(start, size, true)

/* The usual case, in a few instructions. An aligned access of up to 8 bytes has one shadow byte. */
static inline bool is_plainly_open(vaddr_t address, size_t size)
{
    return size <= SHADOW_GRAIN && IS_ALIGNED(address, size) && shadow_exists(address) &&
           shadow_byte(address) == SHADOW_OPEN;
}

/* The compiler calls these only where C says that the address is aligned. */
static NOINLINE void check_scalar(vaddr_t start, size_t size, bool is_write, void *return_address,
                                  void *sp)
{
    struct access access = {start, size, is_write, (vaddr_t)return_address, (vaddr_t)sp};

    if (!IS_ALIGNED(start, MIN(size, SHADOW_GRAIN)) && shadow_exists(start))
        report_misaligned(&access);
    check_range(start, size, is_write, return_address, sp);
}

#define HOOK(name, size, is_write)                                                  \
    void __asan_##name##size##_noabort(vaddr_t address)                             \
    {                                                                               \
        if (unlikely(!is_plainly_open(address, size)))                              \
            check_scalar(address, size, is_write, CALLER(), __builtin_dwarf_cfa()); \
    }
#define HOOKS(size) HOOK(load, size, false) HOOK(store, size, true)

HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)
HOOKS(16)

void __asan_loadN_noabort(vaddr_t address, size_t size)
{
    CHECK_READ(address, size);
}

void __asan_storeN_noabort(vaddr_t address, size_t size)
{
    CHECK_WRITE(address, size);
}

/* Called before a function that never returns: the frames that it abandons have red zones. */
void __asan_handle_no_return(void)
{
    vaddr_t stack = (vaddr_t)task_describe().stack, sp = (vaddr_t)__builtin_dwarf_cfa();

    if (sp - stack < KERNEL_STACK_SIZE)
        shadow_open((void *)sp, stack + KERNEL_STACK_SIZE - sp);
}

/* The shadow cannot tell one live frame from the next, but a user's page is never part of a block.
 */
static void check_within_frame(const void *start, size_t size)
{
    size_t room = PAGE_SIZE - (vaddr_t)start % PAGE_SIZE;

    if (size <= room || !address_is_ram(start) || virt_to_page(start)->kind < PAGE_ZERO)
        return;
    panic("out of bounds: a copy of %zu bytes at %p runs %zu past the end of a user's frame, %#lx",
          size, start, size - room, page_to_pfn(virt_to_page(start)));
}

static void check_not_mapped(const void *to)
{
    const struct page *page = virt_to_page(to);

    if (!address_is_ram(to) || (page->kind != PAGE_ZERO && load_once(&page->ptes) == 0))
        return;
    frame_print_sites(page);
    panic("overwriting a mapped frame: page_copy's destination, frame %#lx, is in a PTE",
          page_to_pfn(page));
}

void *__real_memset(void *to, int byte, size_t size);
void *__real_memcpy(void *to, const void *from, size_t size);
void *__real_memmove(void *to, const void *from, size_t size);
bool __real_memory_is_all(const void *start, int byte, size_t size);
void __real_page_fill(void *to, uint64_t word);
void __real_page_copy(void *to, const void *from);
bool __real_page_is_filled(const void *start, uint64_t word);

void *__wrap_memset(void *to, int byte, size_t size)
{
    CHECK_WRITE(to, size);
    return __real_memset(to, byte, size);
}

void *__wrap_memcpy(void *to, const void *from, size_t size)
{
    check_within_frame(from, size);
    check_within_frame(to, size);
    CHECK_READ(from, size);
    CHECK_WRITE(to, size);
    return __real_memcpy(to, from, size);
}

void *__wrap_memmove(void *to, const void *from, size_t size)
{
    check_within_frame(from, size);
    check_within_frame(to, size);
    CHECK_READ(from, size);
    CHECK_WRITE(to, size);
    return __real_memmove(to, from, size);
}

bool __wrap_memory_is_all(const void *start, int byte, size_t size)
{
    CHECK_READ(start, size);
    return __real_memory_is_all(start, byte, size);
}

void __wrap_page_fill(void *to, uint64_t word)
{
    CHECK_WRITE(to, PAGE_SIZE);
    __real_page_fill(to, word);
}

void __wrap_page_copy(void *to, const void *from)
{
    CHECK_READ(from, PAGE_SIZE);
    CHECK_WRITE(to, PAGE_SIZE);
    check_not_mapped(to);
    __real_page_copy(to, from);
}

bool __wrap_page_is_filled(const void *start, uint64_t word)
{
    CHECK_READ(start, PAGE_SIZE);
    return __real_page_is_filled(start, word);
}
