/* Checks that each PTE's flags suit its frame. */
#pragma once

#include "mm/fault/fault.h"

void permissions_check(pte_t old, pte_t pte);
void permissions_check_fault(const struct fault *fault);
