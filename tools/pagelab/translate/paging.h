/* Paging: any page may go in any frame. Its schemes differ only in the table that says which. */
#pragma once

#include "scheme.h"

#define NO_FRAME UINT32_MAX

/* A format adds the size of its tables to the account, and takes it off again. */
struct table_format {
    void (*start)(const struct scheme *scheme, struct account *account);
    void (*stop)(void); /* may be NULL */

    /* Makes a table with no pages. False if the format cannot serve this process. */
    bool (*create)(struct process *process);
    void (*map)(struct process *process, uint64_t page, uint32_t frame);
    void (*destroy)(struct process *process);

    /* Does what the MMU would, and counts the references. Gives the frame, or NO_FRAME. */
    uint32_t (*look_up)(const struct process *process, uint64_t page, struct walk *walk);
};

void paging_start(const struct scheme *scheme, struct account *account);
void paging_stop(void);
bool paging_load(struct process *process);
void paging_unload(struct process *process);
bool paging_translate(const struct process *process, uint64_t address, struct walk *walk);

void for_each_page(struct process *process, void (*visit)(struct process *, uint64_t page));

#define PAGING_SCHEME(its_name, its_format, its_levels)                                    \
    {                                                                                      \
        its_name, paging_start, paging_stop, paging_load, paging_unload, paging_translate, \
            its_format, its_levels                                                         \
    }

/* Lists the valid entries of a process's tables, under a linear or multilevel scheme. */
void tree_print(const struct process *process);
