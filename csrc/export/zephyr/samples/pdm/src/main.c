/* A PDM microphone on an nRF52840, served over the console's UART.
 *
 * Wire an MP34DT01 or the like: VDD to VDD, GND and SEL to ground, CLK to P0.30 and DAT to P0.31.
 */
#include <zephyr/audio/dmic.h>
#include <zephyr/drivers/uart.h>
#include <zephyr/kernel.h>
#include <zephyr/sys/reboot.h>
#include <zephyr/sys/ring_buffer.h>

#include "edgeheart_convert.h"

#define PDM_HZ 16000 /* an nRF52832 cannot make this: put 16125 for it */
#define PDM_BLOCK_BYTES (PDM_HZ / 50 * 2)
#define BUFFER_BYTES 4096
#define SLOTS 51 /* a second of sound may wait */
#define ENERGY_RATE_HZ 1000
#define ENERGY_BLOCKS 100

static const struct device *const microphone = DEVICE_DT_GET(DT_NODELABEL(microphone));
static const struct device *const port = DEVICE_DT_GET(DT_CHOSEN(zephyr_console));
static struct k_thread reader;
static eh_feed feed;
K_THREAD_STACK_DEFINE(reader_stack, 1536);
K_MEM_SLAB_DEFINE_STATIC(pdm_blocks, PDM_BLOCK_BYTES, 6, 4);
RING_BUF_DECLARE(received, BUFFER_BYTES);
RING_BUF_DECLARE(unsent, BUFFER_BYTES);

/* The driver stops at an overrun. The host sees a restart, and marks the gap. */
static void read_microphone(void *a, void *b, void *c)
{
    void *block;
    size_t bytes;
    (void)a, (void)b, (void)c;
    while (dmic_read(microphone, 0, &block, &bytes, 1000) == 0) {
        eh_feed_put_many(&feed, block, bytes / sizeof(int16_t));
        k_mem_slab_free(&pdm_blocks, block);
    }
    sys_reboot(SYS_REBOOT_COLD);
}

static bool start_microphone(void)
{
    struct pcm_stream_cfg stream = {.pcm_rate = PDM_HZ,
                                    .pcm_width = 16,
                                    .block_size = PDM_BLOCK_BYTES,
                                    .mem_slab = &pdm_blocks};
    struct dmic_cfg settings = {
        .io = {.min_pdm_clk_freq = 1000000,
               .max_pdm_clk_freq = 3250000,
               .min_pdm_clk_dc = 40,
               .max_pdm_clk_dc = 60},
        .streams = &stream,
        .channel = {.req_chan_map_lo = dmic_build_channel_map(0, 0, PDM_CHAN_LEFT),
                    .req_num_chan = 1,
                    .req_num_streams = 1},
    };
    if (!device_is_ready(microphone) || dmic_configure(microphone, &settings) < 0 ||
        dmic_trigger(microphone, DMIC_TRIGGER_START) < 0) {
        return false;
    }
    k_thread_create(&reader, reader_stack, K_THREAD_STACK_SIZEOF(reader_stack), read_microphone,
                    NULL, NULL, NULL, K_PRIO_COOP(1), 0, K_NO_WAIT);
    return true;
}

static void on_interrupt(const struct device *uart, void *user)
{
    uint8_t bytes[32];
    (void)user;
    uart_irq_update(uart);
    if (uart_irq_rx_ready(uart) > 0) { /* which may be asked only once in an interrupt */
        for (int count; (count = uart_fifo_read(uart, bytes, sizeof bytes)) > 0;) {
            ring_buf_put(&received, bytes, (uint32_t)count);
        }
    }
    if (uart_irq_tx_ready(uart) > 0) {
        const uint32_t waiting = ring_buf_peek(&unsent, bytes, sizeof bytes);
        if (waiting == 0) {
            uart_irq_tx_disable(uart);
        } else {
            const int sent = uart_fifo_fill(uart, bytes, (int)waiting);
            ring_buf_get(&unsent, bytes, sent > 0 ? (uint32_t)sent : 0);
        }
    }
}

static size_t read_host(void *user, uint8_t *bytes, size_t most)
{
    (void)user;
    return ring_buf_get(&received, bytes, (uint32_t)most);
}

static void write_host(void *user, const uint8_t *bytes, size_t count)
{
    (void)user;
    while (ring_buf_space_get(&unsent) < count) {
        k_msleep(1);
    }
    ring_buf_put(&unsent, bytes, (uint32_t)count);
    uart_irq_tx_enable(port);
}

int main(void)
{
    static eh_feed_slot slots[SLOTS];
    static int16_t history[EH_ENERGY_HISTORY(ENERGY_RATE_HZ, ENERGY_BLOCKS)];
    static int32_t sums[EH_ENERGY_SUMS(ENERGY_RATE_HZ, ENERGY_BLOCKS)];
    static uint64_t squares[ENERGY_BLOCKS];
    static eh_link host_link;
    static eh_board board = {
        .read = read_host,
        .write = write_host,
        .start = eh_feed_start,
        .capture = eh_feed_capture,
        .stop = eh_feed_stop,
        .user = &feed,
        .name = "edgeheart on nRF52",
        .energy = {history, sums, squares, ENERGY_RATE_HZ, ENERGY_BLOCKS, 30},
    };
    if (!device_is_ready(port) || eh_feed_init(&feed, PDM_HZ, slots, SLOTS) != EH_OK) {
        return 0;
    }
    uart_irq_callback_user_data_set(port, on_interrupt, NULL);
    uart_irq_rx_enable(port);
    board.rates = start_microphone() ? EH_RATE_4000 : 0; /* with none, it can only replay */
    if (eh_link_init(&host_link, &board) != EH_OK) {
        return 0;
    }
    eh_link_declare(&host_link, BUFFER_BYTES,
                    DT_PROP(DT_CHOSEN(zephyr_console), current_speed) / 10);
    for (;;) {
        if (!eh_link_poll(&host_link)) {
            k_msleep(1);
        }
    }
}
