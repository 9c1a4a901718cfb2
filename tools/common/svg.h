/* What the two kinds of picture share. Lengths are in pixels. */
#pragma once

#include "report.h"

#define MARGIN 16
#define LINE   17
#define LETTER 7 /* about */

/* Opens a white picture under the report's title, which widens it if need be. */
void svg_begin(const struct report *report, size_t width, size_t height);
void svg_text(size_t x, size_t y, const char *attributes, const char *text);
void svg_end(void);

void draw_bars(const struct report *report);
void draw_curves(const struct report *report);
