/* The Pico's clocks, pins and UART. */
#include "pico.h"
#include "rp2040.h"
#include "serial.h"

#define CRYSTAL_HZ 12000000
#define CRYSTAL_START_MS 16 /* a Pico's needs 1; some other boards' are slower */
#define VCO_HZ 1200000000
#define POST_DIVIDER 5 /* there are two in a row */

enum { TX_PIN = 0, RX_PIN = 1, QUIET_SUPPLY_PIN = 23, LED_PIN = 25 };

static uint8_t received[2048], unsent[4096];

static void restart_blocks(uint32_t blocks)
{
    RESETS(RESET + SET) = blocks;
    RESETS(RESET + CLEAR) = blocks;
    while (~RESETS(RESET_DONE) & blocks) {
    }
}

static void run_core_from(uint32_t source)
{
    CLOCKS(CLK_SYS_CTRL) = SYS_AUX_PLL_SYS | source;
    while (CLOCKS(CLK_SYS_SELECTED) != 1U << source) {
    }
}

static void start_clocks(void)
{
    CLOCKS(CLK_SYS_RESUS_CTRL) = 0;
    XOSC(XOSC_STARTUP) = CRYSTAL_HZ / 1000 * CRYSTAL_START_MS / 256;
    XOSC(XOSC_CTRL) = XOSC_ENABLE | XOSC_1_15MHZ;
    while (!(XOSC(XOSC_STATUS) & XOSC_STABLE)) {
    }
    run_core_from(SYS_FROM_REF); /* after a fault it is still on the PLL, which is about to stop */
    CLOCKS(CLK_REF_CTRL) = REF_FROM_XOSC;
    while (CLOCKS(CLK_REF_SELECTED) != 1U << REF_FROM_XOSC) {
    }

    restart_blocks(RESET_PLL_SYS);
    PLL_SYS(PLL_FBDIV_INT) = VCO_HZ / CRYSTAL_HZ;
    PLL_SYS(PLL_PWR + CLEAR) = PLL_PD | PLL_VCOPD;
    while (!(PLL_SYS(PLL_CS) & PLL_LOCK)) {
    }
    PLL_SYS(PLL_PRIM) = POST_DIVIDER << 16 | POST_DIVIDER << 12;
    PLL_SYS(PLL_PWR + CLEAR) = PLL_POSTDIVPD;

    run_core_from(SYS_FROM_AUX);
    CLOCKS(CLK_PERI_CTRL) = PERI_AUX_CLK_SYS; /* each source is chosen while its clock is off */
    CLOCKS(CLK_ADC_CTRL) = ADC_AUX_PLL_SYS;
    CLOCKS(CLK_PERI_CTRL + SET) = CLK_ENABLE;
    CLOCKS(CLK_ADC_CTRL + SET) = CLK_ENABLE;
}

static void start_uart(void)
{
    const uint32_t divisor_q6 = (4 * CLOCK_HZ + SERIAL_BAUD / 2) / SERIAL_BAUD;
    serial_init(received, sizeof received, unsent, sizeof unsent);
    UART0(UARTIBRD) = divisor_q6 >> 6;
    UART0(UARTFBRD) = divisor_q6 & 63;
    UART0(UARTLCR_H) = LCR_8_BITS | LCR_FEN; /* this write also latches the divisor */
    UART0(UARTIMSC) = UART_RX | UART_TX | UART_RX_TIMEOUT;
    UART0(UARTCR) = CR_UARTEN | CR_TXE | CR_RXE;
    PAD(RX_PIN) = PAD_IE | PAD_PUE | PAD_SCHMITT; /* pulled up, so that no host is an idle line */
    GPIO_CTRL(TX_PIN) = FUNCTION_UART;
    GPIO_CTRL(RX_PIN) = FUNCTION_UART;
    NVIC_ENABLE = 1U << UART0_IRQ;
}

void board_init(void)
{
    start_clocks(); /* the converter and the UART leave reset only once theirs run */
    restart_blocks(RESET_IO_BANK0 | RESET_PADS_BANK0 | RESET_UART0 | RESET_ADC | RESET_DMA);
    /* High keeps the Pico's regulator out of its power-saving mode, whose ripple would be heard. */
    SIO(GPIO_OUT_SET) = 1U << QUIET_SUPPLY_PIN;
    SIO(GPIO_OE_SET) = 1U << QUIET_SUPPLY_PIN | 1U << LED_PIN;
    GPIO_CTRL(QUIET_SUPPLY_PIN) = FUNCTION_SIO;
    GPIO_CTRL(LED_PIN) = FUNCTION_SIO;
    start_uart();
}

void board_light(bool on)
{
    SIO(on ? GPIO_OUT_SET : GPIO_OUT_CLR) = 1U << LED_PIN;
}

void board_interrupt(uint32_t number)
{
    if (number == DMA_IRQ_0) {
        microphone_interrupt();
    } else {
        UART0(UARTICR) = UART_TX | UART_RX_TIMEOUT; /* reading clears UART_RX */
        serial_interrupt();
    }
}

bool uart_take(uint8_t *byte)
{
    if (UART0(UARTFR) & FR_RXFE) {
        return false;
    }
    *byte = (uint8_t)UART0(UARTDR);
    return true;
}

bool uart_has_room(void)
{
    return !(UART0(UARTFR) & FR_TXFF);
}

void uart_give(uint8_t byte)
{
    UART0(UARTDR) = byte;
}

void uart_wake(void)
{
    NVIC_PEND = 1U << UART0_IRQ;
}
