/* The steps of fault_swap, for reading ahead to use too. */
#pragma once

#include "mm/fault/fault.h"

int swap_page_create(uint32_t slot, unsigned flags, struct page **result);
void swap_page_abandon(struct page *page);
void swap_page_map(struct fault *fault, struct page *page, bool is_new);
