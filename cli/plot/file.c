/* Where the plot goes: a hidden file beside its place, which then takes that place. */
#include "plot.h"
#include "report.h"
#include "svg.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *path;
static char *staged;

const option PLOT_OPTIONS[] = {
    {"--plot", "FILE", "draw the result as an SVG picture", .text = &path},
    {0},
};

bool plot_wanted(void)
{
    return path != NULL;
}

static _Noreturn void fail_to_write(int error)
{
    fail("cannot write the plot %s: %s", path, strerror(error));
}

static void remove_staged(void)
{
    unlink(staged);
}

static char *parent_of(const char *file)
{
    char *copy = format_text("%s", file), *parent = format_text("%s", dirname(copy));
    free(copy);
    return parent;
}

/* Like realpath, for a file whose last parts need not exist. */
static char *resolve(const char *file)
{
    char *head = format_text("%s", file), *tail = format_text("%s", ""), *known;
    while (!(known = realpath(head, NULL))) {
        if (errno != ENOENT || strcmp(head, ".") == 0)
            fail_to_write(errno);
        char *parent = parent_of(head), *longer = format_text("/%s%s", basename(head), tail);
        free(head);
        free(tail);
        head = parent;
        tail = longer;
    }
    char *resolved = format_text("%s%s", known, tail);
    free(known);
    free(head);
    free(tail);
    return resolved;
}

/* A device or a pipe is written to, and not replaced. */
static bool is_stream(void)
{
    struct stat status;
    return stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode);
}

static FILE *open_staged(const char *folder)
{
    for (int attempt = 0;; attempt++) {
        staged = format_text("%s/.lowrex-%ld-%d.svg", folder, (long)getpid(), attempt);
        FILE *file = fopen(staged, "wx");
        if (file) {
            set_undo(remove_staged);
            return file;
        }
        if (errno != EEXIST)
            fail_to_write(errno);
        free(staged);
    }
}

static void forget_staged(void)
{
    set_undo(NULL);
    free(staged);
    staged = NULL;
}

static void close_checked(FILE *file)
{
    if (fflush(file) != 0 || ferror(file) || (staged && fsync(fileno(file)) && errno != EINVAL) ||
        fclose(file) != 0)
        fail_to_write(errno ? errno : EIO);
}

/* Another extension would mislead viewers, and may be a slip that costs the user an input. */
static void check_name(void)
{
    const char *slash = strrchr(path, '/'), *extension = strrchr(slash ? slash : path, '.');
    struct stat status;
    if ((slash && !slash[1]) || (stat(path, &status) == 0 && S_ISDIR(status.st_mode)))
        fail_to_write(EISDIR);
    if (extension ? strcasecmp(extension, ".svg") != 0
                  : strcmp(path, "-") == 0 || (stat(path, &status) == 0 && status.st_size > 0))
        usage_error("--plot writes SVG; give it a name that ends in .svg, not \"%s\"", path);
}

static bool is_within(const char *inner, const char *outer)
{
    const size_t length = strlen(outer);
    return strncmp(inner, outer, length) == 0 && (inner[length] == '/' || !inner[length]);
}

void plot_probe(const char *folder)
{
    if (!path)
        return;
    if (access(path, W_OK) != 0 && errno != ENOENT)
        fail_to_write(errno);
    if (is_stream())
        return;
    check_name();
    char *place = resolve(path), *parent = parent_of(place), *out = folder ? resolve(folder) : NULL;
    if (out && is_within(out, place))
        usage_error("--plot and --out both need the name %s", path);
    if (!out || !is_within(out, parent) || access(parent, F_OK) == 0) {
        FILE *file = open_staged(parent);
        fputc('\n', file);
        close_checked(file);
        remove_staged();
        forget_staged();
    }
    free(place);
    free(parent);
    free(out);
}

static void print_and_close(FILE *file, lrx_status status)
{
    if (!file)
        fail_to_write(errno);
    char *heading = format_text("lowrex %s: %s", command_name, lrx_status_name(status));
    print_svg(file, heading);
    free(heading);
    close_checked(file);
}

void plot_commit(lrx_status status)
{
    if (!path)
        return;
    if (is_stream()) {
        print_and_close(fopen(path, "w"), status);
    } else {
        char *place = resolve(path), *parent = parent_of(place);
        print_and_close(open_staged(parent), status);
        if (rename(staged, place) != 0)
            fail_to_write(errno);
        forget_staged();
        free(place);
        free(parent);
    }
    summarize("plot", "%s", path);
}
