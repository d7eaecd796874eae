/* Stand-ins for the few calls of FreeRTOS, ESP-IDF, NimBLE, Zephyr and the Arduino cores that the
 * examples make, so that they can run on a desktop. The tests make each SDK header include this.
 * They show that an example's own logic holds, and not that it builds with its SDK. */
#ifndef SDK_H
#define SDK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- FreeRTOS, with a tick of a millisecond ---- */

typedef struct pipe_of_bytes *StreamBufferHandle_t;
#define pdMS_TO_TICKS(ms) (ms)
#define portMAX_DELAY 0xFFFFFFFFU
int xTaskCreate(void (*task)(void *), const char *, uint32_t, void *user, unsigned, void **);
void vTaskDelay(uint32_t ticks);
StreamBufferHandle_t xStreamBufferCreate(size_t size, size_t trigger);
size_t xStreamBufferSend(StreamBufferHandle_t, const void *bytes, size_t count, uint32_t ticks);
size_t xStreamBufferReceive(StreamBufferHandle_t, void *bytes, size_t most, uint32_t ticks);

/* ---- ESP-IDF ---- */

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

/* ---- NimBLE ---- */

enum { BLE_HS_CONN_HANDLE_NONE = 0xFFFF, BLE_HS_FOREVER = INT32_MAX, BLE_ATT_ATTR_MAX_LEN = 512 };
enum { BLE_ATT_ERR_UNLIKELY = 14, BLE_GATT_ACCESS_OP_WRITE_CHR = 1, BLE_GATT_SVC_TYPE_PRIMARY = 1 };
enum { BLE_GATT_CHR_F_WRITE_NO_RSP = 4, BLE_GATT_CHR_F_WRITE = 8, BLE_GATT_CHR_F_NOTIFY = 16 };
enum { BLE_GAP_EVENT_CONNECT, BLE_GAP_EVENT_DISCONNECT, BLE_GAP_EVENT_SUBSCRIBE = 14 };
enum { BLE_HS_ADV_F_DISC_GEN = 2, BLE_HS_ADV_F_BREDR_UNSUP = 4 };
enum { BLE_GAP_CONN_MODE_UND = 2, BLE_GAP_DISC_MODE_GEN = 2 };
typedef struct {
    uint8_t type;
} ble_uuid_t;
typedef struct {
    ble_uuid_t u;
    uint8_t value[16];
} ble_uuid128_t;
#define BLE_UUID128_INIT(...)                                                                      \
    {                                                                                              \
        {128},                                                                                     \
        {                                                                                          \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }
struct os_mbuf;
struct ble_gatt_access_ctxt {
    uint8_t op;
    struct os_mbuf *om;
};
struct ble_gatt_chr_def {
    const ble_uuid_t *uuid;
    int (*access_cb)(uint16_t, uint16_t, struct ble_gatt_access_ctxt *, void *);
    uint16_t flags, *val_handle;
};
struct ble_gatt_svc_def {
    uint8_t type;
    const ble_uuid_t *uuid;
    const struct ble_gatt_chr_def *characteristics;
};
struct ble_gap_event {
    uint8_t type;
    struct {
        int status;
        uint16_t conn_handle;
    } connect;
    struct {
        uint16_t conn_handle, attr_handle;
        uint8_t cur_notify;
    } subscribe;
};
struct ble_gap_upd_params {
    uint16_t itvl_min, itvl_max, latency, supervision_timeout;
};
struct ble_gap_adv_params {
    uint8_t conn_mode, disc_mode;
};
struct ble_hs_adv_fields {
    const ble_uuid128_t *uuids128;
    const uint8_t *name;
    uint8_t flags, num_uuids128, uuids128_is_complete, name_len, name_is_complete;
};
struct ble_hs_settings {
    void (*sync_cb)(void);
};
extern struct ble_hs_settings ble_hs_cfg;
int nimble_port_init(void);
void nimble_port_run(void);
void nimble_port_freertos_init(void (*task)(void *));
void nimble_port_freertos_deinit(void);
void ble_svc_gap_init(void);
void ble_svc_gatt_init(void);
const char *ble_svc_gap_device_name(void);
int ble_svc_gap_device_name_set(const char *);
int ble_gatts_count_cfg(const struct ble_gatt_svc_def *);
int ble_gatts_add_svcs(const struct ble_gatt_svc_def *);
int ble_gatts_notify_custom(uint16_t connection, uint16_t handle, struct os_mbuf *);
int ble_hs_util_ensure_addr(int prefer_random);
int ble_hs_id_infer_auto(int privacy, uint8_t *address_type);
int ble_hs_mbuf_to_flat(const struct os_mbuf *, void *bytes, uint16_t most, uint16_t *count);
struct os_mbuf *ble_hs_mbuf_from_flat(const void *bytes, uint16_t count);
uint16_t ble_att_mtu(uint16_t connection);
int ble_gap_update_params(uint16_t connection, const struct ble_gap_upd_params *);
int ble_gap_adv_set_fields(const struct ble_hs_adv_fields *);
int ble_gap_adv_rsp_set_fields(const struct ble_hs_adv_fields *);
int ble_gap_adv_start(uint8_t, const void *, int32_t, const struct ble_gap_adv_params *,
                      int (*on_event)(struct ble_gap_event *, void *), void *);

/* ---- Zephyr ---- */

struct device;
struct k_thread {
    int unused;
};
struct k_mem_slab {
    size_t block_size;
};
struct ring_buf {
    size_t size;
    StreamBufferHandle_t pipe;
};
struct pcm_stream_cfg {
    uint32_t pcm_rate;
    uint8_t pcm_width;
    uint16_t block_size;
    struct k_mem_slab *mem_slab;
};
struct dmic_cfg {
    struct {
        uint32_t min_pdm_clk_freq, max_pdm_clk_freq;
        uint8_t min_pdm_clk_dc, max_pdm_clk_dc;
    } io;
    struct pcm_stream_cfg *streams;
    struct {
        uint32_t req_chan_map_lo;
        uint8_t req_num_chan, req_num_streams;
    } channel;
};
enum { PDM_CHAN_LEFT, DMIC_TRIGGER_START, SYS_REBOOT_COLD, K_NO_WAIT };
#define DEVICE_DT_GET(node) NULL
#define DT_PROP(node, property) 115200
#define K_PRIO_COOP(n) (n - 16)
#define K_THREAD_STACK_DEFINE(name, size) char name[size]
#define K_THREAD_STACK_SIZEOF(name) sizeof(name)
#define K_MEM_SLAB_DEFINE_STATIC(name, size, count, align) static struct k_mem_slab name = {size}
#define RING_BUF_DECLARE(name, size) struct ring_buf name = {size, NULL}
#define dmic_build_channel_map(channel, pdm, side) (side)
#define device_is_ready(device) true
#define k_msleep vTaskDelay
void k_thread_create(struct k_thread *, char *, size_t, void (*)(void *, void *, void *), void *,
                     void *, void *, int, uint32_t, int);
void k_mem_slab_free(struct k_mem_slab *, void *block);
void sys_reboot(int type);
uint32_t ring_buf_put(struct ring_buf *, const uint8_t *, uint32_t);
uint32_t ring_buf_get(struct ring_buf *, uint8_t *, uint32_t);
uint32_t ring_buf_peek(struct ring_buf *, uint8_t *, uint32_t);
uint32_t ring_buf_space_get(struct ring_buf *);
int dmic_configure(const struct device *, struct dmic_cfg *);
int dmic_trigger(const struct device *, int command);
int dmic_read(const struct device *, uint8_t stream, void **block, size_t *bytes, int32_t ms);
int uart_irq_callback_user_data_set(const struct device *, void (*)(const struct device *, void *),
                                    void *);
int uart_irq_update(const struct device *);
int uart_irq_rx_ready(const struct device *);
int uart_irq_tx_ready(const struct device *);
void uart_irq_rx_enable(const struct device *);
void uart_irq_tx_enable(const struct device *);
void uart_irq_tx_disable(const struct device *);
int uart_fifo_read(const struct device *, uint8_t *bytes, int most);
int uart_fifo_fill(const struct device *, const uint8_t *bytes, int count);

#ifdef __cplusplus
}

/* ---- Arduino ---- */

#include <string>

#define constrain(x, low, high) ((x) < (low) ? (low) : (x) > (high) ? (high) : (x))
#define delay vTaskDelay
const uint8_t A0 = 36;
uint16_t analogRead(uint8_t pin);
void analogReadResolution(uint8_t bits);

extern struct SerialPort {
    void setRxBufferSize(size_t)
    {
    }
    void setTxBufferSize(size_t)
    {
    }
    void begin(unsigned long)
    {
    }
    int available();
    int read();
    size_t write(const uint8_t *bytes, size_t count);
    void print(int number)
    {
        print(std::to_string(number));
    }
    void print(const std::string &text)
    {
        write((const uint8_t *)text.data(), text.size());
    }
    void println(const std::string &text)
    {
        print(text + "\r\n");
    }
} Serial;

extern struct PDMClass {
    void (*received)();
    void onReceive(void (*function)())
    {
        received = function;
    }
    int begin(int channels, int rate_hz);
    int read(void *samples, size_t most);
} PDM;

struct BLE2902 {
};
struct BLECharacteristic;
struct BLEServer;
struct BLEServerCallbacks {
    virtual void onConnect(BLEServer *) = 0;
    virtual void onDisconnect(BLEServer *) = 0;
};
struct BLECharacteristicCallbacks {
    virtual void onWrite(BLECharacteristic *) = 0;
};
struct BLECharacteristic {
    static const uint32_t PROPERTY_WRITE = 2, PROPERTY_NOTIFY = 4, PROPERTY_WRITE_NR = 32;
    BLECharacteristicCallbacks *callbacks;
    std::string value;
    void addDescriptor(BLE2902 *)
    {
    }
    void setCallbacks(BLECharacteristicCallbacks *given)
    {
        callbacks = given;
    }
    std::string getValue()
    {
        return value;
    }
    void setValue(uint8_t *bytes, size_t count)
    {
        value.assign((char *)bytes, count);
    }
    void notify();
};
struct BLEService {
    BLECharacteristic *createCharacteristic(const char *uuid, uint32_t properties);
    void start()
    {
    }
};
struct BLEServer {
    BLEServerCallbacks *callbacks;
    void setCallbacks(BLEServerCallbacks *given)
    {
        callbacks = given;
    }
    BLEService *createService(const char *uuid);
    uint16_t getConnId()
    {
        return 0;
    }
    uint16_t getPeerMTU(uint16_t connection)
    {
        return ble_att_mtu(connection);
    }
};
struct BLEAdvertising {
    void addServiceUUID(const char *uuid);
    void setScanResponse(bool)
    {
    }
};
struct BLEDevice {
    static void init(const std::string &)
    {
    }
    static void setMTU(uint16_t)
    {
    }
    static BLEServer *createServer();
    static BLEAdvertising *getAdvertising();
    static void startAdvertising();
};
#endif

#endif
