/* Starting the checkers, which only the debug build has. */
#pragma once

/* Call it once page_array and the zones are there, before anything is allocated. */
void check_init(void);
