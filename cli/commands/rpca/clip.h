/* What rpca does for a clip, whose frames are the rows of the matrix. */
#ifndef LOWREX_CLI_RPCA_CLIP_H
#define LOWREX_CLI_RPCA_CLIP_H

#include <lowrex/io.h>
#include <lowrex/rpca.h>

/* The default penalty of a video, or 0 for the library's. */
double video_penalty(const lrx_matrix *frames);

/* Adds background.y4m and foreground.y4m to the result folder. */
void save_clips(const lrx_input *input, const lrx_rpca_result *result);

#endif
