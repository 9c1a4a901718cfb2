/*
 * Copying trees from the host into the image. Nothing that was made in the guest is ever lost.
 * Where the image already has the name:
 *
 *     both are directories                      they merge
 *     the contents are the same                 it stays
 *     it is still as mkfs wrote it              it is replaced
 *     the guest's is newer, and no program      it stays
 *     otherwise                                 it moves to NAME.saved
 */
#include "import.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/volume/platform.h"
#include "image.h"
#include "support.h"

#define BLOCKS_PER_STEP 3   /* one block, and the two tables that may lead to it */
#define GROWTH          256 /* the most blocks that the image grows by ahead of need */
#define EXECUTE_BITS    0111

static const uint8_t zeros[BLOCK_SIZE];

static int64_t modify_time(const struct source *source)
{
    const int64_t second = 1000000000, limit = INT64_MAX / second;
    int64_t seconds = source->status.st_mtime;

    return (seconds > limit ? limit : seconds < -limit ? -limit : seconds) * second;
}

static unsigned mode_of(const struct source *source)
{
    unsigned type = S_ISDIR(source->status.st_mode) ? MODE_DIRECTORY : MODE_FILE;

    return type | (source->status.st_mode & 0777);
}

/* Starts an operation that may need a block. */
static void begin(void)
{
    image_make_room(BLOCKS_PER_STEP, 0);
    image_must(log_begin());
}

static void prepare(struct disk_inode *inode, unsigned mode)
{
    image_make_room(0, 1);
    image_must(itable_prepare(inode, mode));
}

static FILE *open_source(const struct source *source)
{
    FILE *file = fopen(source->path, "rb");

    if (!file)
        fail_on(source->path);
    return file;
}

/* Reads the next block of a host file, which is block `index`, padded with zeros. */
static void read_block(FILE *file, const struct source *source, uint64_t index, uint8_t *data)
{
    uint64_t left = source->status.st_size - index * BLOCK_SIZE;
    size_t size = left < BLOCK_SIZE ? left : BLOCK_SIZE;

    memset(data, 0, BLOCK_SIZE);
    if (fread(data, 1, size, file) != size)
        fail("%s: %s", source->path, ferror(file) ? strerror(errno) : "it shrank while being read");
}

static bool has_same_contents(const struct source *source, struct disk_inode *inode)
{
    if (!S_ISREG(source->status.st_mode) || !inode_is_file(inode) ||
        inode->size != (uint64_t)source->status.st_size)
        return false;

    FILE *file = open_source(source);
    uint8_t data[BLOCK_SIZE];
    bool same = true;
    for (uint64_t index = 0; same && index < blocks_for(inode->size); index++) {
        long block = image_must(blockmap_get(inode, index));
        uint64_t left = inode->size - index * BLOCK_SIZE;

        read_block(file, source, index, data);
        same = !memcmp(data, block ? platform_read(block) : zeros,
                       left < BLOCK_SIZE ? left : BLOCK_SIZE);
    }
    fclose(file);
    return same;
}

/* The inode has no name yet, so if this is interrupted, the next opening frees it. */
static void write_contents(const struct source *source, struct disk_inode *inode)
{
    FILE *file = open_source(source);
    uint8_t data[BLOCK_SIZE];

    inode->size = source->status.st_size;
    for (uint64_t index = 0, count = blocks_for(inode->size); index < count; index++) {
        read_block(file, source, index, data);
        if (memcmp(data, zeros, BLOCK_SIZE) == 0)
            continue;
        if (superblock.free_blocks < BLOCKS_PER_STEP)
            image_make_room(BLOCKS_PER_STEP + (count - index < GROWTH ? count - index : GROWTH), 0);
        image_must(log_begin());
        platform_write(image_must(blockmap_reserve(inode, index)), data, 1);
        image_must(blockmap_mark_written(inode, index));
    }
    fclose(file);
}

static void add_name(struct disk_inode *directory, const char *name, struct disk_inode *inode,
                     struct disk_inode *replaced)
{
    begin();

    int error = directory_link(directory, name, inode, replaced);
    if (error == -EMLINK)
        fail("%s: it would pass the limit of %d links to one inode", name, MAX_LINKS);
    image_must(error);
}

/* Makes `inode` a copy of `source`, but without its children. */
static void add_copy(struct disk_inode *directory, const struct source *source,
                     struct disk_inode *inode, struct disk_inode *replaced)
{
    prepare(inode, mode_of(source));
    if (inode_is_file(inode)) {
        inode->flags = INODE_IMPORTED;
        inode->modify_time = modify_time(source);
        write_contents(source, inode);
    }
    add_name(directory, source->name, inode, replaced);
    if (replaced && replaced->links == 0)
        image_must(blockmap_delete(replaced));
}

/* Loads the inode that has a name, and says whether there is one. */
static bool find(struct disk_inode *directory, const char *name, struct disk_inode *inode)
{
    long number = directory_find(directory, name);

    if (number == -ENOENT)
        return false;
    image_must(itable_load(image_must(number), inode));
    image_must(directory_may_hold(directory, inode) ? 0 : -EIO);
    return true;
}

static void move_aside(struct disk_inode *directory, const struct source *source,
                       struct disk_inode *inode)
{
    const int room = MAX_NAME - sizeof(".saved4294967295") + 1;
    char name[MAX_NAME + 1];
    struct disk_inode other;

    snprintf(name, sizeof(name), "%.*s.saved", room, source->name);
    for (unsigned n = 2; find(directory, name, &other); n++)
        snprintf(name, sizeof(name), "%.*s.saved%u", room, source->name, n);
    add_name(directory, name, inode, NULL);
    image_must(directory_unlink(directory, source->name, inode));
    note("%s replaces one that was changed in the guest; that is now %s", source->path, name);
}

/* Decides by the table above whether `old` is to keep its name, and updates it if so. */
static bool keep(const struct source *source, struct disk_inode *old)
{
    bool is_program = source->status.st_mode & EXECUTE_BITS;

    if (S_ISDIR(source->status.st_mode))
        return inode_is_directory(old);
    if (has_same_contents(source, old)) {
        if (is_program && !(old->mode & EXECUTE_BITS)) {
            begin();
            old->mode = mode_of(source);
            image_must(itable_save(old));
        }
        return true;
    }
    if (!inode_is_file(old) || (old->flags & INODE_IMPORTED) || is_program ||
        old->modify_time < modify_time(source))
        return false;
    note("%s is not copied: the guest has changed its own since", source->path);
    return true;
}

/* The kernel shows its own files in /proc, and would hide whatever the disk had there. */
static bool is_proc(const struct disk_inode *directory, const struct source *source)
{
    return directory->number == ROOT_INODE && strcmp(source->name, "proc") == 0;
}

static void import_children(struct disk_inode *directory, const struct source *parent)
{
    for (size_t i = 0; i < parent->child_count; i++) {
        const struct source *source = &parent->children[i];
        struct disk_inode old, inode;

        if (is_proc(directory, source)) {
            if (source->child_count > 0 || !S_ISDIR(source->status.st_mode))
                note("%s is left out, since /proc is the kernel's own; give it another name",
                     source->path);
            continue;
        }
        if (!find(directory, source->name, &old)) {
            add_copy(directory, source, &inode, NULL);
        } else if (keep(source, &old)) {
            inode = old;
        } else if (old.flags & INODE_IMPORTED) {
            add_copy(directory, source, &inode, &old);
        } else {
            move_aside(directory, source, &old);
            add_copy(directory, source, &inode, NULL);
        }
        import_children(&inode, source);
    }
}

void import_tree(const struct source *root)
{
    struct disk_inode directory, proc;

    image_must(itable_load(ROOT_INODE, &directory));
    import_children(&directory, root);

    /* This entry is what makes `ls /` list the kernel's own folder. */
    if (!find(&directory, "proc", &proc)) {
        prepare(&proc, MODE_DIRECTORY | 0555);
        add_name(&directory, "proc", &proc, NULL);
    }
}
