/* A board whose serial port and converter are memory: for sim:// and for the fuzzer. */
#ifndef EH_SIM_H
#define EH_SIM_H

#include "edgeheart_link.h"

#define EH_SIM_AUX_HZ 500
#define EH_SIM_RECEIVE_BYTES 4096

typedef struct {
    const uint8_t *received; /* the caller's bytes, not yet read */
    size_t received_count;
    eh_block block;    /* the caller's next block; its `audio` is null once taken */
    size_t sent_count; /* the caller empties `sent`; a frame that does not fit is dropped */
    uint8_t sent[16384];
    uint32_t starts;
    uint16_t rate_hz; /* 0 while the converter is off */

    eh_board board;
    eh_link link;
    int16_t history[80 * (150 + 50)];
    int32_t sums[80 * 150];
    uint64_t squares[150];
} eh_sim;

/* Power up or reset. `aux_name` is null for no second channel; it and `name` must stay valid. */
eh_status eh_sim_boot(eh_sim *sim, const char *name, const char *aux_name);

/* Run the device until it has read all that it received and taken any block that it wants. */
void eh_sim_run(eh_sim *sim);

#endif
