/* Frames: a zero, then COBS (Cheshire and Baker 1999) of a message and its CRC-32, then a zero. */
#ifndef EH_FRAMES_H
#define EH_FRAMES_H

#include "edgeheart_link.h"

#define EH_HEADER_BYTES 2 /* type and sequence number */

/* Take one byte. When it ends an undamaged frame, return the size of receiver->message without
 * its CRC; otherwise 0. A receiver starts as zeros. */
size_t eh_receive(eh_receiver *receiver, uint8_t byte);

/* The little-endian number in `size` bytes at *at, which then moves past them. */
uint32_t eh_get(const uint8_t **at, int size);

void eh_begin(eh_sender *sender, uint8_t type, uint8_t sequence);

/* Append the low `size` bytes of a number, little-endian. */
void eh_put(eh_sender *sender, uint32_t value, int size);

/* Turn the message into sender->frame, and return its size. */
size_t eh_seal(eh_sender *sender);

/* How many more bytes the message can take. */
size_t eh_room(const eh_sender *sender);

/* ---- Packed samples, in packing.c ---- */

/* Begin a channel of a frame, as if all its earlier samples had been `seed`. */
void eh_packer_seed(eh_packer *packer, int16_t seed);

/* Append a run of samples, in 1 + 2 * count bytes at most. */
void eh_pack(eh_sender *sender, eh_packer *packer, const int16_t *samples, size_t count);

/* Read a run of `count` samples. Return how many bytes it took, or 0 if `size` are too few. */
size_t eh_unpack(eh_packer *packer, const uint8_t *bytes, size_t size, int16_t *samples,
                 size_t count);

#endif
