/* What the libFuzzer targets share. */
#ifndef LRX_TESTS_FUZZ_H
#define LRX_TESTS_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The path of a file that holds the input, until the next call. */
static inline const char *as_file(const uint8_t *data, size_t size)
{
    static int file = -1;
    static char path[32];
    if (file < 0)
        file = (int)syscall(SYS_memfd_create, "input", 0); /* a disk would set the pace */
    if (pwrite(file, data, size, 0) < 0 || ftruncate(file, (off_t)size) != 0)
        abort();
    snprintf(path, sizeof path, "/dev/fd/%d", file);
    return path;
}

#endif
