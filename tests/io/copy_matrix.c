/* Lets the Python tests drive the readers and writers: copy_matrix IN OUT [option=value ...].
 * Writes OUT.mtx, and OUT.npy if the matrix is dense. Prints the format, the index base, the frame
 * shape, and the row names, the column names and the description on a line each. */
#include <locale.h>
#include <lowrex/io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *option(char **arguments, const char *name)
{
    const size_t length = strlen(name);
    for (; *arguments; arguments++)
        if (strncmp(*arguments, name, length) == 0 && (*arguments)[length] == '=')
            return *arguments + length + 1;
    return NULL;
}

static char letter(char **arguments, const char *name)
{
    const char *value = option(arguments, name);
    return (char)(value ? *value : 0);
}

static lrx_choice choice(char **arguments, const char *name)
{
    const char value = letter(arguments, name);
    return value == 'y' ? LRX_YES : value == 'n' ? LRX_NO : LRX_DETECT;
}

static void print_warning(void *context, const char *message)
{
    fprintf(context, "warning: %s\n", message);
}

static void print_names(const char *const *names, int64_t count)
{
    for (int64_t i = 0; names && i < count; i++)
        printf("%s\x1f", names[i]);
    putchar('\n');
}

static lrx_error save(const lrx_input *input, const char *stem)
{
    char path[4096];
    printf("%s %d %d %d\n", input->format, (int)input->first_index, (int)input->frame_height,
           (int)input->frame_width);
    print_names(input->row_names, input->matrix.rows);
    print_names(input->column_names, input->matrix.cols);
    puts(input->description);
    snprintf(path, sizeof path, "%s.mtx", stem);
    const lrx_error error = lrx_write_mtx(path, &input->matrix);
    snprintf(path, sizeof path, "%s.npy", stem);
    return error || input->matrix.layout == LRX_CSR ? error : lrx_write_npy(path, &input->matrix);
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    setlocale(LC_ALL, "");
    char **given = argv + 3;
    const lrx_input_options options = {
        .size = sizeof options,
        .format = option(given, "format"),
        .allow_missing = choice(given, "allow_missing") == LRX_YES,
        .missing = option(given, "missing"),
        .shared_ids = choice(given, "shared_ids") == LRX_YES,
        .header = choice(given, "header"),
        .row_names = choice(given, "row_names"),
        .delimiter = letter(given, "delimiter"),
        .decimal_mark = letter(given, "decimal"),
        .encoding = option(given, "encoding"),
        .variable = option(given, "variable"),
        .threads = letter(given, "threads") ? letter(given, "threads") - '0' : 0,
        .warning = print_warning,
        .context = stderr,
    };
    lrx_input *input;
    lrx_error error = lrx_read_matrix(argv[1], &options, &input);
    if (error == LRX_OK)
        error = save(input, argv[2]);
    lrx_input_free(input);
    if (error != LRX_OK)
        fprintf(stderr, "error: %s\n", lrx_error_message());
    return error == LRX_OK ? 0 : 3;
}
