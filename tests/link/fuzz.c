/* libFuzzer target for the device's command loop. The input is a byte that may start a stream,
 * then a script of steps: raw bytes, a message with a good CRC (which chance would never find),
 * blocks of sound, or a block of it packed for replay. */
#include <stdlib.h>
#include <string.h>

#include "../../csrc/link/frames.h"

#define BLOCKS 12
#define CONFIGURE 0x02
#define START 0x04
#define REPLAY_PACKED 0x09

static const uint8_t *inbox;
static size_t unread;
static int blocks_ready;
static uint32_t blocks_lost;
static int16_t sound[320];

static size_t read_bytes(void *user, uint8_t *bytes, size_t most)
{
    const size_t count = unread < most ? unread : most;
    for (size_t i = 0; i < count; i++, unread--) {
        bytes[i] = *inbox++;
    }
    return count;
}

/* Whatever the device sends must be one whole frame. */
static void write_bytes(void *user, const uint8_t *bytes, size_t count)
{
    static eh_receiver host;
    for (size_t i = 0; i < count; i++) {
        if ((eh_receive(&host, bytes[i]) > 0) != (i == count - 1)) {
            abort();
        }
    }
}

static bool start(void *user, uint16_t rate_hz)
{
    return rate_hz != 8000;
}

static bool capture(void *user, eh_block *block)
{
    const eh_block next = {sound, sound, blocks_lost};
    *block = next;
    blocks_lost = 0;
    return blocks_ready > 0 && blocks_ready--;
}

static void stop(void *user)
{
}

static void deliver(eh_link *link, const uint8_t *bytes, size_t count)
{
    inbox = bytes;
    unread = count;
    while (eh_link_poll(link)) {
    }
}

/* Whatever is packed must come back as it was. */
static void pack_and_check(eh_sender *out, size_t count)
{
    eh_packer packer, unpacker;
    eh_packer_seed(&packer, sound[0]);
    eh_packer_seed(&unpacker, sound[0]);
    for (size_t at = 0; at < count; at += 80) {
        int16_t back[80];
        const size_t start = out->end;
        eh_pack(out, &packer, sound + at, 80);
        const size_t size = out->end - start;
        if (eh_unpack(&unpacker, out->frame + start, size, back, 80) != size ||
            memcmp(back, sound + at, sizeof back)) {
            abort();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *script, size_t size)
{
    static int16_t history[EH_ENERGY_HISTORY(4000, BLOCKS)];
    static int32_t sums[EH_ENERGY_SUMS(4000, BLOCKS)];
    static uint64_t squares[BLOCKS];
    static eh_link link;
    static eh_sender host;
    const eh_board board = {
        .read = read_bytes,
        .write = write_bytes,
        .start = start,
        .capture = capture,
        .stop = stop,
        .name = "fuzz",
        .aux_name = "ecg",
        .energy = {history, sums, squares, 4000, BLOCKS, 30},
        .aux_rate_hz = EH_LINK_MAX_AUX_HZ,
        .rates = 7,
    };
    /* Settings that are accepted, for steps to change. */
    static const uint8_t settings[66] = {
        0xA0, 0x0F, 0, 0, 0, 1, 0, 0x7F, [11] = 8, [23] = 8, [34] = 0xA0, 0x0F, BLOCKS, 0, 30};
    blocks_ready = 0;
    eh_link_init(&link, &board);
    if (size && script[0] >= 64) { /* begin in a stream, which chance is slow to set up */
        const uint8_t opening = script[0];
        eh_begin(&host, CONFIGURE, 0);
        eh_put(&host, opening < 160 ? 4000 : 16000, 2);
        for (size_t i = 2; i < sizeof settings; i++) {
            eh_put(&host, i == sizeof settings - 1 ? opening / 16 % 2 : settings[i], 1);
        }
        deliver(&link, host.frame, eh_seal(&host));
        eh_begin(&host, START, 0);
        eh_put(&host, opening % 4, 1);
        eh_put(&host, 0, 4);
        eh_put(&host, opening / 4 % 4, 1);
        deliver(&link, host.frame, eh_seal(&host));
    }
    script += size > 0;
    size -= size > 0;
    for (int steps = 0; size >= 3 && steps < 40; steps++) {
        const uint8_t step = script[0], value = script[1], *body = script + 3;
        const size_t count = script[2] % 48U < size - 3 ? script[2] % 48U : size - 3;
        script += 3 + count;
        size -= 3 + count;
        if (step % 8 == 0) {
            deliver(&link, body, count);
        } else if (step % 8 == 1) {
            for (size_t i = 0; i < 320; i++) {
                sound[i] = (int16_t)(count ? body[i % count] * (257 >> value / 32) : 0);
            }
            blocks_ready = value % 16;
            blocks_lost = step > 200 ? (uint32_t)value << 24 | step : 0;
            deliver(&link, NULL, 0);
        } else if (step % 8 == 4) { /* the sound as a packed block, with the body laid over it */
            eh_begin(&host, REPLAY_PACKED, step / 64);
            eh_put(&host, link.samples, 4);
            eh_put(&host, (uint16_t)sound[0], 2);
            const size_t start = host.end;
            pack_and_check(&host, link.config.rate_hz / 50U);
            for (size_t i = 0; i < count && start + value + i < host.end; i++) {
                host.frame[start + value + i] ^= body[i];
            }
            deliver(&link, host.frame, eh_seal(&host));
        } else if (step % 8 == 5) { /* a start in any mode, with any options */
            eh_begin(&host, START, step / 64);
            eh_put(&host, value % 4, 1);
            eh_put(&host, (uint32_t)count, 4);
            eh_put(&host, value / 4 % 5, 1);
            deliver(&link, host.frame, eh_seal(&host));
        } else { /* the body as it is, laid over good settings, or as long as a block to replay */
            const size_t length = step % 8 == 2   ? (step & 8 ? sizeof settings : 39)
                                  : step % 8 == 3 ? 4 + (160U << step / 8 % 3)
                                                  : count;
            eh_begin(&host, value % 12, step / 64);
            for (size_t i = 0; i < length; i++) {
                eh_put(&host, (i < count ? body[i] : 0) ^ (step % 8 == 2 ? settings[i] : 0), 1);
            }
            deliver(&link, host.frame, eh_seal(&host));
        }
    }
    return 0;
}
