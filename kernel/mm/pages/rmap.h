/*
 * The reverse map: from pages to the entries that map them. The caller has the pages busy, and
 * each has an object. Every change has been fenced by the time these return.
 */
#pragma once

#include "mm/pages/backing.h"

void rmap_gather_references(struct page *const pages[], int count);
void rmap_write_protect(struct page *const pages[], int count);
void rmap_unmap(struct page *const pages[], int count);
void rmap_redirect(struct page *page, struct page *heir);

void rmap_unmap_from(struct object *object, uint32_t index);
