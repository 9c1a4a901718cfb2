/* Turning references into a reference string. */
#include "refstring.h"

#include <stdio.h>
#include <stdlib.h>

#include "../../common/tool.h"
#include "../map.h"

static void number_pages(struct refstring *string, const uint64_t values[], size_t page_size)
{
    struct map numbers = {0};

    for (size_t time = 0; time < string->length; time++) {
        uint64_t name = values[time] / page_size;
        uint32_t page = map_get(&numbers, name);

        if (page == ABSENT) {
            page = string->page_count++;
            string->names = array_make_room(string->names, page, sizeof(name));
            string->names[page] = name;
            map_put(&numbers, name, page);
        }
        string->pages[time] = page;
    }
    map_release(&numbers);
}

/* One pass backwards sees the future, which is all that OPT needs. */
static void find_next_uses(struct refstring *string)
{
    uint32_t *upcoming = array_new(string->page_count, sizeof(*upcoming));

    for (size_t page = 0; page < string->page_count; page++)
        upcoming[page] = string->length;
    for (size_t time = string->length; time-- > 0;) {
        string->next_use[time] = upcoming[string->pages[time]];
        upcoming[string->pages[time]] = time;
    }
    free(upcoming);
}

struct refstring refstring_make(struct references *references, size_t page_size)
{
    struct refstring string = {.length = references->count};

    if (references->notation == NOTATION_LETTERS)
        string.spelling = NAMES_LETTERS;
    else if (references->notation == NOTATION_LACKEY || references->has_hexadecimal)
        string.spelling = NAMES_HEXADECIMAL;
    string.pages = array_new(string.length, sizeof(*string.pages));
    number_pages(&string, references->values, page_size);
    references_release(references);
    string.next_use = array_new(string.length, sizeof(*string.next_use));
    find_next_uses(&string);
    return string;
}

void refstring_release(struct refstring *string)
{
    free(string->pages);
    free(string->next_use);
    free(string->names);
}

struct figure page_name(const struct refstring *string, uint32_t page)
{
    unsigned long long name = string->names[page];
    struct figure figure;

    if (string->spelling == NAMES_LETTERS)
        snprintf(figure.text, sizeof(figure.text), "%c", (int)name);
    else if (string->spelling == NAMES_HEXADECIMAL)
        snprintf(figure.text, sizeof(figure.text), "0x%llx", name);
    else
        snprintf(figure.text, sizeof(figure.text), "%llu", name);
    return figure;
}
