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

static int advertisements;

#include "cores.inc"
#include "esp_idf.inc"
#include "nimble.inc"
#include "zephyr.inc"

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
