/* A dense layer for the 16-bit Thumb instructions (Cortex-M0, M0+, M23).
 *
 * Only eight registers can load or multiply, but the others can be added to, so the two sums of
 * dense.h live there. x is first widened onto the stack, so that it and the weights both come
 * several to a load. A product then costs 3.4 instructions; compiled C takes over four. */
#include "dense.h"

#ifdef EH_TARGET_THUMB
/* r0: pairs. r1: x, each two swapped. r8: the sum of pairs. r10: the odd sum. r11: the end of out.
 * r12: the end of x. lr: the sign bits of two outputs. */
/* clang-format off */
#define PRODUCT(factor, x, sum) "muls " factor ", " x "\n add " sum ", " factor "\n"

/* A word holds two columns. The second is taken first, since the first overwrites the word. */
#define SECOND(word, x)                                                                            \
    "asrs r2, " word ", #24\n" PRODUCT("r2", x, "r10")                                             \
    "asrs r2, " word ", #16\n" PRODUCT("r2", x, "r8")
#define FIRST(word, x)                                                                             \
    "sxth " word ", " word "\n"                                                                    \
    "asrs r2, " word ", #8\n" PRODUCT("r2", x, "r10") PRODUCT(word, x, "r8")

#define WORDS "ldmia r0!, {r3, r4}\n"
#define XS "ldmia r1!, {r5-r7}\n"

#define SIXTEEN_COLUMNS                                                                            \
    WORDS XS SECOND("r3", "r5") FIRST("r3", "r6") SECOND("r4", "r7") XS FIRST("r4", "r5")          \
    WORDS SECOND("r3", "r6") FIRST("r3", "r7") XS SECOND("r4", "r5") FIRST("r4", "r6")             \
    WORDS SECOND("r3", "r7") XS FIRST("r3", "r5") SECOND("r4", "r6") FIRST("r4", "r7")             \
    WORDS XS SECOND("r3", "r5") FIRST("r3", "r6") SECOND("r4", "r7")                               \
    "ldmia r1!, {r5}\n" FIRST("r4", "r5")

/* Outputs carry an offset of 32768, so that one that fits has nothing in its upper half. */
#define SATURATE(x)                                                                                \
    "lsrs r6, " x ", #16\n beq 7f\n"                                                               \
    "asrs " x ", " x ", #31\n mvns " x ", " x "\n uxth " x ", " x "\n 7:"
#define SATURATE_TWICE(sum, biased)                                                                \
    "subs " biased ", " biased ", " sum "\n" SATURATE(sum)                                         \
    "adds " biased ", " biased ", " sum "\n" SATURATE(biased)

/* The stack holds the way from out to the bias, both sums' start and out; and then x. */
#define START "mov r1, sp\n ldmia r1!, {r4-r7}\n mov r8, r5\n mov r10, r6\n"

EH_ASSEMBLY void eh_dense_tuned(EH_UNUSED const int16_t *pairs, EH_UNUSED const int16_t *bias_q10,
                                EH_UNUSED int rows, EH_UNUSED int columns,
                                EH_UNUSED const int16_t *x_q10, EH_UNUSED int16_t *out_q10)
{
    __asm__(
        ".syntax unified\n"
        "push {r4-r7, lr}\n"
        "mov r4, r8\n mov r5, r10\n mov r6, r11\n"
        "push {r4-r6}\n"
        "ldr r4, [sp, #32]\n"           /* x */
        "ldr r7, [sp, #36]\n"           /* out */
        "sub sp, #16 + 4 * 48\n"
        "subs r1, r1, r7\n"
        "str r1, [sp]\n"
        "str r7, [sp, #12]\n"
        "lsls r2, r2, #1\n adds r2, r2, r7\n mov r11, r2\n"
        "add r1, sp, #16\n"
        "lsls r3, r3, #2\n adds r3, r3, r1\n mov r12, r3\n"
        "movs r2, #0\n"

        "1: ldmia r4!, {r5, r7}\n"
        "asrs r3, r5, #16\n sxth r5, r5\n asrs r6, r7, #16\n sxth r7, r7\n"
        "stmia r1!, {r3, r5-r7}\n"
        "adds r2, r2, r3\n adds r2, r2, r5\n adds r2, r2, r6\n adds r2, r2, r7\n"
        "cmp r1, r12\n"
        "bne 1b\n"

        "movs r3, #1\n lsls r3, r3, #16\n adds r3, #1\n"
        "lsls r4, r3, #15\n mov lr, r4\n"
        "lsls r6, r3, #5\n"             /* the offset, and a half so that the shift rounds */
        "lsls r5, r6, #8\n adds r5, r5, r6\n"
        "lsls r2, r2, #7\n subs r5, r5, r2\n" /* takes the offset off the even weights */
        "str r5, [sp, #4]\n"
        "str r6, [sp, #8]\n"
        START

        "2:" SIXTEEN_COLUMNS
        "cmp r1, r12\n"
        "bne 2b\n"
        "mov r2, r8\n mov r3, r10\n"
        "lsls r4, r3, #8\n subs r2, r2, r4\n"
        "asrs r2, r2, #6\n asrs r3, r3, #6\n"
        START
        "ldr r4, [r7, r4]\n"
        "sxth r5, r4\n asrs r4, r4, #16\n"
        "adds r5, r5, r2\n adds r4, r4, r3\n"
        "movs r6, r2\n orrs r6, r3\n orrs r6, r4\n orrs r6, r5\n"
        "lsrs r6, r6, #16\n"
        "bne 5f\n"
        "3: lsls r4, r4, #16\n orrs r4, r5\n"
        "mov r5, lr\n eors r4, r5\n"
        "stmia r7!, {r4}\n"
        "str r7, [sp, #12]\n"
        "cmp r7, r11\n"
        "beq 4f\n"
        "b 2b\n"

        "4: add sp, #16 + 4 * 48\n"
        "pop {r4-r6}\n"
        "mov r8, r4\n mov r10, r5\n mov r11, r6\n"
        "pop {r4-r7, pc}\n"

        "5:" SATURATE_TWICE("r2", "r5") SATURATE_TWICE("r3", "r4")
        "b 3b\n");
}
/* clang-format on */
#endif
