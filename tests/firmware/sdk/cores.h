// The Arduino cores for the ESP32 and the nRF52, with their BLE and PDM libraries.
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
