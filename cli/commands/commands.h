/* A new command is a file in this folder, and a line here and in meson.build. */
#ifndef LOWREX_CLI_COMMANDS_H
#define LOWREX_CLI_COMMANDS_H

#include "options.h"

/* In the order of --help. */
#define FOR_EACH_COMMAND(X) \
    X(rpca)                 \
    X(predict)              \
    X(eigs)                 \
    X(svds)                 \
    X(generate_rpca)

#define DECLARE_COMMAND(name) extern const command name##_command;
FOR_EACH_COMMAND(DECLARE_COMMAND)

#endif
