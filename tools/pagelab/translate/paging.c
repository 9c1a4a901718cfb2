/* What all paging schemes share: the free frames, and the split into page and offset. */
#include "paging.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "../../common/tool.h"
#include "dice.h"

static struct account *account;
static const struct table_format *format;
static size_t page_size;

static uint32_t *free_frames;
static size_t free_count;

/* Any free frame is as good as any other, so there is no external fragmentation. */
static void account_update(void)
{
    account->largest_request = free_count * page_size;
    account->given = account->hardware->memory - account->largest_request;
}

void paging_start(const struct scheme *scheme, struct account *to_keep)
{
    struct dice dice = {1};

    account = to_keep;
    format = scheme->format;
    page_size = account->hardware->page_size;
    free_count = account->hardware->memory / page_size;
    free_frames = array_new(free_count, sizeof(*free_frames));

    /* Shuffled, as on a machine that has been up for a while. */
    for (size_t frame = 0; frame < free_count; frame++) {
        size_t place = dice_below(&dice, frame + 1);

        free_frames[frame] = free_frames[place];
        free_frames[place] = frame;
    }
    account_update();
    format->start(scheme, account);
}

void paging_stop(void)
{
    if (format->stop)
        format->stop();
    free(free_frames);
}

void for_each_page(struct process *process, void (*visit)(struct process *, uint64_t page))
{
    for (size_t i = 0; i < process->segment_count; i++) {
        const struct segment *segment = &process->segments[i];

        for (size_t offset = 0; offset < segment->size; offset += page_size)
            visit(process, (segment->start + offset) / page_size);
    }
}

static void page_load(struct process *process, uint64_t page)
{
    free_count--;
    format->map(process, page, free_frames[free_count]);
}

static void page_unload(struct process *process, uint64_t page)
{
    struct walk walk = {0};

    free_frames[free_count] = format->look_up(process, page, &walk);
    free_count++;
}

bool paging_load(struct process *process)
{
    size_t pages = 0;

    for (size_t i = 0; i < process->segment_count; i++)
        pages += DIV_UP(process->segments[i].size, page_size);
    if (pages > free_count || !format->create(process))
        return false;
    for_each_page(process, page_load);
    account_update();
    return true;
}

void paging_unload(struct process *process)
{
    for_each_page(process, page_unload);
    format->destroy(process);
    account_update();
}

bool paging_translate(const struct process *process, uint64_t address, struct walk *walk)
{
    uint64_t page = address / page_size, offset = address % page_size;

    narrate(walk, "the address is page 0x%" PRIx64 ", offset 0x%" PRIx64, page, offset);

    uint32_t frame = format->look_up(process, page, walk);

    if (frame == NO_FRAME)
        return false;
    narrate(walk, "frame 0x%x starts at 0x%zx: add the offset", frame, frame * page_size);
    walk->tlb_tag = page;
    walk->physical = frame * page_size + offset;
    return true;
}
