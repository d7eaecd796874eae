/* The kernel as a firmware would hold it, with entry points for an emulator to call. */
#include "edgeheart.h"

#define BLOCKS 50

static eh_kernel kernel;
static eh_energy energy;
static int16_t history[EH_ENERGY_HISTORY(ENERGY_RATE_HZ, BLOCKS)];
static int32_t sums[EH_ENERGY_SUMS(ENERGY_RATE_HZ, BLOCKS)];
static uint64_t squares[BLOCKS];

int16_t samples[80];

int start(int windows, int portable, const eh_weights *weights, int idle)
{
    const eh_energy_config buffers = {history, sums, squares, ENERGY_RATE_HZ, BLOCKS, 30};
    eh_config config = eh_default_config();
    config.windows = (uint8_t)windows;
    config.portable = (uint8_t)portable;
    config.idle = (uint8_t)idle;
    config.weights = weights ? weights : config.weights;
    return eh_energy_init(&energy, &buffers) || eh_init(&kernel, &config, &energy);
}

const eh_frame *frame(void)
{
    return &kernel.frame;
}

void step(void)
{
    eh_process(&kernel, samples, 80, NULL, NULL);
}

#if defined(__SSP__) || defined(__SSP_STRONG__) || defined(__SSP_ALL__)
const uintptr_t __stack_chk_guard = 0x5AFE57AC;

void __stack_chk_fail(void)
{
    __builtin_trap();
}
#endif
