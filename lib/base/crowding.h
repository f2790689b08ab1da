/* Stepping back when other programs want the same processors.
 *
 * OpenMP's threads spin while they wait for each other. Where one of them has no processor, the
 * others burn a whole time slice at every barrier, and a run takes tens of times as long as on one
 * thread. Only the host can change that spinning, so the library times how long its threads take to
 * gather, and halves them while that is too long. */
#ifndef LRX_BASE_CROWDING_H
#define LRX_BASE_CROWDING_H

/* All zeros is a calling thread that has seen no delay. Times are in seconds. */
typedef struct lrx_crowding {
    int halvings;
    double delay;           /* spent gathering, beyond the share of the time that is tolerated */
    double latest;          /* the time of the latest gathering */
    double tried, next_try; /* the times at which the threads are doubled again */
    double pause;           /* before the next try, if the latest one failed */
} lrx_crowding;

/* Returns once `count` threads of OpenMP have run. */
void lrx_gather_threads(int count);

/* How many of `count` threads the next parallel region should have. */
int lrx_crowding_threads(lrx_crowding *crowding, int count);

/* Its decision, apart from the clock: `count` threads, halved so far, took `delay` to gather. */
void lrx_crowding_record(lrx_crowding *crowding, int count, double now, double delay);

#endif
