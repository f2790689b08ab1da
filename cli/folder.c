#include "folder.h"

#include "report.h"
#include "saved_report.h"
#include "signals.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_FILES = 64,
    MAX_PROTECTED = 16
};

typedef struct move {
    char *from;
    char *to;
    bool discard; /* `to` is deleted once the new result stands */
} move;

static const char *target;
static char *staging;
static char *staged_paths[MAX_FILES];
static const char *names[MAX_FILES];
static atomic_int file_count;

static struct stat protected_files[MAX_PROTECTED];
static int protected_count;

/* For a folder that exists: the moves that take old files out, then those that bring ours in. */
static move moves[3 * MAX_FILES];
static int move_count;
static int locked_target = -1;

static _Noreturn void fail_to_write(const char *name, int error)
{
    fail("cannot write %s/%s: %s", target, name, strerror(error));
}

static _Noreturn void fail_on_folder(int error)
{
    fail("cannot write to the folder %s: %s", target, strerror(error));
}

static bool exists(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0;
}

static void remove_staging(void)
{
    for (int i = 0; i < file_count; i++)
        unlink(staged_paths[i]);
    rmdir(staging);
}

/* The folder itself, or else the nearest one above it that exists. */
static char *nearest_folder(const char *path)
{
    char *nearest = format_text("%s", path);
    struct stat status;
    while (stat(nearest, &status) != 0) {
        const int error = errno;
        /* A link that leads nowhere; anything else that exists has just been made by another run.
         */
        if (error != ENOENT || (lstat(nearest, &status) == 0 && S_ISLNK(status.st_mode)))
            fail_on_folder(error);
        char *parent = format_text("%s", dirname(nearest));
        free(nearest);
        nearest = parent;
    }
    if (!S_ISDIR(status.st_mode))
        fail_on_folder(ENOTDIR);
    return nearest;
}

void folder_begin(const char *path)
{
    target = path;
    char *base = nearest_folder(path);
    for (int attempt = 0;; attempt++) {
        staging = format_text("%s/.lowrex-%ld-%d", base, (long)getpid(), attempt);
        if (mkdir(staging, 0777) == 0)
            break;
        if (errno != EEXIST)
            fail_on_folder(errno);
        free(staging);
    }
    set_undo(remove_staging);
    free(base);
}

static void forget_staging(void)
{
    set_undo(NULL);
    for (; file_count > 0; file_count--)
        free(staged_paths[file_count - 1]);
    free(staging);
    staging = NULL;
}

void folder_probe(const char *path)
{
    folder_begin(path);
    FILE *file = folder_open(REPORT_FILE);
    fputc('\n', file);
    folder_close(file);
    remove_staging();
    forget_staging();
}

void folder_protect(const char *path)
{
    if (protected_count < MAX_PROTECTED && stat(path, &protected_files[protected_count]) == 0)
        protected_count++;
}

const char *folder_add(const char *name)
{
    const int index = file_count;
    if (index == MAX_FILES)
        fail("a result cannot have more than %d files", MAX_FILES);
    names[index] = name;
    staged_paths[index] = format_text("%s/%s", staging, name);
    file_count = index + 1;
    return staged_paths[index];
}

/* Some file systems admit that they are full only here. */
static void sync_latest_file(void)
{
    const int file = open(staged_paths[file_count - 1], O_RDONLY);
    if (file < 0 || (fsync(file) != 0 && errno != EINVAL))
        fail_to_write(names[file_count - 1], errno);
    close(file);
}

void folder_check(lrx_error error)
{
    if (error != LRX_OK) {
        const char *message = lrx_error_message(), *hidden = strstr(message, staging);
        if (hidden)
            fail("%.*s%s%s", (int)(hidden - message), message, target, hidden + strlen(staging));
        fail("cannot write %s/%s: %s", target, names[file_count - 1], message);
    }
    sync_latest_file();
}

FILE *folder_open(const char *name)
{
    FILE *file = fopen(folder_add(name), "wb");
    if (!file)
        fail_to_write(name, errno);
    return file;
}

void folder_close(FILE *file)
{
    const bool failed_before = ferror(file);
    if (fclose(file) != 0 || failed_before)
        fail_to_write(names[file_count - 1], errno ? errno : EIO);
    sync_latest_file();
}

static bool is_protected(const struct stat *status)
{
    for (int i = 0; i < protected_count; i++)
        if (protected_files[i].st_dev == status->st_dev &&
            protected_files[i].st_ino == status->st_ino)
            return true;
    return false;
}

static bool is_moved_out(const char *path)
{
    for (int i = 0; i < move_count; i++)
        if (strcmp(moves[i].from, path) == 0)
            return true;
    return false;
}

static void plan_removal(const char *name, int length)
{
    char *path = format_text("%s/%.*s", target, length, name);
    struct stat status;
    if (move_count < MAX_FILES && !memchr(name, '/', (size_t)length) && !is_moved_out(path) &&
        lstat(path, &status) == 0 && S_ISREG(status.st_mode) && !is_protected(&status))
        moves[move_count++] = (move){path, format_text("%s/old-%.*s", staging, length, name), true};
    else
        free(path);
}

/* An earlier result is what its report lists. The report goes first: while it is absent, nobody
 * takes the folder for a result. */
static void plan_removal_of_earlier_result(void)
{
    const char *cause;
    char *earlier = load_saved_report(target, &cause);
    double format;
    if (earlier && saved_number(earlier, "format", &format) &&
        saved_report_lists(earlier, REPORT_FILE)) {
        plan_removal(REPORT_FILE, (int)strlen(REPORT_FILE));
        /* A generated instance is data to every other command. */
        const bool is_data = saved_text_starts_with(earlier, "command", "generate") &&
                             strncmp(command_name, "generate", strlen("generate")) != 0;
        for (const char *name = first_saved_file(earlier); name && !is_data;
             name = next_saved_file(name))
            plan_removal(name, (int)strcspn(name, "\""));
    }
    free(earlier);
}

/* A file of the user's that bears one of our names steps aside. */
static void plan_backup(const char *name)
{
    char *path = format_text("%s/%s", target, name);
    if (!exists(path) || is_moved_out(path)) {
        free(path);
        return;
    }
    char *backup = format_text("%s.bak", path);
    for (int attempt = 2; exists(backup); attempt++) {
        free(backup);
        backup = format_text("%s.bak%d", path, attempt);
    }
    warn("%s is not ours to replace; it is kept as %s", path, backup);
    moves[move_count++] = (move){path, backup, false};
}

static void plan_replacement(void)
{
    /* Two runs that end together take turns. Not every file system has locks. */
    locked_target = open(target, O_RDONLY | O_DIRECTORY);
    if (locked_target >= 0)
        flock(locked_target, LOCK_EX);
    plan_removal_of_earlier_result();
    plan_backup(REPORT_FILE);
    for (int i = 0; i < file_count; i++)
        plan_backup(names[i]);
}

void folder_seal(void)
{
    if (exists(target))
        plan_replacement();
    report_open("files", '[');
    for (int i = 0; i < file_count; i++)
        report_text(NULL, names[i]);
    report_text(NULL, REPORT_FILE);
    report_close(']');
}

static void replace_files(void)
{
    for (int i = 0; i < file_count; i++)
        moves[move_count++] = (move){format_text("%s", staged_paths[i]),
                                     format_text("%s/%s", target, names[i]), false};
    for (int done = 0; done < move_count; done++)
        if (rename(moves[done].from, moves[done].to) != 0) {
            const int error = errno;
            while (done-- > 0)
                rename(moves[done].to, moves[done].from);
            fail_on_folder(error);
        }
    for (int i = 0; i < move_count; i++) {
        if (moves[i].discard)
            unlink(moves[i].to);
        free(moves[i].from);
        free(moves[i].to);
    }
    rmdir(staging);
    if (locked_target >= 0)
        close(locked_target);
}

void folder_make_parents(const char *child)
{
    char *path = format_text("%s", child);
    for (char *slash = strchr(path + (*path == '/'), '/'); slash && slash[strspn(slash, "/")];
         slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (!exists(path) && mkdir(path, 0777) != 0 && errno != EEXIST)
            fail("cannot make the folder %s: %s", path, strerror(errno));
        *slash = '/';
    }
    free(path);
}

void folder_commit(void)
{
    FILE *file = folder_open(REPORT_FILE);
    print_report(file);
    folder_close(file);
    const signal_policy before = set_signal_policy(SIGNALS_DEFER);
    folder_make_parents(target);
    if (exists(target) || rename(staging, target) != 0) {
        const int error = errno;
        if (!exists(target))
            fail_on_folder(error);
        /* The folder may have appeared since it was sealed. */
        if (locked_target < 0 && move_count == 0)
            plan_replacement();
        replace_files();
    }
    forget_staging();
    set_signal_policy(before);
}
