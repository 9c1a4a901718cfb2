/* Checks that each PTE's flags suit its frame. */
#pragma once

#include "mm/mmu/pte.h"

void permissions_check(pte_t old, pte_t pte);
