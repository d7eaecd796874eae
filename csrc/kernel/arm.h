/* Single Cortex-M instructions. They are assembly because the compilers that Arduino's board
 * packages bring are older than GCC 10, and have no built-in functions for them. */
#ifndef EH_ARM_H
#define EH_ARM_H

#include <stdint.h>

#include "target.h"

#if defined(EH_TARGET_SMALL) && defined(__thumb2__)
#define EH_SSAT(x, bits)                                                                           \
    __extension__({                                                                                \
        int32_t eh_held;                                                                           \
        __asm__("ssat %0, %1, %2" : "=r"(eh_held) : "I"(bits), "r"((int32_t)(x)));                 \
        if (eh_held < -(1 << ((bits) - 1)) || eh_held >= 1 << ((bits) - 1)) {                      \
            __builtin_unreachable();                                                               \
        }                                                                                          \
        eh_held;                                                                                   \
    })
#endif

#ifdef EH_TARGET_DSP
/* sum, plus the products of the lower halves and of the upper halves. */
EH_INLINE int32_t eh_smlad(int32_t a, int32_t b, int32_t sum)
{
    int32_t result;
    __asm__("smlad %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));
    return result;
}

/* sum, plus the product of the lower half of a, or its upper half, and the lower half of b. */
EH_INLINE int32_t eh_smlabb(int32_t a, int32_t b, int32_t sum)
{
    int32_t result;
    __asm__("smlabb %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));
    return result;
}

EH_INLINE int32_t eh_smlatb(int32_t a, int32_t b, int32_t sum)
{
    int32_t result;
    __asm__("smlatb %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));
    return result;
}

/* sum, plus the upper word of a * b. */
EH_INLINE int32_t eh_smmla(int32_t a, int32_t b, int32_t sum)
{
    int32_t result;
    __asm__("smmla %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));
    return result;
}

/* The upper word of a * b, rounded. */
EH_INLINE int32_t eh_smmulr(int32_t a, int32_t b)
{
    int32_t result;
    __asm__("smmulr %0, %1, %2" : "=r"(result) : "r"(a), "r"(b));
    return result;
}

/* The saturated sum of each half. */
EH_INLINE int32_t eh_qadd16(int32_t a, int32_t b)
{
    int32_t result;
    __asm__("qadd16 %0, %1, %2" : "=r"(result) : "r"(a), "r"(b));
    return result;
}

/* The sum of each half, which wraps. */
EH_INLINE uint32_t eh_add16(int32_t a, int32_t b)
{
    uint32_t result;
    __asm__("uadd16 %0, %1, %2" : "=r"(result) : "r"(a), "r"(b) : "cc");
    return result;
}

/* By how much each half of a is above that of b, or zero. */
EH_INLINE uint32_t eh_excess16(uint32_t a, uint32_t b)
{
    uint32_t result;
    __asm__("uqsub16 %0, %1, %2" : "=r"(result) : "r"(a), "r"(b));
    return result;
}

/* Each half, or zero if it is negative. */
EH_INLINE int32_t eh_rectify16(int32_t a)
{
    int32_t result;
    __asm__("usat16 %0, #15, %1" : "=r"(result) : "r"(a));
    return result;
}
#endif

#endif
