// The board behind sdk.h. Standard input and output are the host's cable, or its radio if MTU is
// set. The microphone plays the 16-bit samples in the file SOUND, whose rate is SOUND_HZ.
#include "sdk.h"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstring>
#include <deque>
#include <fstream>
#include <functional>
#include <mutex>
#include <thread>

using std::chrono::milliseconds;
using Lock = std::unique_lock<std::mutex>;

void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        _exit(1);
    }
}

static void spawn(std::function<void()> task)
{
    std::thread(task).detach();
}

// ---- The host and the microphone

static const int MTU = getenv("MTU") ? atoi(getenv("MTU")) : 0;

static int from_host(void *bytes, size_t most, int wait_ms)
{
    pollfd host = {0, POLLIN, 0};
    return poll(&host, 1, wait_ms) > 0 ? read(0, bytes, most) : 0;
}

static int to_host(const void *bytes, size_t count)
{
    return write(1, bytes, count);
}
static int from_cable(void *bytes, size_t most)
{
    return MTU ? 0 : from_host(bytes, most, 0);
}
static int to_cable(const void *bytes, size_t count)
{
    return MTU ? count : to_host(bytes, count);
}

static int sample_at(double rate_hz)
{
    require(rate_hz == atof(getenv("SOUND_HZ")), "the microphone's rate is that of the sound");
    return 0;
}

static int16_t next_sample()
{
    static std::ifstream sound(getenv("SOUND"), std::ios::binary);
    static const auto start = std::chrono::steady_clock::now();
    static const long rate_hz = atol(getenv("SOUND_HZ"));
    static long taken;
    if (++taken % (rate_hz / 100) == 0) {
        std::this_thread::sleep_until(start + milliseconds(taken * 1000 / rate_hz));
    }
    if (sound.peek() == EOF) {
        sound.clear();
        sound.seekg(0);
    }
    int16_t sample;
    sound.read((char *)&sample, sizeof sample);
    return sample;
}

// ---- FreeRTOS

struct pipe_of_bytes {
    size_t size;
    std::deque<uint8_t> bytes;
    std::mutex mutex;
    std::condition_variable changed;
};

int xTaskCreate(void (*task)(void *), const char *, uint32_t, void *user, unsigned, void **)
{
    spawn([=] { task(user); });
    return 1;
}

void vTaskDelay(uint32_t ticks)
{
    std::this_thread::sleep_for(milliseconds(ticks));
}
StreamBufferHandle_t xStreamBufferCreate(size_t size, size_t)
{
    return new pipe_of_bytes{size, {}, {}, {}};
}

size_t xStreamBufferSend(StreamBufferHandle_t pipe, const void *bytes, size_t count, uint32_t ticks)
{
    Lock lock(pipe->mutex);
    pipe->changed.wait_for(lock, milliseconds(ticks),
                           [&] { return pipe->bytes.size() + count <= pipe->size; });
    count = std::min(count, pipe->size - pipe->bytes.size());
    pipe->bytes.insert(pipe->bytes.end(), (const uint8_t *)bytes, (const uint8_t *)bytes + count);
    pipe->changed.notify_all();
    return count;
}

static size_t look(StreamBufferHandle_t pipe, void *bytes, size_t most, uint32_t ticks, bool take)
{
    Lock lock(pipe->mutex);
    pipe->changed.wait_for(lock, milliseconds(ticks), [&] { return !pipe->bytes.empty(); });
    const size_t count = std::min(most, pipe->bytes.size());
    std::copy_n(pipe->bytes.begin(), count, (uint8_t *)bytes);
    pipe->bytes.erase(pipe->bytes.begin(), pipe->bytes.begin() + (take ? count : 0));
    pipe->changed.notify_all();
    return count;
}

size_t xStreamBufferReceive(StreamBufferHandle_t pipe, void *bytes, size_t most, uint32_t ticks)
{
    return look(pipe, bytes, most, ticks, true);
}

// ---- ESP-IDF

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

// ---- The radio

static bool is_nordic_uart(std::string uuid, char number)
{
    return uuid == std::string("6E40000") + number + "-B5A3-F393-E0A9-E50E24DCCA9E";
}

static std::string spelt(const void *uuid)
{
    std::string text;
    for (int i = 15; i >= 0; i--) {
        char two[3];
        snprintf(two, sizeof two, "%02X", ((const ble_uuid128_t *)uuid)->value[i]);
        text += two + std::string(i == 12 || i == 10 || i == 8 || i == 6 ? "-" : "");
    }
    return text;
}

static void take_writes(std::function<void(const std::string &)> deliver)
{
    for (char packet[512];;) {
        deliver(std::string(packet, std::max(from_host(packet, MTU - 3, -1), 0)));
    }
}

static void send_packet(const std::string &packet)
{
    require((int)packet.size() <= MTU - 3, "a notification fits the MTU");
    to_host(packet.data(), packet.size());
}

struct os_mbuf {
    std::string bytes;
};
ble_hs_settings ble_hs_cfg;
static const ble_gatt_chr_def *written, *notified;
static const char *device_name;
static int advertisements;
static int (*on_gap_event)(ble_gap_event *, void *);

int nimble_port_init()
{
    return 0;
}
void nimble_port_freertos_init(void (*task)(void *))
{
    spawn([=] { task(NULL); });
}
void nimble_port_freertos_deinit()
{
}
void ble_svc_gap_init()
{
}
void ble_svc_gatt_init()
{
}
const char *ble_svc_gap_device_name()
{
    return device_name;
}
int ble_svc_gap_device_name_set(const char *name)
{
    return !(device_name = name);
}
int ble_gatts_count_cfg(const ble_gatt_svc_def *)
{
    return 0;
}
int ble_hs_util_ensure_addr(int)
{
    return 0;
}
int ble_hs_id_infer_auto(int, uint8_t *address_type)
{
    return *address_type = 0;
}
int ble_gap_update_params(uint16_t, const ble_gap_upd_params *)
{
    return 0;
}
int ble_gap_adv_set_fields(const ble_hs_adv_fields *fields)
{
    return !is_nordic_uart(spelt(fields->uuids128), '1');
}
int ble_gap_adv_rsp_set_fields(const ble_hs_adv_fields *fields)
{
    return fields->name_len != strlen(device_name);
}
uint16_t ble_att_mtu(uint16_t connection)
{
    return connection == BLE_HS_CONN_HANDLE_NONE ? 0 : MTU;
}
os_mbuf *ble_hs_mbuf_from_flat(const void *bytes, uint16_t count)
{
    return new os_mbuf{{(const char *)bytes, count}};
}

int ble_gap_adv_start(uint8_t, const void *, int32_t, const ble_gap_adv_params *,
                      int (*on_event)(ble_gap_event *, void *), void *)
{
    on_gap_event = on_event;
    advertisements++;
    return 0;
}

int ble_gatts_add_svcs(const ble_gatt_svc_def *services)
{
    for (const ble_gatt_chr_def *each = services->characteristics; each->uuid; each++) {
        (each->flags & BLE_GATT_CHR_F_NOTIFY ? notified : written) = each;
    }
    *notified->val_handle = 7;
    return !is_nordic_uart(spelt(services->uuid), '1') ||
           !is_nordic_uart(spelt(written->uuid), '2') ||
           !is_nordic_uart(spelt(notified->uuid), '3');
}

int ble_hs_mbuf_to_flat(const os_mbuf *buffer, void *bytes, uint16_t most, uint16_t *count)
{
    *count = buffer->bytes.copy((char *)bytes, most);
    return 0;
}

int ble_gatts_notify_custom(uint16_t, uint16_t handle, os_mbuf *buffer)
{
    static int calls;
    const bool congested = ++calls % 16 == 0;
    require(handle == 7, "the notification is of the right characteristic");
    if (!congested) {
        send_packet(buffer->bytes);
    }
    delete buffer;
    return congested;
}

// The host connects, drops out, and connects again.
void nimble_port_run()
{
    ble_hs_cfg.sync_cb();
    if (MTU) {
        for (uint8_t type : {(int)BLE_GAP_EVENT_CONNECT, (int)BLE_GAP_EVENT_DISCONNECT,
                             (int)BLE_GAP_EVENT_CONNECT, (int)BLE_GAP_EVENT_SUBSCRIBE}) {
            ble_gap_event event = {type, {0, 1}, {1, 7, 1}};
            on_gap_event(&event, NULL);
        }
        require(advertisements == 2, "it advertises again after a drop-out");
        take_writes([](const std::string &packet) {
            os_mbuf buffer = {packet};
            ble_gatt_access_ctxt access = {BLE_GATT_ACCESS_OP_WRITE_CHR, &buffer};
            require(written->access_cb(1, 5, &access, NULL) == 0, "a write is taken");
        });
    }
}

// ---- Arduino

SerialPort Serial;
PDMClass PDM;
static std::string unread_serial, unread_pdm;
static BLEServer the_server;
static BLECharacteristic arduino_written;
static int analog_bits = 10;

void analogReadResolution(uint8_t bits)
{
    analog_bits = bits;
}
uint16_t analogRead(uint8_t)
{
    return (next_sample() + 32768) >> (16 - analog_bits);
}
size_t SerialPort::write(const uint8_t *bytes, size_t count)
{
    return to_cable(bytes, count);
}

int SerialPort::available()
{
    char bytes[64];
    return unread_serial.append(bytes, std::max(from_cable(bytes, sizeof bytes), 0)).size();
}

int SerialPort::read()
{
    const uint8_t byte = unread_serial.at(0);
    unread_serial.erase(0, 1);
    return byte;
}

int PDMClass::begin(int channels, int rate_hz)
{
    sample_at(rate_hz);
    spawn([this] {
        for (int16_t samples[256];;) {
            std::generate_n(samples, 256, next_sample);
            unread_pdm.assign((char *)samples, sizeof samples);
            received();
            require(unread_pdm.empty(), "the whole PDM buffer is read");
        }
    });
    return channels == 1;
}

int PDMClass::read(void *samples, size_t most)
{
    const size_t count = unread_pdm.copy((char *)samples, most);
    unread_pdm.erase(0, count);
    return count;
}

void BLECharacteristic::notify()
{
    send_packet(value);
}
void BLEAdvertising::addServiceUUID(const char *uuid)
{
    require(is_nordic_uart(uuid, '1'), uuid);
}
BLEServer *BLEDevice::createServer()
{
    return &the_server;
}
BLEAdvertising *BLEDevice::getAdvertising()
{
    return new BLEAdvertising;
}

BLEService *BLEServer::createService(const char *uuid)
{
    require(is_nordic_uart(uuid, '1'), uuid);
    return new BLEService;
}

BLECharacteristic *BLEService::createCharacteristic(const char *uuid, uint32_t properties)
{
    const bool notifies = properties & BLECharacteristic::PROPERTY_NOTIFY;
    require(is_nordic_uart(uuid, notifies ? '3' : '2'), uuid);
    return notifies ? new BLECharacteristic : &arduino_written;
}

void BLEDevice::startAdvertising()
{
    if (++advertisements == 1 && MTU) {
        spawn([] {
            the_server.callbacks->onConnect(&the_server);
            the_server.callbacks->onDisconnect(&the_server);
            require(advertisements == 2, "it advertises again after a drop-out");
            the_server.callbacks->onConnect(&the_server);
            take_writes([](const std::string &packet) {
                arduino_written.value = packet;
                arduino_written.callbacks->onWrite(&arduino_written);
            });
        });
    }
}

// ---- Zephyr

static std::recursive_mutex one_core; // a thread cannot cut into an interrupt
static bool sending;
static size_t pdm_block_bytes;

static StreamBufferHandle_t pipe_of(ring_buf *ring)
{
    std::lock_guard<std::recursive_mutex> lock(one_core);
    return ring->pipe = ring->pipe ? ring->pipe : xStreamBufferCreate(ring->size, 1);
}

uint32_t ring_buf_put(ring_buf *ring, const uint8_t *bytes, uint32_t count)
{
    return xStreamBufferSend(pipe_of(ring), bytes, count, 0);
}
uint32_t ring_buf_get(ring_buf *ring, uint8_t *bytes, uint32_t most)
{
    return look(pipe_of(ring), bytes, most, 0, true);
}
uint32_t ring_buf_peek(ring_buf *ring, uint8_t *bytes, uint32_t most)
{
    return look(pipe_of(ring), bytes, most, 0, false);
}
void k_mem_slab_free(k_mem_slab *, void *block)
{
    delete[] (int16_t *)block;
}
void sys_reboot(int)
{
    require(false, "it does not reboot");
}
int dmic_trigger(const device *, int)
{
    return 0;
}
int uart_irq_update(const device *)
{
    return 1;
}
int uart_irq_rx_ready(const device *)
{
    return 1;
}
int uart_irq_tx_ready(const device *)
{
    return sending;
}
void uart_irq_rx_enable(const device *)
{
}
void uart_irq_tx_disable(const device *)
{
    sending = false;
}
int uart_fifo_read(const device *, uint8_t *bytes, int most)
{
    return from_cable(bytes, most);
}
int uart_fifo_fill(const device *, const uint8_t *bytes, int count)
{
    return to_cable(bytes, std::min(count, 20));
}

uint32_t ring_buf_space_get(ring_buf *ring)
{
    const StreamBufferHandle_t pipe = pipe_of(ring);
    Lock lock(pipe->mutex);
    return pipe->size - pipe->bytes.size();
}

void uart_irq_tx_enable(const device *)
{
    std::lock_guard<std::recursive_mutex> lock(one_core);
    sending = true;
}

int uart_irq_callback_user_data_set(const device *uart,
                                    void (*on_interrupt)(const device *, void *), void *user)
{
    spawn([=] {
        for (;; vTaskDelay(2)) {
            std::lock_guard<std::recursive_mutex> lock(one_core);
            do {
                on_interrupt(uart, user);
            } while (sending);
        }
    });
    return 0;
}

void k_thread_create(k_thread *, char *, size_t, void (*entry)(void *, void *, void *), void *a,
                     void *b, void *c, int, uint32_t, int)
{
    spawn([=] { entry(a, b, c); });
}

int dmic_configure(const device *, dmic_cfg *settings)
{
    pdm_block_bytes = settings->streams->block_size;
    require(pdm_block_bytes <= settings->streams->mem_slab->block_size, "a block fits the slab");
    return sample_at(settings->streams->pcm_rate);
}

int dmic_read(const device *, uint8_t, void **block, size_t *bytes, int32_t)
{
    *block = new int16_t[pdm_block_bytes / 2];
    std::generate_n((int16_t *)*block, pdm_block_bytes / 2, next_sample);
    *bytes = pdm_block_bytes;
    return 0;
}

// ---- Start-up. A Zephyr program has a main of its own.

extern "C" __attribute__((weak)) void app_main();
__attribute__((weak)) void setup();
__attribute__((weak)) void loop();

__attribute__((weak)) int main()
{
    if (app_main) {
        app_main();
        return 1;
    }
    for (setup();;) {
        loop();
    }
}
