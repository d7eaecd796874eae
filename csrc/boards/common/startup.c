/* Start-up for any Cortex-M. A fault resets the board, which the host then sees. */
#include <stdbool.h>
#include <string.h>

#include "cortex.h"

#define FIRST_INTERRUPT 16 /* lower exception numbers are the core's own */
#define FOUR(handler) handler, handler, handler, handler
#define SIXTEEN(handler) FOUR(handler), FOUR(handler), FOUR(handler), FOUR(handler)

extern char data_load[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
int main(void);

static volatile bool interrupted;

static void restart(void)
{
    REGISTER(0xE000ED0C) = 0x05FA0004; /* SYSRESETREQ */
    for (;;) {
    }
}

void reset(void)
{
    memcpy(data_start, data_load, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    main();
    restart();
}

static void interrupt(void)
{
    uint32_t exception;
    __asm__ volatile("mrs %0, ipsr" : "=r"(exception));
    interrupted = true;
    board_interrupt(exception - FIRST_INTERRUPT);
}

/* A masked interrupt still ends a wfi, and is taken once it is unmasked. */
void sleep_until_interrupt(void)
{
    __asm__ volatile("cpsid i" ::: "memory");
    if (!interrupted) {
        __asm__ volatile("wfi");
    }
    interrupted = false;
    __asm__ volatile("cpsie i" ::: "memory");
}

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*exceptions[FIRST_INTERRUPT - 1])(void); /* reset, NMI, hard fault; no other is used */
    void (*interrupts[32])(void);
} vectors = {stack_top, {reset, restart, restart}, {SIXTEEN(interrupt), SIXTEEN(interrupt)}};
