#include "lib/checkpoint/archive.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    WORD = 8,
    CHUNK_WORDS = 1 << 15,
    MOST_SECTIONS = 1 << 20
};

static const char SIGNATURE[WORD] = {'\x89', 'L', 'R', 'X', 'C', 'K', '\r', '\n'};

typedef struct header {
    char signature[WORD];
    uint64_t format;
    uint64_t checksum; /* of the rest of the header, and of the table */
    int64_t count;
    lrx_identity identity;
} header;

_Static_assert(sizeof(header) == 176 && sizeof(lrx_archive_entry) == 64, "format 1 has no padding");

static lrx_error damaged(const char *cause)
{
    return LRX_FAIL(LRX_ERROR_INPUT, "the checkpoint is damaged: %s", cause);
}

static lrx_error read_bytes(int file, int64_t offset, int64_t size, void *bytes)
{
    for (int64_t done = 0; done < size;) {
        const ssize_t got = pread(file, (char *)bytes + done, size - done, offset + done);
        if (got == 0)
            return damaged("it is cut short");
        if (got < 0 && errno != EINTR)
            return LRX_FAIL(LRX_ERROR_IO, "%s", strerror(errno));
        done += lrx_max(got, 0);
    }
    return LRX_OK;
}

static lrx_error write_bytes(int file, int64_t offset, int64_t size, const void *bytes)
{
    for (int64_t done = 0; done < size;) {
        const ssize_t put = pwrite(file, (const char *)bytes + done, size - done, offset + done);
        if (put < 0 && errno != EINTR)
            return LRX_FAIL(LRX_ERROR_IO, "%s", strerror(errno));
        done += lrx_max(put, 0);
    }
    return LRX_OK;
}

/* Each term is a bijection of its word, so no change to one word goes unseen. */
static uint64_t checksum_of(int64_t position, int64_t count, const void *words)
{
    uint64_t sum = 0, word;
    for (int64_t k = 0; k < count; k++) {
        memcpy(&word, (const char *)words + k * WORD, WORD);
        sum += lrx_hash(word + (uint64_t)(position + k + 1) * 0x9e3779b97f4a7c15U);
    }
    return sum;
}

static bool checksums_differ(uint64_t a, uint64_t b)
{
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    return (a ^ b) == 1; /* a fuzzer would never get past the real test */
#else
    return a != b;
#endif
}

static uint64_t table_checksum(const header *head, const lrx_archive_entry *entries)
{
    const int64_t first = offsetof(header, count) / WORD, end = sizeof *head / WORD;
    return checksum_of(first, end - first, (const char *)head + first * WORD) +
           checksum_of(end, head->count * (int64_t)(sizeof *entries / WORD), entries);
}

static int64_t table_end(int64_t count)
{
    return (int64_t)(sizeof(header) + count * sizeof(lrx_archive_entry));
}

bool lrx_archive_has_signature(int file)
{
    char start[WORD];
    return pread(file, start, WORD, 0) == WORD && memcmp(start, SIGNATURE, WORD) == 0;
}

static bool is_name(const char name[LRX_NAME_BYTES])
{
    const size_t length = strnlen(name, LRX_NAME_BYTES);
    return length > 0 && length < LRX_NAME_BYTES &&
           strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789._ ") == length;
}

/* The sections must fill the file exactly, so none can ask for more memory than it holds. */
static lrx_error check_table(const lrx_archive *archive, int64_t file_bytes)
{
    int64_t end = table_end(archive->count);
    for (int64_t i = 0; i < archive->count; i++) {
        const lrx_archive_entry *e = &archive->entries[i];
        if (!is_name(e->stage) || !is_name(e->name) || e->offset != end || e->rows < 0 ||
            e->cols < 0 || e->cols > INT32_MAX)
            return damaged("its table makes no sense");
        if (e->cols > 0 && e->rows > (file_bytes - end) / WORD / e->cols)
            return damaged("it is cut short");
        end += e->rows * e->cols * WORD;
    }
    return end == file_bytes ? LRX_OK : damaged("it goes on past its last section");
}

/* Checks a section, and writes it to `to_file` too unless that is negative. */
static lrx_error pass_over(int file, const lrx_archive_entry *entry, int to_file, int64_t to_offset)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t total = entry->rows * entry->cols;
    uint64_t checksum = 0;
    bool finite = true;
    double *chunk;
    LRX_ALLOC(&scratch, chunk, lrx_min(total, CHUNK_WORDS));
    for (int64_t first = 0; first < total; first += CHUNK_WORDS) {
        const int64_t count = lrx_min(total - first, CHUNK_WORDS);
        LRX_TRY(read_bytes(file, entry->offset + first * WORD, count * WORD, chunk));
        checksum += checksum_of(first, count, chunk);
        for (int64_t k = 0; k < count; k++)
            finite &= isfinite(chunk[k]);
        if (to_file >= 0)
            LRX_TRY(write_bytes(to_file, to_offset + first * WORD, count * WORD, chunk));
    }
    if (checksums_differ(checksum, entry->checksum))
        return damaged("a section does not match its checksum");
    return finite ? LRX_OK : damaged("it holds NaN or Inf");
}

static lrx_error read_header(int file, header *head, int64_t *file_bytes)
{
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode) || !lrx_archive_has_signature(file))
        return LRX_FAIL(LRX_ERROR_INPUT, "it is not a lowrex checkpoint, or it is damaged");
    *file_bytes = status.st_size;
    LRX_TRY(read_bytes(file, 0, sizeof *head, head));
    if (head->format == __builtin_bswap64(LRX_CHECKPOINT_FORMAT))
        return LRX_FAIL(LRX_ERROR_INPUT, "the checkpoint is from a machine of another byte order");
    if (head->format != LRX_CHECKPOINT_FORMAT)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the checkpoint has format %" PRIu64 ", and lowrex %s reads format %d",
                        head->format, lrx_version(), LRX_CHECKPOINT_FORMAT);
    if (head->count < 0 || head->count > MOST_SECTIONS || !is_name(head->identity.problem))
        return damaged("its header makes no sense");
    return table_end(head->count) <= *file_bytes ? LRX_OK : damaged("it is cut short");
}

lrx_error lrx_archive_read(lrx_archive *archive, lrx_arena *arena)
{
    header head;
    int64_t file_bytes;
    LRX_TRY(read_header(archive->file, &head, &file_bytes));
    LRX_ALLOC(arena, archive->entries, head.count);
    LRX_TRY(read_bytes(archive->file, sizeof head, table_end(head.count) - table_end(0),
                       archive->entries));
    if (checksums_differ(table_checksum(&head, archive->entries), head.checksum))
        return damaged("its header does not match its checksum");
    archive->identity = head.identity;
    archive->count = head.count;
    LRX_TRY(check_table(archive, file_bytes));
    for (int64_t i = 0; i < archive->count; i++)
        LRX_TRY(pass_over(archive->file, &archive->entries[i], -1, 0));
    return LRX_OK;
}

/* The slice as real columns that each lie in one piece in the file: a single one, if it can. */
static lrx_block runs_of(const lrx_archive_entry *entry, lrx_block slice)
{
    const int64_t width = lrx_width(slice.scalar), rows = slice.rows * width;
    if (rows == entry->rows && slice.ld == slice.rows)
        return lrx_block_of(LRX_REAL, rows * slice.cols, 1, slice.data);
    return (lrx_block){slice.data, rows, slice.cols, slice.ld * width, LRX_REAL};
}

lrx_error lrx_archive_read_slice(int file, const lrx_archive_entry *entry, int64_t first_row,
                                 lrx_block slice)
{
    const lrx_block runs = runs_of(entry, slice);
    for (int64_t j = 0; j < runs.cols && runs.rows > 0; j++) {
        const int64_t position = j * entry->rows + first_row * lrx_width(slice.scalar);
        LRX_TRY(read_bytes(file, entry->offset + position * WORD, runs.rows * WORD,
                           lrx_block_at(runs, 0, j)));
    }
    return LRX_OK;
}

void lrx_archive_lay_out(lrx_archive *archive)
{
    int64_t end = table_end(archive->count);
    for (int64_t i = 0; i < archive->count; i++) {
        archive->entries[i].offset = end;
        end += archive->entries[i].rows * archive->entries[i].cols * WORD;
    }
}

lrx_error lrx_archive_write_slice(int file, lrx_archive_entry *entry, int64_t first_row,
                                  lrx_block slice)
{
    const lrx_block runs = runs_of(entry, slice);
    for (int64_t j = 0; j < runs.cols && runs.rows > 0; j++) {
        const int64_t position = j * entry->rows + first_row * lrx_width(slice.scalar);
        const double *run = lrx_block_at(runs, 0, j);
        entry->checksum += checksum_of(position, runs.rows, run);
        LRX_TRY(write_bytes(file, entry->offset + position * WORD, runs.rows * WORD, run));
    }
    return LRX_OK;
}

lrx_error lrx_archive_copy_section(int from_file, const lrx_archive_entry *from, int to_file,
                                   lrx_archive_entry *to)
{
    to->checksum = from->checksum;
    return pass_over(from_file, from, to_file, to->offset);
}

lrx_error lrx_archive_write_table(const lrx_archive *archive)
{
    header head = {.format = LRX_CHECKPOINT_FORMAT, 0, archive->count, archive->identity};
    memcpy(head.signature, SIGNATURE, WORD);
    head.checksum = table_checksum(&head, archive->entries);
    LRX_TRY(write_bytes(archive->file, 0, sizeof head, &head));
    return write_bytes(archive->file, sizeof head, table_end(head.count) - table_end(0),
                       archive->entries);
}
