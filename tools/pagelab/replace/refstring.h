/* A reference string: the pages that a program uses, in order. Time is the index into it. */
#pragma once

#include "../options.h"
#include "../parse.h"

struct refstring {
    /* Pages are numbered from 0 in order of first use, so that arrays can be indexed by them. */
    uint32_t *pages;
    uint32_t *next_use; /* the time of the next reference to the same page, or else `length` */
    size_t length;

    uint64_t *names; /* what the user calls each page */
    size_t page_count;
    enum {
        NAMES_DECIMAL,
        NAMES_HEXADECIMAL,
        NAMES_LETTERS,
    } spelling;
};

/* Takes over the references, of which there is at least one. Each page is `page_size` of them. */
struct refstring refstring_make(struct references *references, size_t page_size);
void refstring_release(struct refstring *string);

/* As the user wrote it. */
struct figure page_name(const struct refstring *string, uint32_t page);

/* Makes up page numbers, as --generate, --references, --pages and --seed say. */
struct references references_generate(const struct options *options);
