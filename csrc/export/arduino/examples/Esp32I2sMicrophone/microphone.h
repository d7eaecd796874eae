// The I2S microphone, read by a task of its own. The two versions of the core have different
// drivers.
#pragma once

#include <Arduino.h>
#include <edgeheart_convert.h>

const int MICROPHONE_HZ = 32000;
const int SCK_PIN = 18, WS_PIN = 5, SD_PIN = 4;
const int GAIN_BITS = 0; // each doubles the level: raise it if `edgeheart calibrate` finds it low

#if ESP_ARDUINO_VERSION_MAJOR >= 3
#include <driver/i2s_std.h>

static i2s_chan_handle_t channel;

static void startDriver()
{
    const i2s_chan_config_t buffers = I2S_CHANNEL_DEFAULT_CONFIG(I2S_NUM_0, I2S_ROLE_MASTER);
    i2s_std_config_t format = {};
    format.clk_cfg = I2S_STD_CLK_DEFAULT_CONFIG(MICROPHONE_HZ);
    format.slot_cfg =
        I2S_STD_PHILIPS_SLOT_DEFAULT_CONFIG(I2S_DATA_BIT_WIDTH_32BIT, I2S_SLOT_MODE_MONO);
    format.slot_cfg.slot_mask = I2S_STD_SLOT_LEFT;
    format.gpio_cfg.mclk = format.gpio_cfg.dout = I2S_GPIO_UNUSED;
    format.gpio_cfg.bclk = gpio_num_t(SCK_PIN);
    format.gpio_cfg.ws = gpio_num_t(WS_PIN);
    format.gpio_cfg.din = gpio_num_t(SD_PIN);
    ESP_ERROR_CHECK(i2s_new_channel(&buffers, NULL, &channel));
    ESP_ERROR_CHECK(i2s_channel_init_std_mode(channel, &format));
    ESP_ERROR_CHECK(i2s_channel_enable(channel));
}

static void readDriver(uint32_t *words, size_t most, size_t *bytes)
{
    ESP_ERROR_CHECK(i2s_channel_read(channel, words, most, bytes, 1000));
}
#else
#include <driver/i2s.h>

static void startDriver()
{
    i2s_config_t format = {};
    format.mode = i2s_mode_t(I2S_MODE_MASTER | I2S_MODE_RX);
    format.sample_rate = MICROPHONE_HZ;
    format.bits_per_sample = I2S_BITS_PER_SAMPLE_32BIT;
    format.channel_format = I2S_CHANNEL_FMT_ONLY_LEFT; // if all is silent, try ONLY_RIGHT
    format.communication_format = I2S_COMM_FORMAT_STAND_I2S;
    format.dma_buf_count = 6;
    format.dma_buf_len = 240;
    i2s_pin_config_t pins = {};
    pins.mck_io_num = pins.data_out_num = I2S_PIN_NO_CHANGE;
    pins.bck_io_num = SCK_PIN;
    pins.ws_io_num = WS_PIN;
    pins.data_in_num = SD_PIN;
    ESP_ERROR_CHECK(i2s_driver_install(I2S_NUM_0, &format, 0, NULL));
    ESP_ERROR_CHECK(i2s_set_pin(I2S_NUM_0, &pins));
}

static void readDriver(uint32_t *words, size_t most, size_t *bytes)
{
    ESP_ERROR_CHECK(i2s_read(I2S_NUM_0, words, most, bytes, portMAX_DELAY));
}
#endif

static void readMicrophone(void *feed)
{
    static uint32_t words[240];
    for (;;) {
        size_t bytes = 0;
        readDriver(words, sizeof words, &bytes);
        for (size_t i = 0; i < bytes / sizeof *words; i++) {
            eh_feed_put(static_cast<eh_feed *>(feed), eh_from_high_24(words[i], GAIN_BITS));
        }
    }
}

static void microphoneBegin(eh_feed *feed)
{
    startDriver();
    xTaskCreate(readMicrophone, "microphone", 4096, feed, 10, NULL); // loop() has priority 1
}
