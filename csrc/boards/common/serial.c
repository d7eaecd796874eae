/* Each ring has one side that puts and one that takes, and each side writes only its own count.
 * So on one core neither needs a lock, or to mask interrupts. */
#include "serial.h"

#include "cortex.h"

typedef struct {
    volatile uint8_t *bytes;
    uint32_t size;
    volatile uint32_t put, taken; /* so far; they wrap together */
} ring;

static ring incoming, outgoing;

static bool put(ring *to, uint8_t byte)
{
    const uint32_t at = to->put;
    if (at - to->taken == to->size) {
        return false;
    }
    to->bytes[at & (to->size - 1)] = byte;
    to->put = at + 1;
    return true;
}

static bool take(ring *from, uint8_t *byte)
{
    const uint32_t at = from->taken;
    if (at == from->put) {
        return false;
    }
    *byte = from->bytes[at & (from->size - 1)];
    from->taken = at + 1;
    return true;
}

void serial_init(uint8_t *received, uint16_t received_size, uint8_t *unsent, uint16_t unsent_size)
{
    incoming = (ring){received, received_size, 0, 0};
    outgoing = (ring){unsent, unsent_size, 0, 0};
}

uint16_t serial_room(void)
{
    return (uint16_t)incoming.size;
}

size_t serial_read(void *user, uint8_t *bytes, size_t most)
{
    (void)user;
    size_t count = 0;
    while (count < most && take(&incoming, bytes + count)) {
        count++;
    }
    return count;
}

void serial_write(void *user, const uint8_t *bytes, size_t count)
{
    (void)user;
    for (size_t i = 0; i < count; i++) {
        if (!put(&outgoing, bytes[i])) {
            uart_wake();
            while (!put(&outgoing, bytes[i])) {
                sleep_until_interrupt();
            }
        }
    }
    uart_wake();
}

void serial_interrupt(void)
{
    uint8_t byte;
    while (uart_take(&byte)) {
        /* With no room it is lost: its frame fails, and the host repeats it. */
        put(&incoming, byte);
    }
    while (uart_has_room() && take(&outgoing, &byte)) {
        uart_give(byte);
    }
}
