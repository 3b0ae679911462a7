/* Preloaded into a server, this makes its disk misbehave while certain files exist in the folder
 * that FAULTS names:
 *
 *   hold       a sync waits, and makes the file "held" to say so
 *   fail-sync  a sync fails
 *   full       a write finds no space
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const char *path_of(const char *name) {
    static __thread char path[4096];
    snprintf(path, sizeof path, "%s/%s", getenv("FAULTS"), name);
    return path;
}

static int is_on(const char *name) { return access(path_of(name), F_OK) == 0; }

static int sync_with(const char *function, int descriptor) {
    if (is_on("hold"))
        close(open(path_of("held"), O_CREAT | O_WRONLY, 0600));
    while (is_on("hold"))
        usleep(1000);
    if (is_on("fail-sync")) {
        errno = EIO;
        return -1;
    }
    return ((int (*)(int))dlsym(RTLD_NEXT, function))(descriptor);
}

int fsync(int descriptor) { return sync_with("fsync", descriptor); }

int fdatasync(int descriptor) { return sync_with("fdatasync", descriptor); }

ssize_t pwrite64(int descriptor, const void *data, size_t length, off64_t offset) {
    if (is_on("full")) {
        errno = ENOSPC;
        return -1;
    }
    ssize_t (*next)(int, const void *, size_t, off64_t) = dlsym(RTLD_NEXT, "pwrite64");
    return next(descriptor, data, length, offset);
}
