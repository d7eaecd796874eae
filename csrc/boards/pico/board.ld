/* The image runs from RAM, where no instruction waits for the flash: boot.S copies it to the half
 * that is called FLASH here. The boot ROM runs boot.S from BOOT, and wants its last word for a CRC. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x20000000, LENGTH = 128K
    RAM (rw) : ORIGIN = 0x20020000, LENGTH = 128K
    BOOT (rx) : ORIGIN = 0x20041F00, LENGTH = 252
}
INCLUDE sections.ld
SECTIONS
{
    .boot : { KEEP(*(.boot)) } > BOOT
}
image_start = ORIGIN(FLASH);
image_end = data_load + SIZEOF(.data);
