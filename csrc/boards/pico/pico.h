/* The Raspberry Pi Pico as a stethoscope. docs/pico.md has the parts and the wiring. */
#ifndef PICO_H
#define PICO_H

#include "edgeheart_convert.h"

#define CLOCK_HZ 48000000 /* the converter needs this; the core and the UART share it */
#define MICROPHONE_HZ 32000

/* Start the clocks, the LED and the serial port. */
void board_init(void);
void board_light(bool on);

/* Sample ADC0 from now on, into a feed that takes MICROPHONE_HZ. */
void microphone_start(eh_feed *feed);
void microphone_interrupt(void);

#endif
