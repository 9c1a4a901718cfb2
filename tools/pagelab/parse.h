/* Reading references that were typed, or recorded by Valgrind's lackey. */
#pragma once

#include "../common/text.h"

#define REFERENCES_MOST 200000000

enum notation {
    NOTATION_NONE, /* there are no references */
    NOTATION_NUMBERS,
    NOTATION_LETTERS, /* each value is a capital letter */
    NOTATION_LACKEY,  /* each value is an address */
};

struct references {
    uint64_t *values;
    size_t count;
    enum notation notation;
    bool has_hexadecimal;
};

struct parse_rules {
    bool hexadecimal;      /* even without 0x */
    unsigned address_bits; /* that every value must fit in */
    size_t page_size;      /* a recorded access refers to each page that it lies in */
};

/* Reads all of a word as a number of 64 bits: in hexadecimal if it has 0x, and else in `base`. */
bool number_parse(struct text word, unsigned base, uint64_t *number);

/* The text may hold any bytes. After a failure *references is empty, and *error says why. */
bool references_parse(struct references *references, struct text text, struct parse_rules rules,
                      struct parse_error *error);

void references_add(struct references *references, uint64_t value);
void references_release(struct references *references);
