/* A serial port that never makes the kernel wait for the wire: a ring of bytes each way, filled
 * and drained by the UART's interrupt. To port it, write the four uart_ functions. */
#ifndef SERIAL_H
#define SERIAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SERIAL_BAUD 115200
#define SERIAL_BYTES_A_SECOND (SERIAL_BAUD / 10) /* each has a start bit and a stop bit */

/* Call this before the UART's interrupt is enabled. Both sizes are powers of two. */
void serial_init(uint8_t *received, uint16_t received_size, uint8_t *unsent, uint16_t unsent_size);

/* How many received bytes can wait unread, for eh_link_declare. */
uint16_t serial_room(void);

/* An eh_board's read and write. Writing waits, asleep, only while the ring is full. */
size_t serial_read(void *user, uint8_t *bytes, size_t most);
void serial_write(void *user, const uint8_t *bytes, size_t count);

/* Call this from the UART's interrupt, after acknowledging it. */
void serial_interrupt(void);

/* ---- The board's part. None of these waits. ---- */

/* Take a received byte. False if there is none. */
bool uart_take(uint8_t *byte);

/* Whether uart_give may be called. After false, an interrupt must come when there is room. */
bool uart_has_room(void);
void uart_give(uint8_t byte);

/* Raise the UART's interrupt, so that an idle transmitter starts. */
void uart_wake(void);

#endif
