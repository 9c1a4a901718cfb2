/* Listing files in the image, and copying them out. */
#include "export.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "image.h"
#include "support.h"

#define PARTIAL_SUFFIX ".partial"

typedef void visitor(struct disk_inode *inode, const char *path);

static bool any_loss;

static void loss_note(const char *path, const char *what)
{
    note("%s: %s", path, what);
    any_loss = true;
}

static void losses_sum_up(void)
{
    if (any_loss)
        fail("the image is damaged. All was read, except for what is named above");
}

/* Loads the inode that a directory's entry names. False if it cannot be read, or makes no sense. */
static bool load_child(const struct disk_inode *directory, long number, struct disk_inode *child)
{
    return number > 0 && itable_load(number, child) == 0 && directory_may_hold(directory, child);
}

static struct disk_inode look_up(const char *path)
{
    char *names = path_join("", path);
    struct disk_inode inode;

    image_must(itable_load(ROOT_INODE, &inode));
    image_must(inode_is_directory(&inode) ? 0 : -EIO);
    for (const char *name = strtok(names, "/"); name; name = strtok(NULL, "/")) {
        struct disk_inode directory = inode;

        if (strcmp(name, ".") == 0)
            continue;

        bool possible = inode_is_directory(&directory) && strlen(name) <= MAX_NAME;
        long number = possible ? directory_find(&directory, name) : -ENOENT;
        if (number == -ENOENT)
            fail("%s: no such file in the image", path);
        if (!load_child(&directory, number, &inode))
            fail("%s: lost, since the image is damaged", path);
    }
    free(names);
    return inode;
}

/* Visits `inode`, and then everything below it. */
static void walk(struct disk_inode *inode, const char *path, visitor *visit)
{
    static uint32_t directories_seen;
    char name[MAX_NAME + 1];
    uint64_t position = 0;
    bool names_lost = false;
    long number;

    visit(inode, path);
    if (!inode_is_directory(inode))
        return;
    /* Directories with two names each could otherwise make the walk all but endless. */
    image_must(++directories_seen > inode_count(&superblock) ? -EIO : 0);

    while ((number = directory_next(inode, &position, name)) != 0) {
        struct disk_inode child;

        if (number < 0) {
            names_lost = true;
            continue;
        }

        char *child_path = path_join(path, name);
        if (load_child(inode, number, &child))
            walk(&child, child_path, visit);
        else
            loss_note(child_path, "lost");
        free(child_path);
    }
    if (names_lost)
        loss_note(path, "some of the names in this directory are lost");
}

static void print_line(struct disk_inode *inode, const char *path)
{
    const char *type = inode_is_directory(inode) ? "d" : inode_is_file(inode) ? "-" : "c";

    printf("%s %04o %5" PRIu32 " %10" PRIu64 " %s\n", type, inode->mode & MODE_PERMISSIONS,
           inode->number, inode->size, path);
}

void export_list(const char *path)
{
    struct disk_inode inode = look_up(path);

    walk(&inode, path, print_line);
    losses_sum_up();
}

static bool is_host_directory(const char *path)
{
    struct stat status;

    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* How many of a file's bytes lie in its block `index`. */
static size_t bytes_in_block(const struct disk_inode *inode, uint64_t index)
{
    uint64_t left = inode->size - index * BLOCK_SIZE;

    return left < BLOCK_SIZE ? left : BLOCK_SIZE;
}

static uint64_t count_lost_blocks(struct disk_inode *inode)
{
    uint64_t lost = 0;

    for (uint64_t index = 0; index < blocks_for(inode->size); index++) {
        long block = blockmap_get(inode, index);

        if (block < 0 || (block > 0 && !image_contents(block, bytes_in_block(inode, index))))
            lost++;
    }
    return lost;
}

/* Makes a new file on the host. Blocks that are lost become holes in it, as the holes do. */
static void write_file(struct disk_inode *inode, const char *path)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL, (inode->mode & 0777) | S_IRUSR | S_IWUSR);

    if (fd < 0)
        fail_on(path);
    for (uint64_t index = 0; index < blocks_for(inode->size); index++) {
        long block = blockmap_get(inode, index);
        size_t size = bytes_in_block(inode, index);
        const void *data = block > 0 ? image_contents(block, size) : NULL;

        errno = ENOSPC; /* what a short write means */
        if (data && pwrite(fd, data, size, index * BLOCK_SIZE) != (ssize_t)size)
            fail_on(path);
    }
    if (ftruncate(fd, inode->size) < 0 || close(fd) < 0)
        fail_on(path);
}

static void copy_file(struct disk_inode *inode, const char *path)
{
    uint64_t lost = count_lost_blocks(inode);

    if (lost == 0) {
        write_file(inode, path);
    } else if (lost == blocks_for(inode->size)) {
        loss_note(path, "lost");
    } else {
        size_t room = strlen(path) + sizeof(PARTIAL_SUFFIX);
        char *partial = allocate(room, 1);

        snprintf(partial, room, "%s" PARTIAL_SUFFIX, path);
        write_file(inode, partial);
        loss_note(partial, "it has zeros for the parts that are lost");
        free(partial);
    }
}

/* Device nodes are left out: they would mean nothing on the host. */
static void copy_out(struct disk_inode *inode, const char *path)
{
    if (inode_is_file(inode))
        copy_file(inode, path);
    else if (inode_is_directory(inode) && !is_host_directory(path) && mkdir(path, 0777) < 0)
        fail_on(path);
}

void export_copy(const char *path, const char *target)
{
    struct disk_inode inode = look_up(path);
    const char *slash = strrchr(path, '/');
    char *inside = path_join(target, slash ? slash + 1 : path);

    if (!inode_is_file(&inode) && !inode_is_directory(&inode))
        fail("%s: a device node cannot be extracted", path);
    walk(&inode, inode_is_file(&inode) && is_host_directory(target) ? inside : target, copy_out);
    free(inside);
    losses_sum_up();
}
