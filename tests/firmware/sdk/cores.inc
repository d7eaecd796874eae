// What cores.h declares.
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
