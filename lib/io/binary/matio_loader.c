#include "lib/io/binary/matio_loader.h"

#include "io/matio_soname.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

lrx_matio_functions lrx_matio;
static char failure[256];

static void note_failure(void)
{
    const char *cause = dlerror();
    snprintf(failure, sizeof failure, "%s", cause ? cause : "no cause is known");
}

static void find(void *library, const char *name, void *member)
{
    void *address = dlsym(library, name);
    if (!address)
        note_failure();
    memcpy(member, (const void *)&address, sizeof address);
}

static void load(void)
{
    void *library = dlopen(LRX_MATIO_SONAME, RTLD_LAZY | RTLD_LOCAL);
    if (!library) {
        note_failure();
        return;
    }
#define FIND(name) find(library, "Mat_" #name, (void *)&lrx_matio.name);
    LRX_FOR_EACH_MATIO_FUNCTION(FIND)
}

lrx_error lrx_load_matio(const char *name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    if (!*failure)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                    "%s: a MATLAB file needs libmatio, which could not be loaded (%s); install it, "
                    "or save the matrix as CSV",
                    name, failure);
}
