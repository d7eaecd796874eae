/* The RP2040's registers that this firmware uses, under the datasheet's names. */
#ifndef RP2040_H
#define RP2040_H

#include "cortex.h"

/* Added to an offset, these make a write set or clear only the bits that are given. */
enum { SET = 0x2000, CLEAR = 0x3000 };

enum { DMA_IRQ_0 = 11, UART0_IRQ = 20 };
#define NVIC_IPR(interrupt) REGISTER(0xE000E400 + (interrupt) / 4 * 4)
#define LOWEST_PRIORITY(interrupt) (0xC0U << (interrupt) % 4 * 8)

#define RESETS(offset) REGISTER(0x4000C000 + (offset))
enum { RESET = 0, RESET_DONE = 8 };
enum { RESET_ADC = 1 << 0, RESET_DMA = 1 << 2, RESET_IO_BANK0 = 1 << 5 };
enum { RESET_PADS_BANK0 = 1 << 8, RESET_PLL_SYS = 1 << 12, RESET_UART0 = 1 << 22 };

#define XOSC(offset) REGISTER(0x40024000 + (offset))
enum { XOSC_CTRL = 0, XOSC_STATUS = 4, XOSC_STARTUP = 0xC };
enum { XOSC_1_15MHZ = 0xAA0, XOSC_ENABLE = 0xFAB << 12 };
#define XOSC_STABLE (1U << 31)

#define PLL_SYS(offset) REGISTER(0x40028000 + (offset))
enum { PLL_CS = 0, PLL_PWR = 4, PLL_FBDIV_INT = 8, PLL_PRIM = 0xC };
enum { PLL_PD = 1 << 0, PLL_POSTDIVPD = 1 << 3, PLL_VCOPD = 1 << 5 };
#define PLL_LOCK (1U << 31)

#define CLOCKS(offset) REGISTER(0x40008000 + (offset))
enum { CLK_REF_CTRL = 0x30, CLK_REF_SELECTED = 0x38, CLK_SYS_CTRL = 0x3C, CLK_SYS_SELECTED = 0x44 };
enum { CLK_PERI_CTRL = 0x48, CLK_ADC_CTRL = 0x60, CLK_SYS_RESUS_CTRL = 0x78 };
enum { REF_FROM_XOSC = 2, SYS_FROM_REF = 0, SYS_FROM_AUX = 1, CLK_ENABLE = 1 << 11 };
enum { SYS_AUX_PLL_SYS = 0 << 5, PERI_AUX_CLK_SYS = 0 << 5, ADC_AUX_PLL_SYS = 1 << 5 };

#define GPIO_CTRL(pin) REGISTER(0x40014004 + 8 * (pin))
enum { FUNCTION_UART = 2, FUNCTION_SIO = 5 };
#define PAD(pin) REGISTER(0x4001C004 + 4 * (pin))
enum { PAD_SCHMITT = 1 << 1, PAD_PUE = 1 << 3, PAD_IE = 1 << 6, PAD_OD = 1 << 7 };

#define SIO(offset) REGISTER(0xD0000000 + (offset))
enum { GPIO_OUT_SET = 0x14, GPIO_OUT_CLR = 0x18, GPIO_OE_SET = 0x24 };

#define UART0(offset) REGISTER(0x40034000 + (offset))
enum { UARTDR = 0, UARTFR = 0x18, UARTIBRD = 0x24, UARTFBRD = 0x28, UARTLCR_H = 0x2C };
enum { UARTCR = 0x30, UARTIMSC = 0x38, UARTICR = 0x44 };
enum { FR_RXFE = 1 << 4, FR_TXFF = 1 << 5, LCR_FEN = 1 << 4, LCR_8_BITS = 3 << 5 };
enum { CR_UARTEN = 1 << 0, CR_TXE = 1 << 8, CR_RXE = 1 << 9 };
enum { UART_RX = 1 << 4, UART_TX = 1 << 5, UART_RX_TIMEOUT = 1 << 6 };

#define ADC_BASE 0x4004C000
#define ADC(offset) REGISTER(ADC_BASE + (offset))
enum { ADC_CS = 0, ADC_FCS = 8, ADC_FIFO = 0xC, ADC_DIV = 0x10 };
enum { CS_EN = 1 << 0, CS_START_MANY = 1 << 3, CS_READY = 1 << 8 };
enum { FCS_EN = 1 << 0, FCS_DREQ_EN = 1 << 3, FCS_THRESH_1 = 1 << 24 };

#define DMA(offset) REGISTER(0x50000000 + (offset))
enum { CH0_READ_ADDR = 0, CH0_TRANS_COUNT = 8, CH0_AL1_CTRL = 0x10 };
enum { CH0_AL2_WRITE_ADDR_TRIG = 0x2C, DMA_INTE0 = 0x404, DMA_INTS0 = 0x40C };
enum { CTRL_EN = 1 << 0, CTRL_HALFWORDS = 1 << 2, CTRL_INCR_WRITE = 1 << 5 };
enum { CTRL_TREQ_ADC = 36 << 15 };

#endif
