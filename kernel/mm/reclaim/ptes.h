/*
 * Doing something to every PTE that maps a page. The caller has isolated the pages, at most a
 * cluster, and has them busy. Every change has been fenced by the time these return.
 */
#pragma once

#include "mm/pages/backing.h"

void ptes_gather_references(struct page *const pages[], int count);
void ptes_write_protect(struct page *page);
void ptes_unmap(struct page *const pages[], int count);
void ptes_redirect(struct page *page, struct page *target);
