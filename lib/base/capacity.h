/* Linux grants more memory than it has, and kills the process that then uses it. So the library
 * refuses by itself what can never fit. */
#ifndef LRX_BASE_CAPACITY_H
#define LRX_BASE_CAPACITY_H

/* Bytes: the machine's memory, or the control group's limit if that is less, and the swap space. */
double lrx_memory_capacity(void);

/* The same, or the process's own limit on its address space or data if that is less. */
double lrx_memory_allowance(void);

#endif
