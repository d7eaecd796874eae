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

#include "esp_idf.h"
#include "nimble.h"
#include "zephyr.h"

#ifdef __cplusplus
}

#include "cores.h"
#endif

#endif
