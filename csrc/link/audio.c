/* The sound of a live stream: at the board's rate or at 4 kHz, and plain or packed. */
#include <string.h>

#include "protocol.h"

#define HISTORY 10
#define CHUNK 40         /* samples that are halved at once; it divides a block at every rate */
#define BLOCKS_A_FRAME 5 /* packed, at most: they share its 15 bytes, and are lost together */

/* Filter with the kernel's half-band, and keep every second sample. */
static void halve(int16_t recent[HISTORY], const int16_t *in, int count, int16_t *out)
{
    int16_t buffer[HISTORY + CHUNK];
    memcpy(buffer, recent, HISTORY * sizeof *buffer);
    memcpy(buffer + HISTORY, in, (size_t)count * sizeof *buffer);
    memcpy(recent, buffer + count, HISTORY * sizeof *buffer);
    for (int i = 0; i < count / 2; i++) {
        const int16_t *x = buffer + 2 * i + 1;
        const int32_t sum_q9 = 3 * ((int32_t)x[0] + x[10]) - 25 * ((int32_t)x[2] + x[8]) +
                               150 * ((int32_t)x[4] + x[6]) + 256 * (int32_t)x[5];
        const int32_t raised_q9 = sum_q9 + 256 + (INT32_C(32768) << 9);
        const int32_t raised = raised_q9 < 0 ? 0 : raised_q9 >> 9;
        out[i] = (int16_t)((raised > UINT16_MAX ? UINT16_MAX : raised) - 32768);
    }
}

/* The kernel's own 4 kHz is after offset and gain. The host is promised raw samples. */
static void to_4khz(eh_decimator *state, const int16_t *samples, uint32_t count, int16_t *out)
{
    for (int i = 0; !state->started && i < HISTORY; i++) {
        state->recent[0][i] = state->recent[1][i] = samples[0];
    }
    state->started = true;
    const bool twice = count > 2 * EH_4KHZ_SAMPLES;
    for (uint32_t at = 0; at < count; at += CHUNK) {
        int16_t halved[CHUNK / 2];
        halve(state->recent[0], samples + at, CHUNK, twice ? halved : out + at / 2);
        if (twice) {
            halve(state->recent[1], halved, CHUNK / 2, out + at / 4);
        }
    }
}

static void put_plain(eh_sender *out, const int16_t *samples, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        eh_put(out, (uint16_t)samples[i], 2);
    }
}

static void put_seed(eh_sender *out, eh_packer *packer, int16_t seed)
{
    eh_packer_seed(packer, seed);
    eh_put(out, (uint16_t)seed, 2);
}

void eh_audio_flush(eh_link *link)
{
    if (link->packed_blocks) {
        link->packed_blocks = 0;
        eh_send(link);
    }
}

static void add_packed(eh_link *link, const int16_t *audio, uint32_t count, const int16_t *aux,
                       uint32_t aux_count)
{
    eh_sender *out = &link->sender;
    if (!link->packed_blocks) {
        put_seed(eh_tell(link, EH_TELL_PACKED, link->samples), &link->audio_packer, audio[0]);
        if (aux_count) {
            put_seed(out, &link->aux_packer, aux[0]);
        }
    }
    eh_pack(out, &link->audio_packer, audio, count);
    if (aux_count) {
        eh_pack(out, &link->aux_packer, aux, aux_count);
    }
    if (++link->packed_blocks == BLOCKS_A_FRAME || eh_room(out) < 2 + 2 * (count + aux_count)) {
        eh_audio_flush(link);
    }
}

void eh_audio_send(eh_link *link, const eh_block *block)
{
    int16_t at_4khz[EH_4KHZ_SAMPLES];
    const int16_t *audio = block->audio;
    uint32_t count = eh_block_samples(link);
    const uint32_t aux_count =
        link->mode == EH_MODE_AUX ? (uint32_t)link->board->aux_rate_hz / EH_BLOCKS_A_SECOND : 0;
    if (link->options & EH_OPTION_4KHZ && count > EH_4KHZ_SAMPLES) {
        to_4khz(&link->decimator, audio, count, at_4khz);
        audio = at_4khz;
        count = EH_4KHZ_SAMPLES;
    }
    if (link->options & EH_OPTION_PACKED) {
        add_packed(link, audio, count, block->aux, aux_count);
    } else {
        eh_sender *out = eh_tell(link, EH_TELL_AUDIO, link->samples);
        put_plain(out, audio, count);
        put_plain(out, block->aux, aux_count);
        eh_send(link);
    }
}
