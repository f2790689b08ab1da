/* Communities, coordinates and a cut of a graph that lives in igraph. */
#include <igraph.h>
#include <lowrex/graph.h>
#include <lowrex/maxcut.h>

#include <math.h>
#include <stdio.h>

static int failed(lrx_error error)
{
    if (error != LRX_OK)
        fprintf(stderr, "%s\n", lrx_error_message());
    return error != LRX_OK;
}

/* igraph's compressed columns serve as they are. */
static lrx_matrix view_of(igraph_sparsemat_t *compressed, igraph_vector_int_t *rows,
                          igraph_vector_int_t *starts, igraph_vector_t *weights)
{
    const lrx_index_type type = sizeof(igraph_integer_t) == 8 ? LRX_INT64 : LRX_INT32;
    igraph_sparsemat_getelements(compressed, rows, starts, weights);
    return (lrx_matrix){.layout = LRX_CSC,
                        .rows = igraph_sparsemat_nrow(compressed),
                        .cols = igraph_sparsemat_ncol(compressed),
                        .values = VECTOR(*weights),
                        .offsets = VECTOR(*starts),
                        .indices = VECTOR(*rows),
                        .offset_type = type,
                        .index_type = type};
}

static double igraphs_modularity(const igraph_t *graph, const int32_t *labels)
{
    igraph_vector_int_t membership;
    igraph_real_t modularity;
    igraph_vector_int_init(&membership, igraph_vcount(graph));
    for (igraph_integer_t i = 0; i < igraph_vcount(graph); i++)
        VECTOR(membership)[i] = labels[i];
    igraph_modularity(graph, &membership, NULL, 1, IGRAPH_UNDIRECTED, &modularity);
    igraph_vector_int_destroy(&membership);
    return modularity;
}

/* Returns whether all went well. */
static int analyse(const igraph_t *graph, const lrx_matrix *adjacency)
{
    lrx_communities_result *groups = NULL;
    lrx_embedding *plane = NULL;
    lrx_maxcut_result *cut = NULL;
    int solved = !failed(lrx_communities(adjacency, 2, NULL, NULL, &groups)) &&
                 !failed(lrx_embed(adjacency, 2, NULL, NULL, &plane)) &&
                 !failed(lrx_maxcut(adjacency, NULL, NULL, &cut));
    if (solved) {
        const double modularity = igraphs_modularity(graph, groups->labels);
        for (int64_t i = 0; i < plane->nodes; i++)
            printf("node %2d: community %d, at (%6.3f, %6.3f)\n", (int)i, (int)groups->labels[i],
                   plane->coordinates[2 * i], plane->coordinates[2 * i + 1]);
        printf("modularity %.4f, and %.4f by igraph\n", groups->modularity, modularity);
        printf("a cut of %g edges; none has over %.2f\n", cut->cut, cut->relaxation->bound);
        solved = groups->status == LRX_CONVERGED && plane->status == LRX_CONVERGED &&
                 fabs(modularity - groups->modularity) < 1e-12;
    }
    lrx_maxcut_result_free(cut);
    lrx_embedding_free(plane);
    lrx_communities_result_free(groups);
    return solved;
}

int main(void)
{
    /* igraph's default error handler ends the program, so its calls need no checks. */
    igraph_t graph;
    igraph_sparsemat_t triplets, compressed;
    igraph_vector_int_t rows, starts;
    igraph_vector_t weights;
    igraph_famous(&graph, "Zachary");
    igraph_sparsemat_init(&triplets, 0, 0, 0);
    igraph_get_adjacency_sparse(&graph, &triplets, IGRAPH_GET_ADJACENCY_BOTH, NULL,
                                IGRAPH_NO_LOOPS);
    igraph_sparsemat_compress(&triplets, &compressed);
    igraph_vector_int_init(&rows, 0);
    igraph_vector_int_init(&starts, 0);
    igraph_vector_init(&weights, 0);

    const lrx_matrix adjacency = view_of(&compressed, &rows, &starts, &weights);
    const int solved = analyse(&graph, &adjacency);

    igraph_vector_destroy(&weights);
    igraph_vector_int_destroy(&starts);
    igraph_vector_int_destroy(&rows);
    igraph_sparsemat_destroy(&compressed);
    igraph_sparsemat_destroy(&triplets);
    igraph_destroy(&graph);
    return solved ? 0 : 1;
}
