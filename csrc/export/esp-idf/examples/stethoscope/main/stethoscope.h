#ifndef STETHOSCOPE_H
#define STETHOSCOPE_H

#include "edgeheart_convert.h"

#define MICROPHONE_HZ 32000
#define BUFFER_BYTES 4096 /* each way, for the UART and for the radio */

/* Read the microphone from now on, into a feed that takes MICROPHONE_HZ. */
void microphone_start(eh_feed *feed);

/* Advertise under `name`. Reading never waits. Writing waits for room while a host listens, and
 * otherwise drops the bytes. */
void radio_start(const char *name);
size_t radio_read(uint8_t *bytes, size_t most);
void radio_write(const uint8_t *bytes, size_t count);

#endif
