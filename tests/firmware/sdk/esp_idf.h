/* ESP-IDF: its timer, UART and I2S drivers. */
void require(bool condition, const char *what);
#define ESP_ERROR_CHECK(call) require((call) == 0, #call)
int nvs_flash_init(void);

typedef struct {
    void (*callback)(void *);
    void *arg;
} esp_timer_create_args_t;
typedef esp_timer_create_args_t *esp_timer_handle_t;
int esp_timer_create(const esp_timer_create_args_t *, esp_timer_handle_t *);
int esp_timer_start_periodic(esp_timer_handle_t, uint64_t period_us);

enum { UART_NUM_0, UART_DATA_8_BITS, UART_PARITY_DISABLE, UART_STOP_BITS_1 };
enum { UART_HW_FLOWCTRL_DISABLE, UART_SCLK_DEFAULT };
typedef struct {
    int baud_rate, data_bits, parity, stop_bits, flow_ctrl, source_clk;
} uart_config_t;
int uart_driver_install(int, int rx_bytes, int tx_bytes, int, void **, int);
int uart_param_config(int, const uart_config_t *);
int uart_read_bytes(int, void *bytes, uint32_t most, uint32_t ticks);
int uart_write_bytes(int, const void *bytes, size_t count);

typedef enum { I2S_GPIO_UNUSED = -1, GPIO_NUM_4 = 4, GPIO_NUM_5, GPIO_NUM_18 = 18 } gpio_num_t;
enum { I2S_NUM_0, I2S_ROLE_MASTER, I2S_SLOT_MODE_MONO, I2S_STD_SLOT_LEFT };
enum { I2S_DATA_BIT_WIDTH_32BIT = 32 };
typedef struct i2s_channel *i2s_chan_handle_t;
typedef struct i2s_event i2s_event_data_t;
typedef struct {
    int id, role;
    uint32_t dma_frame_num;
} i2s_chan_config_t;
typedef struct {
    bool (*on_recv_q_ovf)(i2s_chan_handle_t, i2s_event_data_t *, void *);
} i2s_event_callbacks_t;
typedef struct {
    struct {
        uint32_t sample_rate_hz;
    } clk_cfg;
    struct {
        int data_bit_width, slot_mode, slot_mask;
    } slot_cfg;
    struct {
        gpio_num_t mclk, bclk, ws, dout, din;
    } gpio_cfg;
} i2s_std_config_t;
#define I2S_CHANNEL_DEFAULT_CONFIG(id, role) {id, role, 240}
#define I2S_STD_CLK_DEFAULT_CONFIG(rate) {rate}
#define I2S_STD_PHILIPS_SLOT_DEFAULT_CONFIG(bits, mode) {bits, mode, 0}
int i2s_new_channel(const i2s_chan_config_t *, i2s_chan_handle_t *tx, i2s_chan_handle_t *rx);
int i2s_channel_init_std_mode(i2s_chan_handle_t, const i2s_std_config_t *);
int i2s_channel_register_event_callback(i2s_chan_handle_t, const i2s_event_callbacks_t *, void *);
int i2s_channel_enable(i2s_chan_handle_t);
int i2s_channel_read(i2s_chan_handle_t, void *words, size_t most, size_t *bytes, uint32_t ms);

/* The driver of ESP-IDF 4, and so of the Arduino core's version 2. */
typedef enum { I2S_MODE_MASTER = 1, I2S_MODE_RX = 8 } i2s_mode_t;
enum { I2S_PIN_NO_CHANGE = -1, I2S_CHANNEL_FMT_ONLY_LEFT, I2S_COMM_FORMAT_STAND_I2S };
enum { I2S_BITS_PER_SAMPLE_32BIT = 32 };
typedef struct {
    i2s_mode_t mode;
    uint32_t sample_rate;
    int bits_per_sample, channel_format, communication_format, dma_buf_count, dma_buf_len;
} i2s_config_t;
typedef struct {
    int mck_io_num, bck_io_num, ws_io_num, data_out_num, data_in_num;
} i2s_pin_config_t;
int i2s_driver_install(int, const i2s_config_t *, int, void *);
int i2s_set_pin(int, const i2s_pin_config_t *);
int i2s_read(int, void *words, size_t most, size_t *bytes, uint32_t ticks);
