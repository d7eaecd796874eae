// An I2S microphone on an ESP32, served over the serial port and over Bluetooth LE:
//
//     edgeheart record --port /dev/ttyUSB0 --seconds 20 --out chest.wav
//     edgeheart record --port ble://edgeheart --seconds 20 --out chest.wav
//
// Wire an INMP441 or ICS-43434: VDD to 3.3 V, GND and L/R to ground, SCK to GPIO 18, WS to GPIO 5
// and SD to GPIO 4. There is no pairing, so anyone in range can connect and listen.
#include <edgeheart_convert.h>

#include "microphone.h"
#include "radio.h"

const int BAUD = 115200, BUFFER_BYTES = 4096;
const int SLOTS = 51; // a second of sound may wait
const int ENERGY_RATE_HZ = 1000, ENERGY_BLOCKS = 100;

eh_feed feed;
eh_feed_slot slots[SLOTS];
eh_board board;
eh_link hostLink;
int16_t history[EH_ENERGY_HISTORY(ENERGY_RATE_HZ, ENERGY_BLOCKS)];
int32_t sums[EH_ENERGY_SUMS(ENERGY_RATE_HZ, ENERGY_BLOCKS)];
uint64_t squares[ENERGY_BLOCKS];
bool wireless; // replies go the way that the last bytes came

size_t readHost(void *, uint8_t *bytes, size_t most)
{
    size_t count = 0;
    while (count < most && Serial.available() > 0) {
        bytes[count++] = Serial.read();
    }
    const bool wired = count > 0;
    if (!wired) {
        count = radioRead(bytes, most);
    }
    if (count > 0 && wired == wireless) {
        wireless = !wired;
        eh_link_declare(&hostLink, BUFFER_BYTES, wireless ? 0 : BAUD / 10);
    }
    return count;
}

void writeHost(void *, const uint8_t *bytes, size_t count)
{
    if (wireless) {
        radioWrite(bytes, count);
    } else {
        Serial.write(bytes, count);
    }
}

void setup()
{
    Serial.setRxBufferSize(BUFFER_BYTES);
    Serial.setTxBufferSize(BUFFER_BYTES);
    Serial.begin(BAUD);
    radioBegin("edgeheart", BUFFER_BYTES);
    eh_feed_init(&feed, MICROPHONE_HZ, slots, SLOTS);
    microphoneBegin(&feed);

    board.read = readHost;
    board.write = writeHost;
    board.start = eh_feed_start;
    board.capture = eh_feed_capture;
    board.stop = eh_feed_stop;
    board.user = &feed;
    board.name = "edgeheart on ESP32";
    board.energy = {history, sums, squares, ENERGY_RATE_HZ, ENERGY_BLOCKS, 30};
    board.rates = EH_RATE_4000;
    eh_link_init(&hostLink, &board);
    eh_link_declare(&hostLink, BUFFER_BYTES, BAUD / 10);
}

void loop()
{
    if (!eh_link_poll(&hostLink)) {
        delay(1);
    }
}
