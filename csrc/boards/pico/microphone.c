/* The converter runs freely at eight times the kernel's rate, and DMA fills two buffers in turn.
 * Filtering down to 4 kHz keeps higher sounds from aliasing, and averages the converter's noise. */
#include "pico.h"
#include "rp2040.h"

#define PIN 26 /* ADC0 */
#define BITS 12
#define BLOCK (MICROPHONE_HZ / 1000 * EH_FRAME_MS)

static volatile uint16_t codes[2][BLOCK];
static unsigned filling;
static eh_feed *destination;

static void fill(unsigned buffer)
{
    filling = buffer;
    DMA(CH0_AL2_WRITE_ADDR_TRIG) = (uintptr_t)codes[buffer];
}

void microphone_start(eh_feed *feed)
{
    destination = feed;
    PAD(PIN) = PAD_OD; /* no digital input, and no pull to load the microphone */
    ADC(ADC_CS) = CS_EN;
    while (!(ADC(ADC_CS) & CS_READY)) {
    }
    ADC(ADC_DIV) = (CLOCK_HZ / MICROPHONE_HZ - 1) << 8;
    ADC(ADC_FCS) = FCS_EN | FCS_DREQ_EN | FCS_THRESH_1;

    DMA(CH0_READ_ADDR) = ADC_BASE + ADC_FIFO;
    DMA(CH0_TRANS_COUNT) = BLOCK; /* it is reloaded at each start */
    DMA(CH0_AL1_CTRL) = CTRL_EN | CTRL_HALFWORDS | CTRL_INCR_WRITE | CTRL_TREQ_ADC;
    DMA(DMA_INTE0) = 1;
    fill(0);
    /* Filtering a buffer takes about as long as the UART's FIFOs last, so the UART may cut in. */
    NVIC_IPR(DMA_IRQ_0) = LOWEST_PRIORITY(DMA_IRQ_0);
    NVIC_ENABLE = 1U << DMA_IRQ_0;
    ADC(ADC_CS) = CS_EN | CS_START_MANY;
}

/* The converter's own FIFO holds four samples, or 125 us, until DMA is started again. */
void microphone_interrupt(void)
{
    const volatile uint16_t *full = codes[filling];
    DMA(DMA_INTS0) = 1;
    fill(!filling);
    for (int at = 0; at < BLOCK; at += 32) {
        int16_t samples[32];
        for (int i = 0; i < 32; i++) {
            samples[i] = eh_from_unsigned(full[at + i], BITS);
        }
        eh_feed_put_many(destination, samples, 32);
    }
}
