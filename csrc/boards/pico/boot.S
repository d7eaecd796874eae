/* The second boot stage: the first 256 bytes of flash, which the boot ROM checks and runs. It maps
 * the flash with the plain read command that every such chip knows, copies the image that follows
 * it into RAM, and starts that. */
#define SSI 0x18000000
#define CTRLR0 0x00
#define CTRLR1 0x04
#define SSIENR 0x08
#define BAUDR 0x14
#define SPI_CTRLR0 0xF4
#define IMAGE_IN_FLASH 0x10000100
#define VTOR 0xE000ED08

    .syntax unified
    .thumb
    .section .boot, "ax"

    ldr r0, =SSI
    movs r1, #0
    str r1, [r0, #SSIENR]           /* it takes settings only while it is off */
    str r1, [r0, #CTRLR1]           /* one word for each command */
    movs r1, #4
    str r1, [r0, #BAUDR]            /* a quarter of the system clock */
    ldr r1, =(31 << 16 | 3 << 8)    /* words of 32 bits; send a command, then listen */
    str r1, [r0, #CTRLR0]
    ldr r1, =(0x03 << 24 | 2 << 8 | 6 << 2) /* command 03h in 8 bits, then an address in 24 */
    movs r2, #SPI_CTRLR0
    str r1, [r0, r2]
    movs r1, #1
    str r1, [r0, #SSIENR]

    ldr r0, =IMAGE_IN_FLASH
    ldr r1, =image_start
    ldr r2, =image_end
1:  ldmia r0!, {r3}
    stmia r1!, {r3}
    cmp r1, r2
    blo 1b

    ldr r0, =image_start            /* it begins with its vectors: the stack, then reset */
    ldr r1, =VTOR
    str r0, [r1]
    ldmia r0!, {r1, r2}
    msr msp, r1
    bx r2
    .ltorg
