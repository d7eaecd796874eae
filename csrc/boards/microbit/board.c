/* The BBC micro:bit's nRF51822 (Cortex-M0, 16 KB of RAM), as QEMU emulates it. */
#include "board.h"

#define CLOCK(offset) REGISTER(0x40000000 + (offset))
#define GPIO(offset) REGISTER(0x50000000 + (offset))
#define UART(offset) REGISTER(0x40002000 + (offset))
#define TIMER(offset) REGISTER(0x40008000 + (offset))
#define WAKE_TICKS 4000
#define ENERGY_RATE_HZ 500
#define BLOCKS 60

enum { UART_INTERRUPT = 2, TIMER_INTERRUPT = 8, SENDING_PIN = 24, RECEIVING_PIN = 25 };
enum { START_CRYSTAL = 0, CRYSTAL_STARTED = 0x100, OUT_SET = 0x508, PIN_CONFIG = 0x700 };
enum { START_RX = 0, START_TX = 8, RX_READY = 0x108, TX_READY = 0x11C, ENABLE = 0x500 };
enum { TX_PIN = 0x50C, RX_PIN = 0x514, RX_DATA = 0x518, TX_DATA = 0x51C, BAUD = 0x524 };
enum { START = 0, CAPTURE_1 = 0x44, COMPARED_0 = 0x140, INTERRUPT_SET = 0x304 };
enum { BIT_MODE = 0x508, PRESCALER = 0x510, CC_0 = 0x540, CC_1 = 0x544 };

static int16_t history[EH_ENERGY_HISTORY(ENERGY_RATE_HZ, BLOCKS)];
static int32_t sums[EH_ENERGY_SUMS(ENERGY_RATE_HZ, BLOCKS)];
static uint64_t squares[BLOCKS];
static uint8_t received[512], unsent[512];
static bool sending; /* the UART holds one byte at a time */

const char board_name[] = "edgeheart on microbit";
const uint32_t board_ticks_a_second = 1000000;
const eh_energy_config board_energy = {history, sums, squares, ENERGY_RATE_HZ, BLOCKS, 30};

static void start_uart(void)
{
    GPIO(OUT_SET) = 1U << SENDING_PIN;
    GPIO(PIN_CONFIG + 4 * SENDING_PIN) = 3;        /* an output */
    GPIO(PIN_CONFIG + 4 * RECEIVING_PIN) = 3 << 2; /* an input, pulled up */
    UART(TX_PIN) = SENDING_PIN; /* the pins may be chosen only while the UART is disabled */
    UART(RX_PIN) = RECEIVING_PIN;
    UART(BAUD) = 0x01D7E000; /* 115200 */
    UART(ENABLE) = 4;
    UART(INTERRUPT_SET) = 1U << 2 | 1U << 7; /* on RX_READY and TX_READY */
    UART(START_RX) = 1;
    UART(START_TX) = 1;
}

void board_init(void)
{
    CLOCK(START_CRYSTAL) = 1; /* the internal oscillator is too rough for a UART */
    while (!CLOCK(CRYSTAL_STARTED)) {
    }
    serial_init(received, sizeof received, unsent, sizeof unsent);
    start_uart();
    TIMER(BIT_MODE) = 3;  /* 32 bits */
    TIMER(PRESCALER) = 4; /* 1 MHz */
    TIMER(CC_0) = WAKE_TICKS;
    TIMER(INTERRUPT_SET) = 1U << 16;
    TIMER(START) = 1;
    NVIC_ENABLE = 1U << UART_INTERRUPT | 1U << TIMER_INTERRUPT;
}

uint32_t board_ticks(void)
{
    TIMER(CAPTURE_1) = 1;
    return TIMER(CC_1);
}

static void set_alarm(void)
{
    uint32_t now;
    do { /* an alarm that is set too late would ring only after the count has wrapped */
        now = board_ticks();
        TIMER(COMPARED_0) = 0;
        TIMER(CC_0) = now + WAKE_TICKS;
    } while (board_ticks() - now > WAKE_TICKS / 2);
}

void board_interrupt(uint32_t number)
{
    if (number == TIMER_INTERRUPT) {
        set_alarm();
        return;
    }
    if (UART(TX_READY)) {
        UART(TX_READY) = 0;
        sending = false;
    }
    serial_interrupt();
}

bool uart_take(uint8_t *byte)
{
    if (!UART(RX_READY)) {
        return false;
    }
    UART(RX_READY) = 0; /* first, as reading raises it again if another byte waits */
    *byte = (uint8_t)UART(RX_DATA);
    return true;
}

bool uart_has_room(void)
{
    return !sending;
}

void uart_give(uint8_t byte)
{
    sending = true;
    UART(TX_DATA) = byte;
}

void uart_wake(void)
{
    NVIC_PEND = 1U << UART_INTERRUPT;
}
