/* What every Cortex-M has, and what startup.c gives to a board and asks of it. */
#ifndef CORTEX_H
#define CORTEX_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define NVIC_ENABLE REGISTER(0xE000E100)
#define NVIC_PEND REGISTER(0xE000E200)

/* The board's handler of every interrupt that it has enabled. */
void board_interrupt(uint32_t number);

/* Sleep until an interrupt. If one has come since the last call, return at once: so none is
 * missed between finding nothing to do and falling asleep. */
void sleep_until_interrupt(void);

#endif
