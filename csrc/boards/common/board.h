/* What main.c needs of a board with no microphone, beyond what cortex.h and serial.h ask. */
#ifndef BOARD_H
#define BOARD_H

#include "cortex.h"
#include "edgeheart_link.h"
#include "serial.h"

extern const char board_name[];
extern const uint32_t board_ticks_a_second;
extern const eh_energy_config board_energy;

/* Start the serial port, the count, and an interrupt every few milliseconds. */
void board_init(void);

/* A free-running count. */
uint32_t board_ticks(void);

/* In place of a microphone: a made-up heart at 75 bpm, with its ECG. See test_source.c. */
#define TEST_SOURCE_AUX_HZ 500
bool test_source_start(void *user, uint16_t rate_hz);
bool test_source_capture(void *user, eh_block *block);
void test_source_stop(void *user);

#endif
