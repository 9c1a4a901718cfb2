/* The recorder behind `make replay`. */
#pragma once

/* Acts on a line for /proc/mmrecord: "start LIMIT", "caption TEXT" or "stop". 0, or an errno. */
int record_command(const char *line);
