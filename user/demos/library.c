/*
 * A shared library: two programs, and one copy of its code.
 *
 * Recorded with: CPUS=1 MEM=32M BOOTARGS=ahead=off
 */
#include "common/demo.h"

int main(void)
{
    void *code = dlsym(RTLD_DEFAULT, "write"), *data = dlsym(RTLD_DEFAULT, "environ");
    int to_cat[2], from_cat[2];
    char byte = '.';

    captions_prepare();
    if (pipe2(to_cat, O_CLOEXEC) < 0 || pipe2(from_cat, O_CLOEXEC) < 0)
        err(1, "pipe");

    caption("[view=spaces&alone&address=%p&speed=15] This program's write() is in libuser.so, "
            "whose pages are mapped straight from the page cache.",
            code);
    caption("[view=spaces&address=%p&speed=15] A child runs cat. exec makes a new address space, "
            "and the loader maps the same library into it, a fault at a time.",
            code);
    if (fork_or_exit() == 0) {
        dup2(to_cat[0], 0);
        dup2(from_cat[1], 1);
        exec("/cat", (char *[]){"cat", NULL});
        err(1, "/cat");
    }
    write(to_cat[1], &byte, 1);
    read(from_cat[0], &byte, 1);

    caption("[view=spaces&address=%p&speed=3] Two different programs now have lines to the same "
            "frames: the library's code is in memory once.",
            code);
    caption("[view=table&address=%p&speed=3] Sharing is safe because each PTE allows only reading "
            "and running.",
            code);
    caption("[view=spaces&address=%p&speed=3] The library's variables are another matter. Their "
            "region is private, so a process that writes to them gets a frame of its own.",
            data);
    close(to_cat[1]);
    wait(NULL);
    return 0;
}
