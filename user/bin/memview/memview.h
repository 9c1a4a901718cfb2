/*
 * memview, a live picture of memory. draw.c paints what /proc says on a screen in memory,
 * screen.c sends a screen to the output, and main.c has the keys and the watched command.
 */
#pragma once

#include "user/tool.h"

#define SCREEN_ROWS    24
#define SCREEN_COLUMNS 79 /* some terminals wrap when the 80th is written */

#define MAP_ROWS    16
#define MAP_COLUMNS 32
#define MAP_CELLS   (MAP_ROWS * MAP_COLUMNS)

/* Colours are numbers from the terminal's palette of 256. Here 0 means the terminal's own. */
struct style {
    uchar ink, paper;
    bool bold;
};

struct screen {
    struct cell {
        char letter;
        struct style style;
    } cells[SCREEN_ROWS][SCREEN_COLUMNS];
};

/* What to look at. */
struct view {
    char *frames; /* a letter for each, from /proc/frames */
    size_t frame_count;
    uintptr_t base;     /* the physical address of the first frame */
    size_t first;       /* the frame at the top left of the map */
    size_t cell_frames; /* a power of two */
    int pid;
    struct counts {
        long time, faults, swapped_in, swapped_out;
    } counts; /* as at the last picture */
};

/* screen.c */
void screen_clear(struct screen *screen);
void screen_print(struct screen *screen, int row, int column, struct style style,
                  const char *format, ...) __attribute__((format(printf, 5, 6)));
void screen_write(const struct screen *screen, bool coloured);
void screen_update(const struct screen *screen, struct screen *shown);

/* draw.c */
void view_init(struct view *view);
size_t view_draw(struct view *view, struct screen *screen); /* returns the free frames */
