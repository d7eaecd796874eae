// A stream of bytes each way over Bluetooth LE, on the Nordic UART service.
#pragma once

#include <Arduino.h>
#include <BLE2902.h>
#include <BLEDevice.h>
#include <BLEServer.h>
#include <freertos/stream_buffer.h>

const char SERVICE[] = "6E400001-B5A3-F393-E0A9-E50E24DCCA9E";
const char FROM_HOST[] = "6E400002-B5A3-F393-E0A9-E50E24DCCA9E";
const char TO_HOST[] = "6E400003-B5A3-F393-E0A9-E50E24DCCA9E";
const int PACKET_BYTES = 244, HEADER_BYTES = 3, LEAST_MTU = 23;
const int PACKET_GAP_MS = 10; // the library drops notifications that come faster than they leave

static StreamBufferHandle_t received, unsent;
static BLEServer *server;
static BLECharacteristic *toHost;
static volatile bool connected;
static volatile int mtu = LEAST_MTU;

class RadioEvents : public BLEServerCallbacks, public BLECharacteristicCallbacks
{
    void onConnect(BLEServer *) override
    {
        connected = true;
    }

    void onDisconnect(BLEServer *) override
    {
        connected = false;
        mtu = LEAST_MTU;
        BLEDevice::startAdvertising();
    }

    void onWrite(BLECharacteristic *fromHost) override
    {
        const auto value = fromHost->getValue();
        mtu = server->getPeerMTU(server->getConnId()); // settled, once the host writes
        xStreamBufferSend(received, value.c_str(), value.length(), 0);
    }
};

// Each packet takes as much as waits. With nobody connected, this empties the buffer.
static void sendPackets(void *)
{
    static uint8_t packet[PACKET_BYTES];
    for (;;) {
        const size_t room = constrain(mtu, LEAST_MTU, PACKET_BYTES + HEADER_BYTES) - HEADER_BYTES;
        const size_t count = xStreamBufferReceive(unsent, packet, room, pdMS_TO_TICKS(20));
        if (count > 0 && connected) {
            toHost->setValue(packet, count);
            toHost->notify();
            delay(PACKET_GAP_MS);
        }
    }
}

static void radioBegin(const char *name, size_t bufferBytes)
{
    static RadioEvents events;
    received = xStreamBufferCreate(bufferBytes, 1);
    unsent = xStreamBufferCreate(bufferBytes, 1);
    BLEDevice::init(name);
    BLEDevice::setMTU(PACKET_BYTES + HEADER_BYTES);
    server = BLEDevice::createServer();
    server->setCallbacks(&events);
    BLEService *service = server->createService(SERVICE);
    toHost = service->createCharacteristic(TO_HOST, BLECharacteristic::PROPERTY_NOTIFY);
    toHost->addDescriptor(new BLE2902());
    const uint32_t writes =
        BLECharacteristic::PROPERTY_WRITE | BLECharacteristic::PROPERTY_WRITE_NR;
    service->createCharacteristic(FROM_HOST, writes)->setCallbacks(&events);
    service->start();
    BLEDevice::getAdvertising()->addServiceUUID(SERVICE);
    BLEDevice::getAdvertising()->setScanResponse(true);
    BLEDevice::startAdvertising();
    xTaskCreate(sendPackets, "radio", 4096, NULL, 5, NULL);
}

static size_t radioRead(uint8_t *bytes, size_t most)
{
    return xStreamBufferReceive(received, bytes, most, 0);
}

// It waits for room while a host is connected, and otherwise drops the bytes.
static void radioWrite(const uint8_t *bytes, size_t count)
{
    for (size_t sent = 0; sent < count && connected;) {
        sent += xStreamBufferSend(unsent, bytes + sent, count - sent, pdMS_TO_TICKS(20));
    }
}
