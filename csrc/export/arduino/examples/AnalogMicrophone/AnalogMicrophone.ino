// An analogue microphone on an ESP32. Prints each beat to the Serial Monitor, at 115200 baud.
//
// Power a module such as a MAX4466 or MAX9814 from 3.3 V. Join its output to the pin through
// 1 kilohm, with 150 nF from the pin to ground: that keeps higher sounds from aliasing.
// On another board, call takeSample from one of its timers, and set BITS to suit.
#include <edgeheart_convert.h>
#include <esp_timer.h>

const int MICROPHONE_PIN = A0; // GPIO 36 on the first ESP32
const int BITS = 12;
const int RATE_HZ = 4000; // any rate from 500 up will do, if its period is whole microseconds
const int SLOTS = 26;     // half a second of sound may wait

eh_feed feed;
eh_feed_slot slots[SLOTS];
eh_kernel kernel;

void takeSample(void *)
{
    eh_feed_put(&feed, eh_from_unsigned(analogRead(MICROPHONE_PIN), BITS));
}

void onFrame(void *, const eh_frame *frame)
{
    for (int i = 0; i < frame->event_count; i++) {
        const eh_event &event = frame->events[i];
        if (event.kind == EH_EVENT_S1 && frame->rate_bpm_q4 > 0) {
            Serial.print("Beat, ");
            Serial.print((frame->rate_bpm_q4 + 8) / 16);
            Serial.println(" bpm");
        } else if (event.kind == EH_EVENT_NO_HEART) {
            Serial.println("No heart is heard");
        } else if (event.kind == EH_EVENT_CLIPPING) {
            Serial.println("Too loud: turn the microphone's gain down");
        }
    }
}

void setup()
{
    Serial.begin(115200);
    analogReadResolution(BITS);
    analogRead(MICROPHONE_PIN); // the first one sets the converter up, and is slow
    const eh_config config = eh_default_config();
    eh_init(&kernel, &config, NULL);
    eh_feed_init(&feed, RATE_HZ, slots, SLOTS);

    esp_timer_create_args_t settings = {};
    settings.callback = takeSample;
    esp_timer_handle_t timer;
    ESP_ERROR_CHECK(esp_timer_create(&settings, &timer));
    ESP_ERROR_CHECK(esp_timer_start_periodic(timer, 1000000 / RATE_HZ));
}

void loop()
{
    eh_block block;
    while (eh_feed_capture(&feed, &block)) {
        if (block.lost_blocks) {
            eh_skip(&kernel, block.lost_blocks * EH_FEED_BLOCK, onFrame, NULL);
        }
        eh_process(&kernel, block.audio, EH_FEED_BLOCK, onFrame, NULL);
    }
    delay(5);
}
