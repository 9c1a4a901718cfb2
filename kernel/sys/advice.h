/* What advice.c shares with linux/advice.c. */
#pragma once

#include "inspect/inspect.h"

/* What a call does to the part of one region that lies in its range. No lock is held. */
typedef int part_action(struct space *space, const struct region_info *part, long argument);

int for_each_part(vaddr_t start, vaddr_t end, part_action *act, long argument);
int part_set_flags(struct space *space, const struct region_info *part, unsigned clear,
                   unsigned set);
part_action part_discard;

WEAK long madvise_more(vaddr_t start, vaddr_t end, int advice); /* NULL if that is not linked */
