#include <string.h>

#include "sim.h"

static size_t read_bytes(void *user, uint8_t *bytes, size_t most)
{
    eh_sim *sim = user;
    const size_t count = sim->received_count < most ? sim->received_count : most;
    if (count) {
        memcpy(bytes, sim->received, count);
        sim->received += count;
        sim->received_count -= count;
    }
    return count;
}

static void write_bytes(void *user, const uint8_t *bytes, size_t count)
{
    eh_sim *sim = user;
    if (count <= sizeof sim->sent - sim->sent_count) {
        memcpy(sim->sent + sim->sent_count, bytes, count);
        sim->sent_count += count;
    }
}

static bool start(void *user, uint16_t rate_hz)
{
    eh_sim *sim = user;
    sim->rate_hz = rate_hz;
    sim->block.audio = NULL;
    sim->starts++;
    return true;
}

static bool capture(void *user, eh_block *block)
{
    eh_sim *sim = user;
    *block = sim->block;
    sim->block.audio = NULL;
    return block->audio != NULL;
}

static void stop(void *user)
{
    ((eh_sim *)user)->rate_hz = 0;
}

eh_status eh_sim_boot(eh_sim *sim, const char *name, const char *aux_name)
{
    const eh_board board = {
        .read = read_bytes,
        .write = write_bytes,
        .start = start,
        .capture = capture,
        .stop = stop,
        .user = sim,
        .name = name,
        .aux_name = aux_name,
        .energy = {sim->history, sim->sums, sim->squares, 4000, 150, 30},
        .aux_rate_hz = aux_name ? EH_SIM_AUX_HZ : 0,
        .rates = EH_RATE_4000 | EH_RATE_8000 | EH_RATE_16000,
        .test_signal = true,
    };
    sim->board = board;
    sim->rate_hz = 0;
    const eh_status status = eh_link_init(&sim->link, &sim->board);
    eh_link_declare(&sim->link, EH_SIM_RECEIVE_BYTES, 0);
    return status;
}

void eh_sim_run(eh_sim *sim)
{
    while (eh_link_poll(&sim->link)) {
    }
}
