/*
 * pagelab: compares ways to translate addresses, and to replace pages.
 * See docs/simulators.md.
 */
#include "../common/tool.h"
#include "options.h"

int main(int argc, char *argv[])
{
    struct options options = options_parse(argc, argv);

    options.command(&options);
    output_finish();
    return 0;
}
