/* Arm's MPS2 with the AN386 image (Cortex-M4), as QEMU emulates it. */
#include "board.h"

#define UART(offset) REGISTER(0x40004000 + (offset))
#define ALARM(offset) REGISTER(0x40000000 + (offset))
#define CLOCK(offset) REGISTER(0x40001000 + (offset))
#define CLOCK_HZ 25000000
#define ENERGY_RATE_HZ 4000
#define BLOCKS 100

enum { RX_INTERRUPT = 0, TX_INTERRUPT = 1, ALARM_INTERRUPT = 8 };
enum { DATA = 0, STATE = 4, UART_CONTROL = 8, INTERRUPT_CLEAR = 12, BAUD_DIVIDER = 16 };
enum { TX_FULL = 1, RX_FULL = 2 };
enum { CONTROL = 0, VALUE = 4, RELOAD = 8 };

static int16_t history[EH_ENERGY_HISTORY(ENERGY_RATE_HZ, BLOCKS)];
static int32_t sums[EH_ENERGY_SUMS(ENERGY_RATE_HZ, BLOCKS)];
static uint64_t squares[BLOCKS];
static uint8_t received[2048], unsent[2048];

const char board_name[] = "edgeheart on mps2-an386";
const uint32_t board_ticks_a_second = CLOCK_HZ;
const eh_energy_config board_energy = {history, sums, squares, ENERGY_RATE_HZ, BLOCKS, 30};

void board_init(void)
{
    serial_init(received, sizeof received, unsent, sizeof unsent);
    UART(BAUD_DIVIDER) = CLOCK_HZ / SERIAL_BAUD;
    UART(UART_CONTROL) = 1 | 2 | 4 | 8; /* send, receive, and interrupt on both */
    ALARM(RELOAD) = CLOCK_HZ / 250;
    ALARM(CONTROL) = 1 | 8; /* run, and interrupt */
    CLOCK(RELOAD) = UINT32_MAX;
    CLOCK(CONTROL) = 1;
    NVIC_ENABLE = 1U << RX_INTERRUPT | 1U << TX_INTERRUPT | 1U << ALARM_INTERRUPT;
}

uint32_t board_ticks(void)
{
    return ~CLOCK(VALUE); /* it counts down */
}

void board_interrupt(uint32_t number)
{
    if (number == ALARM_INTERRUPT) {
        ALARM(INTERRUPT_CLEAR) = 1;
    } else {
        UART(INTERRUPT_CLEAR) = TX_FULL | RX_FULL;
        serial_interrupt();
    }
}

bool uart_take(uint8_t *byte)
{
    if (!(UART(STATE) & RX_FULL)) {
        return false;
    }
    *byte = (uint8_t)UART(DATA);
    return true;
}

bool uart_has_room(void)
{
    return !(UART(STATE) & TX_FULL);
}

void uart_give(uint8_t byte)
{
    UART(DATA) = byte;
}

void uart_wake(void)
{
    NVIC_PEND = 1U << TX_INTERRUPT;
}
