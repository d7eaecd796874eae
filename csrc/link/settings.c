/* What the board can do, and the kernel's settings. */
#include <string.h>

#include "protocol.h"

#define FIRST_BYTES 39 /* the settings that every host sends */
#define ALL_BYTES 66
#define ABILITIES                                                                                  \
    (EH_CAN_PACK | EH_CAN_SEND_4KHZ | EH_CAN_TELL_DEFAULTS | EH_CAN_SET_MURMUR_OFFSET |            \
     EH_CAN_SET_ENERGY_BAND | EH_CAN_IDLE)

static void put_text(eh_sender *out, const char *text)
{
    for (int i = 0; text && text[i] && i < EH_LINK_TEXT_BYTES; i++) {
        eh_put(out, (uint8_t)text[i], 1);
    }
    eh_put(out, 0, 1);
}

void eh_settings_send_info(eh_link *link)
{
    const eh_board *board = link->board;
    eh_sender *out = eh_reply(link, EH_REPLY_INFO);
    eh_put(out, EH_LINK_VERSION, 1);
    eh_put(out, link->config.weights->hash, 4);
    eh_put(out, eh_delay_ms(), 2);
    eh_put(out, board->rates, 1);
    eh_put(out, board->test_signal, 1);
    eh_put(out, board->aux_rate_hz, 2);
    eh_put(out, board->energy.rate_hz, 2);
    eh_put(out, board->energy.blocks, 2);
    put_text(out, board->name);
    put_text(out, board->serial);
    put_text(out, board->aux_name);
    put_text(out, eh_code_path(&link->kernel));
    eh_put(out, EH_KERNEL_REVISION, 1);
    eh_put(out, ABILITIES, 2);
    eh_put(out, link->receive_bytes, 2);
    eh_put(out, link->bytes_a_second, 4);
    eh_send(link);
}

static eh_status apply(eh_link *link, const eh_config *config, const eh_energy_config *energy,
                       const eh_biquad band[2])
{
    memset(&link->energy, 0, sizeof link->energy);
    if (!energy->rate_hz) {
        return eh_init(&link->kernel, config, NULL);
    }
    eh_status status = eh_energy_init(&link->energy, energy);
    status = status ? status : eh_energy_set_band(&link->energy, &band[0], &band[1]);
    return status ? status : eh_init(&link->kernel, config, &link->energy);
}

eh_status eh_settings_restart(eh_link *link)
{
    return apply(link, &link->config, &link->energy_config, link->energy_band);
}

static eh_config built_in(const eh_board *board)
{
    eh_config config = eh_default_config();
    config.weights = board->weights ? board->weights : config.weights;
    return config;
}

eh_status eh_settings_boot(eh_link *link)
{
    link->config = built_in(link->board);
    link->energy_config = link->board->energy;
    eh_default_energy_band(link->energy_config.rate_hz, link->energy_band);
    return eh_settings_restart(link);
}

static void get_biquad(const uint8_t **at, eh_biquad *filter)
{
    filter->gain_q28 = (int32_t)eh_get(at, 4);
    filter->a1_q28 = (int32_t)eh_get(at, 4);
    filter->a2_q28 = (int32_t)eh_get(at, 4);
}

static void put_biquad(eh_sender *out, const eh_biquad *filter)
{
    eh_put(out, (uint32_t)filter->gain_q28, 4);
    eh_put(out, (uint32_t)filter->a1_q28, 4);
    eh_put(out, (uint32_t)filter->a2_q28, 4);
}

eh_refusal eh_settings_take(eh_link *link, const uint8_t *body, size_t size)
{
    if (size != FIRST_BYTES && size != ALL_BYTES) {
        return EH_WRONG_LENGTH;
    }
    if (link->phase == EH_PHASE_RUNNING) {
        return EH_WRONG_PHASE;
    }
    /* What a host leaves out is as it was built in, not as an earlier host left it. */
    eh_config config = built_in(link->board);
    eh_energy_config energy = link->energy_config;
    eh_biquad band[2];
    config.rate_hz = (uint16_t)eh_get(&body, 2);
    config.offset = (int16_t)eh_get(&body, 2);
    config.gain_q8 = (uint16_t)eh_get(&body, 2);
    config.clip_level = (uint16_t)eh_get(&body, 2);
    get_biquad(&body, &config.highpass);
    get_biquad(&body, &config.lowpass);
    config.windows = (uint8_t)eh_get(&body, 1);
    config.portable = (uint8_t)eh_get(&body, 1);
    energy.rate_hz = (uint16_t)eh_get(&body, 2);
    energy.blocks = (uint16_t)eh_get(&body, 2);
    energy.max_shift_ms = (uint16_t)eh_get(&body, 1);
    eh_default_energy_band(energy.rate_hz, band);
    if (size == ALL_BYTES) {
        config.murmur_offset_q10 = (int16_t)eh_get(&body, 2);
        get_biquad(&body, &band[0]);
        get_biquad(&body, &band[1]);
        config.idle = (uint8_t)eh_get(&body, 1);
    }

    const eh_energy_config *most = &link->board->energy;
    if (energy.rate_hz && (energy.rate_hz > most->rate_hz || energy.blocks > most->blocks)) {
        return EH_UNSUPPORTED;
    }
    if (link->phase == EH_PHASE_ENDED) {
        link->phase = EH_PHASE_READY; /* the sums are cleared even if the kernel refuses */
    }
    if (apply(link, &config, &energy, band) != EH_OK) {
        return EH_WRONG_SETTING;
    }
    link->config = config;
    link->energy_config = energy;
    memcpy(link->energy_band, band, sizeof band);
    link->all_settings = size == ALL_BYTES;
    link->phase = EH_PHASE_READY;
    eh_settings_send(link);
    return EH_ACCEPTED;
}

static void send_settings(eh_link *link, const eh_config *config, const eh_energy_config *energy,
                          const eh_biquad band[2], bool all)
{
    eh_sender *out = eh_reply(link, EH_REPLY_CONFIG);
    eh_put(out, config->rate_hz, 2);
    eh_put(out, (uint16_t)config->offset, 2);
    eh_put(out, config->gain_q8, 2);
    eh_put(out, config->clip_level, 2);
    put_biquad(out, &config->highpass);
    put_biquad(out, &config->lowpass);
    eh_put(out, config->windows, 1);
    eh_put(out, config->portable, 1);
    eh_put(out, energy->rate_hz, 2);
    eh_put(out, energy->blocks, 2);
    eh_put(out, energy->max_shift_ms, 1);
    if (all) {
        eh_put(out, (uint16_t)config->murmur_offset_q10, 2);
        put_biquad(out, &band[0]);
        put_biquad(out, &band[1]);
        eh_put(out, config->idle, 1);
    }
    eh_send(link);
}

void eh_settings_send(eh_link *link)
{
    send_settings(link, &link->config, &link->energy_config, link->energy_band, link->all_settings);
}

void eh_settings_send_defaults(eh_link *link)
{
    const eh_config config = built_in(link->board);
    eh_biquad band[2];
    eh_default_energy_band(link->board->energy.rate_hz, band);
    send_settings(link, &config, &link->board->energy, band, true);
}
