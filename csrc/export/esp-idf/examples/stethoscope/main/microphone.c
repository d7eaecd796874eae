/* An I2S microphone, read by a task of its own.
 *
 * Wire an INMP441 or ICS-43434: VDD to 3.3 V, GND and L/R to ground, SCK to GPIO 18, WS to GPIO 5
 * and SD to GPIO 4. */
#include "driver/i2s_std.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
#include "stethoscope.h"

#define GAIN_BITS 0 /* each doubles the level: raise it if `edgeheart calibrate` finds it low */
#define BUFFER_WORDS 320
#define PRIORITY 10 /* app_main has 1 */

static i2s_chan_handle_t channel;
static volatile uint32_t overruns; /* buffers */

static bool on_overrun(i2s_chan_handle_t handle, i2s_event_data_t *event, void *user)
{
    (void)handle, (void)event, (void)user;
    overruns = overruns + 1;
    return false;
}

static void read_microphone(void *feed)
{
    static uint32_t words[BUFFER_WORDS];
    for (uint32_t told = 0;;) {
        size_t bytes = 0;
        ESP_ERROR_CHECK(i2s_channel_read(channel, words, sizeof words, &bytes, 1000));
        const uint32_t lost = overruns - told;
        eh_feed_lose(feed, lost * BUFFER_WORDS);
        told += lost;
        for (size_t i = 0; i < bytes / sizeof *words; i++) {
            eh_feed_put(feed, eh_from_high_24(words[i], GAIN_BITS));
        }
    }
}

void microphone_start(eh_feed *feed)
{
    const i2s_event_callbacks_t callbacks = {.on_recv_q_ovf = on_overrun};
    i2s_chan_config_t buffers = I2S_CHANNEL_DEFAULT_CONFIG(I2S_NUM_0, I2S_ROLE_MASTER);
    buffers.dma_frame_num = BUFFER_WORDS;
    i2s_std_config_t format = {
        .clk_cfg = I2S_STD_CLK_DEFAULT_CONFIG(MICROPHONE_HZ),
        .slot_cfg =
            I2S_STD_PHILIPS_SLOT_DEFAULT_CONFIG(I2S_DATA_BIT_WIDTH_32BIT, I2S_SLOT_MODE_MONO),
        .gpio_cfg = {.mclk = I2S_GPIO_UNUSED,
                     .bclk = GPIO_NUM_18,
                     .ws = GPIO_NUM_5,
                     .dout = I2S_GPIO_UNUSED,
                     .din = GPIO_NUM_4},
    };
    format.slot_cfg.slot_mask = I2S_STD_SLOT_LEFT; /* the default differs from chip to chip */
    ESP_ERROR_CHECK(i2s_new_channel(&buffers, NULL, &channel));
    ESP_ERROR_CHECK(i2s_channel_init_std_mode(channel, &format));
    ESP_ERROR_CHECK(i2s_channel_register_event_callback(channel, &callbacks, NULL));
    ESP_ERROR_CHECK(i2s_channel_enable(channel));
    xTaskCreate(read_microphone, "microphone", 4096, feed, PRIORITY, NULL);
}
