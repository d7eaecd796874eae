/* What the kernel needs of a C library, for compilers that come with none. */
#include <stddef.h>

void *memmove(void *to, const void *from, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        const size_t at = to < from ? i : size - 1 - i;
        ((volatile char *)to)[at] = ((const char *)from)[at];
    }
    return to;
}

void *memcpy(void *to, const void *from, size_t size)
{
    return memmove(to, from, size);
}

void *memset(void *to, int value, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        ((volatile char *)to)[i] = (char)value;
    }
    return to;
}

#ifdef __XTENSA__ /* the lx106's libgcc leaves these to the chip's ROM */
#include <stdint.h>

uint64_t __muldi3(uint64_t a, uint64_t b)
{
    uint64_t product = 0;
    for (; b; a <<= 1, b >>= 1) {
        product += b & 1 ? a : 0;
    }
    return product;
}

/* The divisor is under 2^63. */
uint64_t __udivdi3(uint64_t a, uint64_t b)
{
    uint64_t rest = 0;
    for (int bit = 0; bit < 64; bit++) {
        rest = rest << 1 | a >> 63;
        a = a << 1 | (rest >= b);
        rest -= rest >= b ? b : 0;
    }
    return a;
}

uint32_t __udivsi3(uint32_t a, uint32_t b)
{
    return (uint32_t)__udivdi3(a, b);
}

uint32_t __umodsi3(uint32_t a, uint32_t b)
{
    return a - b * __udivsi3(a, b);
}

int32_t __divsi3(int32_t a, int32_t b)
{
    const uint32_t size =
        __udivsi3(a < 0 ? -(uint32_t)a : (uint32_t)a, b < 0 ? -(uint32_t)b : (uint32_t)b);
    return (int32_t)((a < 0) == (b < 0) ? size : -size);
}
#endif
