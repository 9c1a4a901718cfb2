/* A report as a picture. */
#include "svg.h"

#include <stdio.h>
#include <string.h>

void svg_begin(const struct report *report, size_t width, size_t height)
{
    width = MAX(width, 2 * MARGIN + strlen(report->title) * LETTER);
    printf("<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%zu\" height=\"%zu\" "
           "viewBox=\"0 0 %zu %zu\" font-family=\"sans-serif\" font-size=\"12\">\n",
           width, height, width, height);
    printf("<title>%s</title>\n", report->title);
    printf("<path d=\"M0 0H%zuV%zuH0z\" fill=\"white\"/>\n", width, height);
    svg_text(MARGIN, MARGIN + 8, "", report->title);
}

void svg_text(size_t x, size_t y, const char *attributes, const char *text)
{
    printf("<text x=\"%zu\" y=\"%zu\"%s>%s</text>\n", x, y, attributes, text);
}

void svg_end(void)
{
    printf("</svg>\n");
}

void report_as_svg(const struct report *report)
{
    if (report->curves_heading)
        draw_curves(report);
    else
        draw_bars(report);
}
