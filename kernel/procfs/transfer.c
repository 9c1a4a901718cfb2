/*
 * Reading and writing the files in /proc. Text is printed into the open file's buffer a piece at a
 * time, and copied out from there: the printing may hold spinlocks, and the copying may sleep. A
 * piece stays in the buffer until it has been read, so even one-byte reads see whole lines.
 */
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "mm/mmu/extra/vmalloc.h"
#include "mm/slab/kmalloc.h"
#include "procfs/node.h"

#define MAX_WRITE 255 /* enough for a caption in mmrecord */

/* Counts the characters that do not fit, too. */
struct text_sink {
    struct sink sink;
    struct proc_file *file;
    size_t length;
};

static void text_put(struct sink *sink, char c)
{
    struct text_sink *text = container_of(sink, struct text_sink, sink);

    if (text->length < text->file->room)
        text->file->text[text->length] = c;
    text->length++;
}

size_t piece_append(struct piece *piece, const char *characters, size_t length)
{
    struct text_sink *text = container_of(piece->out, struct text_sink, sink);

    if (text->length + length <= text->file->room)
        memcpy(text->file->text + text->length, characters, length);
    text->length += length;
    return text->length;
}

static void text_free(struct proc_file *file)
{
    if (file->room > PAGE_SIZE)
        vfree(file->text);
    else if (file->text)
        kalloc_free(file->text);
}

static int text_resize(struct proc_file *file, size_t room)
{
    char *text = room > PAGE_SIZE ? vmalloc(room) : kalloc();

    if (!text)
        return -ENOMEM;
    text_free(file);
    file->text = text;
    file->room = room;
    return 0;
}

/* Replaces the buffer's piece with the next one. */
static int piece_next(struct proc_file *file, const struct process_info *process)
{
    file->start += file->length;
    file->length = 0;
    for (;;) {
        struct text_sink text = {.sink.put = text_put, .file = file};
        struct piece piece = {.out = &text.sink, .process = process, .cursor = file->cursor};
        int error = 0;

        if (file->node->text)
            sink_printf(piece.out, "%s\n", file->node->text);
        else
            error = file->node->show(&piece);
        if (!error && text.length <= file->room) {
            file->length = text.length;
            file->cursor = piece.cursor;
            file->more = piece.more;
            return 0;
        }
        if (!error)
            error = text_resize(file, ALIGN_UP(text.length, PAGE_SIZE) + PAGE_SIZE);
        if (error)
            return error;
    }
}

/* Finds the text at `offset`, and says how much of it the buffer has. Offset 0 starts afresh. */
static ssize_t text_find(struct proc_file *file, const struct process_info *process,
                         uint64_t offset)
{
    if (offset == 0 || offset < file->start) {
        file->start = file->length = file->cursor = 0;
        file->more = true;
    }
    while (offset >= file->start + file->length) {
        if (!file->more || task_is_killed())
            return 0;

        int error = piece_next(file, process);

        if (error)
            return error;
        sched_pause_point();
    }
    return (ssize_t)(file->start + file->length - offset);
}

/* Moves up to `count` bytes, but no more than one buffer's worth. */
static ssize_t read_some(struct proc_file *file, const struct process_info *process, vaddr_t buffer,
                         size_t count, uint64_t offset)
{
    bool is_text = !file->node->fetch;
    ssize_t length = is_text
                         ? text_find(file, process, offset)
                         : file->node->fetch(process, file->text, MIN(count, file->room), offset);

    if (length <= 0)
        return length;
    count = MIN(count, (size_t)length);
    if (copy_to_user(buffer, file->text + (is_text ? offset - file->start : 0), count) < 0)
        return -EFAULT;
    return (ssize_t)count;
}

ssize_t proc_read(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    struct proc_file *data = file->data;
    struct process_info process = {0};
    size_t done = 0;
    ssize_t moved = 0;

    if (data->at.pid && process_get_info(data->at.pid, data->at.item, &process) < 0)
        return -ESRCH;
    while (done < count && !task_is_killed()) {
        moved = read_some(data, &process, buffer + done, count - done, *offset);
        if (moved <= 0)
            break;
        done += moved;
        *offset += moved;
        sched_pause_point();
    }
    proc_info_release(&process);
    return done ? (ssize_t)done : moved;
}

/* Each write is one whole command, wherever the offset is. */
ssize_t proc_write(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    const struct proc_file *data = file->data;
    char line[MAX_WRITE + 1];

    if (count == 0)
        return 0;
    if (count > MAX_WRITE)
        return -EINVAL;
    if (copy_from_user(line, buffer, count) < 0)
        return -EFAULT;
    line[line[count - 1] == '\n' ? count - 1 : count] = '\0';

    int error = data->node->store(line);

    return error ? error : (ssize_t)count;
}

/* The buffer is made now, so that reading fail-nth or vmstat does not disturb what it reports. */
int proc_open(struct file *file)
{
    struct proc_file *data = file->data;
    const struct proc_node *node = data->node;

    if ((file_writable(file) && !node->store) || (file_readable(file) && !node_is_readable(node)))
        return -EACCES;
    data->more = true;
    return file_readable(file) ? text_resize(data, PAGE_SIZE) : 0;
}

void proc_release(struct file *file)
{
    text_free(file->data);
    kfree(file->data);
}
