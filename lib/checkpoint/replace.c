#include "lib/checkpoint/replace.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static lrx_error join(const char *start, size_t length, const char *end, lrx_arena *arena,
                      char **out)
{
    const size_t size = length + strlen(end) + 1;
    LRX_ALLOC(arena, *out, (int64_t)size);
    snprintf(*out, size, "%.*s%s", (int)length, start, end);
    return LRX_OK;
}

lrx_error lrx_replacement_prepare(const char *path, lrx_arena *arena, lrx_replacement *out)
{
    char resolved[PATH_MAX];
    if (realpath(path, resolved))
        path = resolved;
    const char *slash = strrchr(path, '/');
    LRX_TRY(join(path, strlen(path), "", arena, &out->path));
    LRX_TRY(join(path, strlen(path), ".partial", arena, &out->partial));
    return join(path, slash ? (size_t)(slash - path) + 1 : 0, ".", arena, &out->folder);
}

/* A file system without locks is no reason to fail. The name is looked up again because the lock's
 * last holder may have renamed the file. */
static bool claim(const char *path, int file)
{
    struct stat opened, named;
    if (flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return false;
    return fstat(file, &opened) == 0 && stat(path, &named) == 0 && opened.st_ino == named.st_ino;
}

lrx_error lrx_replacement_begin(const lrx_replacement *r, int *file)
{
    *file = open(r->partial, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (*file < 0)
        return LRX_FAIL(LRX_ERROR_IO, "%s", strerror(errno));
    const char *cause = !claim(r->partial, *file)  ? "another run is writing it"
                        : ftruncate(*file, 0) != 0 ? strerror(errno)
                                                   : NULL;
    if (!cause)
        return LRX_OK;
    close(*file);
    return LRX_FAIL(LRX_ERROR_IO, "%s", cause);
}

lrx_error lrx_replacement_commit(const lrx_replacement *r, int file)
{
    if (fsync(file) != 0 || rename(r->partial, r->path) != 0)
        return LRX_FAIL(LRX_ERROR_IO, "%s", strerror(errno));
    flock(file, LOCK_UN);
    /* Where a folder cannot be synced, a power cut at worst brings back the old file. */
    const int folder = open(r->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    return LRX_OK;
}

void lrx_replacement_abandon(const lrx_replacement *r, int file)
{
    unlink(r->partial);
    close(file);
}
