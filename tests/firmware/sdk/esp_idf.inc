// What esp_idf.h declares.
int nvs_flash_init()
{
    return 0;
}
int uart_driver_install(int, int, int, int, void **, int)
{
    return 0;
}
int uart_param_config(int, const uart_config_t *line)
{
    return line->baud_rate != 115200;
}
int uart_read_bytes(int, void *bytes, uint32_t most, uint32_t)
{
    return from_cable(bytes, most);
}
int uart_write_bytes(int, const void *bytes, size_t count)
{
    return to_cable(bytes, count);
}
int i2s_new_channel(const i2s_chan_config_t *, i2s_chan_handle_t *, i2s_chan_handle_t *rx)
{
    return !rx;
}
int i2s_channel_init_std_mode(i2s_chan_handle_t, const i2s_std_config_t *format)
{
    return sample_at(format->clk_cfg.sample_rate_hz);
}
int i2s_channel_register_event_callback(i2s_chan_handle_t, const i2s_event_callbacks_t *, void *)
{
    return 0;
}
int i2s_channel_enable(i2s_chan_handle_t)
{
    return 0;
}
int i2s_driver_install(int, const i2s_config_t *format, int, void *)
{
    return sample_at(format->sample_rate);
}
int i2s_set_pin(int, const i2s_pin_config_t *)
{
    return 0;
}
int i2s_read(int, void *words, size_t most, size_t *bytes, uint32_t)
{
    return i2s_channel_read(NULL, words, most, bytes, 0);
}

int i2s_channel_read(i2s_chan_handle_t, void *words, size_t most, size_t *bytes, uint32_t)
{
    std::generate_n((int32_t *)words, most / 4, [] { return next_sample() * 65536 | 0xFF; });
    *bytes = most;
    return 0;
}

int esp_timer_create(const esp_timer_create_args_t *settings, esp_timer_handle_t *timer)
{
    *timer = new esp_timer_create_args_t(*settings);
    return 0;
}

int esp_timer_start_periodic(esp_timer_handle_t timer, uint64_t period_us)
{
    spawn([=] {
        for (;;)
            timer->callback(timer->arg);
    }); // analogRead keeps the time
    return sample_at(1e6 / period_us);
}
