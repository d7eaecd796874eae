// The PDM microphone of an nRF52840 board, such as the Nano 33 BLE Sense, served over USB:
//
//     edgeheart record --port /dev/ttyACM0 --seconds 20 --out chest.wav
//
// There is nothing to wire. Seal a stethoscope's tube over the microphone's hole.
#include <PDM.h>
#include <edgeheart_convert.h>

const int RATE_HZ = 16000;
const int SLOTS = 51; // a second of sound may wait
const int ENERGY_RATE_HZ = 1000, ENERGY_BLOCKS = 100;

eh_feed feed;
eh_feed_slot slots[SLOTS];
eh_board board;
eh_link hostLink;
int16_t history[EH_ENERGY_HISTORY(ENERGY_RATE_HZ, ENERGY_BLOCKS)];
int32_t sums[EH_ENERGY_SUMS(ENERGY_RATE_HZ, ENERGY_BLOCKS)];
uint64_t squares[ENERGY_BLOCKS];

// In an interrupt. The PDM library stops for good if anything is left unread.
void takeSamples()
{
    static int16_t samples[256];
    for (int bytes; (bytes = PDM.read(samples, sizeof samples)) > 0;) {
        eh_feed_put_many(&feed, samples, bytes / 2);
    }
}

size_t readHost(void *, uint8_t *bytes, size_t most)
{
    size_t count = 0;
    while (count < most && Serial.available() > 0) {
        bytes[count++] = Serial.read();
    }
    return count;
}

void writeHost(void *, const uint8_t *bytes, size_t count)
{
    Serial.write(bytes, count);
}

void setup()
{
    Serial.begin(115200);
    eh_feed_init(&feed, RATE_HZ, slots, SLOTS);
    PDM.onReceive(takeSamples);

    board.read = readHost;
    board.write = writeHost;
    board.start = eh_feed_start;
    board.capture = eh_feed_capture;
    board.stop = eh_feed_stop;
    board.user = &feed;
    board.name = "edgeheart on nRF52";
    board.energy = {history, sums, squares, ENERGY_RATE_HZ, ENERGY_BLOCKS, 30};
    board.rates = PDM.begin(1, RATE_HZ) ? EH_RATE_4000 : 0; // with none, it can only replay
    eh_link_init(&hostLink, &board);
    eh_link_declare(&hostLink, 2048, 0); // USB makes the host wait, so no byte is lost
}

void loop()
{
    if (!eh_link_poll(&hostLink)) {
        delay(1);
    }
}
