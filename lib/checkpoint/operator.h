/* Tying a checkpoint to an operator. */
#ifndef LRX_CHECKPOINT_OPERATOR_H
#define LRX_CHECKPOINT_OPERATOR_H

#include "lib/checkpoint/identity.h"
#include "operators/operator.h"

/* Adds the operator's entries to the fingerprint. Where they are not all known, it sets the probe
 * of this number from one product. A NULL operator adds nothing. */
lrx_error lrx_identify_operator(const lrx_operator *op, int probe, lrx_identity *identity);

/* One number that any change to these is likely to move. */
double lrx_probe_of(int64_t count, const double *numbers);

#endif
