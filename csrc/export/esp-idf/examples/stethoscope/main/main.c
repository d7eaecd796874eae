/* A stethoscope that serves the host over UART0 and over Bluetooth LE. */
#include "driver/uart.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
#include "stethoscope.h"

#define BAUD 115200
#define SLOTS 51 /* a second of sound may wait */
#define ENERGY_RATE_HZ 1000
#define ENERGY_BLOCKS 100

static eh_link host_link;
static bool wireless; /* replies go the way that the last bytes came */

static size_t read_host(void *user, uint8_t *bytes, size_t most)
{
    (void)user;
    const int from_wire = uart_read_bytes(UART_NUM_0, bytes, most, 0);
    const bool wired = from_wire > 0;
    const size_t count = wired ? (size_t)from_wire : radio_read(bytes, most);
    if (count > 0 && wired == wireless) {
        wireless = !wired;
        eh_link_declare(&host_link, BUFFER_BYTES, wireless ? 0 : BAUD / 10);
    }
    return count;
}

static void write_host(void *user, const uint8_t *bytes, size_t count)
{
    (void)user;
    if (wireless) {
        radio_write(bytes, count);
    } else {
        uart_write_bytes(UART_NUM_0, bytes, count);
    }
}

void app_main(void)
{
    static eh_feed feed;
    static eh_feed_slot slots[SLOTS];
    static int16_t history[EH_ENERGY_HISTORY(ENERGY_RATE_HZ, ENERGY_BLOCKS)];
    static int32_t sums[EH_ENERGY_SUMS(ENERGY_RATE_HZ, ENERGY_BLOCKS)];
    static uint64_t squares[ENERGY_BLOCKS];
    static const eh_board board = {
        .read = read_host,
        .write = write_host,
        .start = eh_feed_start,
        .capture = eh_feed_capture,
        .stop = eh_feed_stop,
        .user = &feed,
        .name = "edgeheart on ESP32",
        .energy = {history, sums, squares, ENERGY_RATE_HZ, ENERGY_BLOCKS, 30},
        .rates = EH_RATE_4000,
    };
    const uart_config_t line = {
        .baud_rate = BAUD,
        .data_bits = UART_DATA_8_BITS,
        .parity = UART_PARITY_DISABLE,
        .stop_bits = UART_STOP_BITS_1,
        .flow_ctrl = UART_HW_FLOWCTRL_DISABLE,
        .source_clk = UART_SCLK_DEFAULT,
    };
    ESP_ERROR_CHECK(uart_driver_install(UART_NUM_0, BUFFER_BYTES, BUFFER_BYTES, 0, NULL, 0));
    ESP_ERROR_CHECK(uart_param_config(UART_NUM_0, &line));
    radio_start("edgeheart");
    if (eh_feed_init(&feed, MICROPHONE_HZ, slots, SLOTS) != EH_OK ||
        eh_link_init(&host_link, &board) != EH_OK) {
        return;
    }
    eh_link_declare(&host_link, BUFFER_BYTES, BAUD / 10);
    microphone_start(&feed);
    for (;;) {
        if (!eh_link_poll(&host_link)) {
            vTaskDelay(1);
        }
    }
}
