/*
 * Looking into the image. `path` names a file or a whole tree in it. What is damaged or cut off is
 * named and passed over, and makes the program fail once the rest has been done.
 */
#pragma once

void export_list(const char *path);

/*
 * Copies to `target` on the host, or into it if it is a directory. Overwrites nothing. A file that
 * is not all there becomes NAME.partial, with zeros for what is missing.
 */
void export_copy(const char *path, const char *target);
