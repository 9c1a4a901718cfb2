/* mkfs: makes, updates, reads and checks Octavo's disk images. See docs/disk-format.md. */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "export.h"
#include "image.h"
#include "import.h"
#include "support.h"

#define DEFAULT_FREE_SPACE  (48 << 20)
#define DEFAULT_FREE_INODES 4096
#define MAX_FREE_INODES     (1 << 24)
#define BUILT_IN_INODES     2 /* the root, and /proc */
#define EXIT_USAGE          2

static const char usage[] =
    "usage: mkfs create IMAGE [--free SIZE] [--inodes N] DIR...  make an image of the trees\n"
    "       mkfs update IMAGE DIR...        copy the trees in, keeping the guest's own files\n"
    "       mkfs ls IMAGE [PATH]            list type, permissions, inode, size and path\n"
    "       mkfs extract IMAGE PATH TARGET  copy a file or a tree out\n"
    "       mkfs check IMAGE                look for damage, changing nothing\n"
    "A new image has SIZE bytes free (48M; K, M and G are understood) and N inodes (4096).\n";

static _Noreturn void fail_usage(void)
{
    fputs(usage, stderr);
    exit(EXIT_USAGE);
}

/* The value of an option: a number, perhaps with a unit. */
static uint64_t parse_amount(const char *option, const char *text, uint64_t limit)
{
    static const char units[] = "KMG";
    char *end;

    if (!text)
        fail("%s needs a value", option);

    uint64_t number = strtoull(text, &end, 10);
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    int shift = unit ? 10 * (int)(unit - units + 1) : 0;
    if (!isdigit((unsigned char)text[0]) || end[unit != NULL] != '\0')
        fail("%s: '%s' is not a number such as 100, 64K or 2G", option, text);
    if (number > limit >> shift)
        fail("%s: %s is over the limit of %" PRIu64, option, text, limit);
    return number << shift;
}

static void create(const char *image, char **arguments)
{
    uint64_t free_space = DEFAULT_FREE_SPACE, free_inodes = DEFAULT_FREE_INODES;
    char **trees = arguments;
    size_t count = 0;

    for (char **next = arguments; *next; next++) {
        const char *word = *next;

        if (strcmp(word, "--free") == 0)
            free_space = parse_amount(word, *++next, (uint64_t)MAX_BLOCKS * BLOCK_SIZE);
        else if (strcmp(word, "--inodes") == 0)
            free_inodes = parse_amount(word, *++next, MAX_FREE_INODES);
        else if (strncmp(word, "--", 2) == 0)
            fail("unknown option %s", word);
        else
            trees[count++] = *next;
    }
    if (count == 0)
        fail_usage();

    const struct source *root = source_read(trees, count, image);
    uint64_t inodes = BUILT_IN_INODES + source_count(root) + free_inodes;
    inodes = (inodes + BLOCK_INODES - 1) / BLOCK_INODES * BLOCK_INODES;
    image_create(image, inodes < MAX_GROUP_INODES ? inodes : MAX_GROUP_INODES);
    import_tree(root);
    image_make_room(blocks_for(free_space), free_inodes);
    image_close();
}

/* What is added does not come out of the guest's free space. */
static void update(const char *image, char **trees, size_t count)
{
    const struct source *root = source_read(trees, count, image);

    image_open(image, true);
    if (check_volume() > 0)
        fail("%s: damaged, so it is not updated. Save its files with `mkfs extract`, and remove it",
             image);

    uint32_t free_blocks = superblock.free_blocks, free_inodes = superblock.free_inodes;
    import_tree(root);
    image_make_room(free_blocks, superblock.free_inodes < free_inodes / 2 ? free_inodes / 2 : 0);
    image_close();
}

static void check(const char *image)
{
    unsigned long problems = check_volume();

    if (problems > 0)
        fail("%s: damaged: %lu problem%s", image, problems, problems == 1 ? "" : "s");
    printf("%s: clean; %u of %u inodes and %u of %u blocks are free\n", image,
           superblock.free_inodes, inode_count(&superblock), superblock.free_blocks,
           data_block_count(&superblock));
}

int main(int argc, char **argv)
{
    if (argc == 2 && (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0)) {
        fputs(usage, stdout);
        return EXIT_SUCCESS;
    }
    if (argc < 3 || argv[2][0] == '-')
        fail_usage();

    const char *command = argv[1], *image = argv[2];
    char **rest = argv + 3;
    int count = argc - 3;

    if (strcmp(command, "create") == 0) {
        create(image, rest);
    } else if (strcmp(command, "update") == 0 && count > 0) {
        update(image, rest, count);
    } else if (strcmp(command, "ls") == 0 && count <= 1) {
        image_open_to_rescue(image);
        export_list(count ? rest[0] : "/");
    } else if (strcmp(command, "extract") == 0 && count == 2) {
        image_open_to_rescue(image);
        export_copy(rest[0], rest[1]);
    } else if (strcmp(command, "check") == 0 && count == 0) {
        image_open(image, false);
        check(image);
    } else {
        fail_usage();
    }
    if (fflush(stdout) == EOF)
        fail_on("standard output");
    return EXIT_SUCCESS;
}
