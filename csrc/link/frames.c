#include "frames.h"

#define CRC_BYTES 4
#define FULL_RUN 0xFF /* the COBS code of 254 bytes with no zero after them */
/* A message is built this far into its frame, so that encoding in place never overtakes it. */
#define HEADROOM (EH_LINK_FRAME_BYTES - EH_LINK_MESSAGE_BYTES - 1)

/* The CRC-32 of zlib and Ethernet, four bits at a time. */
static uint32_t crc32(const uint8_t *bytes, size_t count)
{
    static const uint32_t table[16] = {
        0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4,
        0x4DB26158, 0x5005713C, 0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
        0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C,
    };
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ table[crc & 15];
        crc = crc >> 4 ^ table[crc & 15];
    }
    return ~crc;
}

uint32_t eh_get(const uint8_t **at, int size)
{
    uint32_t value = 0;
    for (int i = 0; i < size; i++) {
        value |= (uint32_t)(*at)[i] << 8 * i;
    }
    *at += size;
    return value;
}

static void keep(eh_receiver *receiver, uint8_t byte)
{
    if (receiver->size < EH_LINK_MESSAGE_BYTES) {
        receiver->message[receiver->size++] = byte;
    } else {
        receiver->overflowed = true;
    }
}

static size_t checked_size(const eh_receiver *receiver)
{
    if (receiver->overflowed || receiver->left || receiver->size < EH_HEADER_BYTES + CRC_BYTES) {
        return 0;
    }
    const size_t size = (size_t)receiver->size - CRC_BYTES;
    const uint8_t *crc = receiver->message + size;
    return eh_get(&crc, CRC_BYTES) == crc32(receiver->message, size) ? size : 0;
}

size_t eh_receive(eh_receiver *receiver, uint8_t byte)
{
    if (byte == 0) {
        const size_t size = checked_size(receiver);
        receiver->damaged += receiver->code && !size;
        receiver->size = receiver->code = receiver->left = 0;
        receiver->overflowed = false;
        return size;
    }
    if (receiver->left) {
        keep(receiver, byte);
        receiver->left--;
    } else {
        if (receiver->code && receiver->code != FULL_RUN) {
            keep(receiver, 0);
        }
        receiver->code = byte;
        receiver->left = (uint8_t)(byte - 1);
    }
    return 0;
}

void eh_begin(eh_sender *sender, uint8_t type, uint8_t sequence)
{
    sender->end = HEADROOM;
    eh_put(sender, type, 1);
    eh_put(sender, sequence, 1);
}

void eh_put(eh_sender *sender, uint32_t value, int size)
{
    for (; size > 0; size--, value >>= 8) {
        sender->frame[sender->end++] = (uint8_t)value;
    }
}

size_t eh_room(const eh_sender *sender)
{
    return (size_t)(HEADROOM + EH_LINK_MESSAGE_BYTES - CRC_BYTES - sender->end);
}

size_t eh_seal(eh_sender *sender)
{
    uint8_t *frame = sender->frame;
    eh_put(sender, crc32(frame + HEADROOM, (size_t)sender->end - HEADROOM), CRC_BYTES);
    size_t code = 1, out = 2;
    for (size_t in = HEADROOM; in < sender->end; in++) {
        const uint8_t byte = frame[in];
        if (out - code == FULL_RUN) {
            frame[code] = FULL_RUN;
            code = out++;
        }
        if (byte) {
            frame[out++] = byte;
        } else {
            frame[code] = (uint8_t)(out - code);
            code = out++;
        }
    }
    frame[code] = (uint8_t)(out - code);
    frame[0] = frame[out] = 0;
    return out + 1;
}
