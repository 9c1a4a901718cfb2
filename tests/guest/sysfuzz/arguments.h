/* The kinds of argument. Each is mostly plausible, so that calls get past their checks. */
#pragma once

#include "sysfuzz/sysfuzz.h"

#define MAKER(name) long make_##name(struct fuzzer *fuzzer, const struct argument *argument)

MAKER(wild);
MAKER(one_of);      /* one of the values, or now and then a wild one */
MAKER(any_of);      /* some of the values ORed together, or now and then a wild one */
MAKER(only_one_of); /* never a wild one */
MAKER(descriptor);
MAKER(directory);
MAKER(page);
MAKER(span);
MAKER(buffer);
MAKER(optional_buffer);
MAKER(count);
MAKER(offset);
MAKER(path);         /* inside the current directory, or unusable */
MAKER(path_to_open); /* the same, or a device, or a file in /proc */
MAKER(directory_path);
MAKER(program);
MAKER(strings);
MAKER(relative);
MAKER(signal);
MAKER(signal_set);
MAKER(signal_action);
MAKER(signal_stack);
MAKER(times);
MAKER(vector);
MAKER(poll_list);
MAKER(small_numbers);
MAKER(limit);
MAKER(segment);
MAKER(fcntl_argument);
