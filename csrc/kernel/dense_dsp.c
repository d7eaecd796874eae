/* A dense layer with Arm's dual 16-bit multiply-accumulate (Cortex-M4, M7, M33).
 *
 * With the two sums of dense.h, four products cost three instructions. The loop needs every
 * register but r9, which some platforms reserve, so it is written out. Each width has its own
 * copy: no address is computed, so the code runs wherever the linker puts it. */
#include "dense.h"

#ifdef EH_TARGET_DSP
/* r0: pairs. r1: x. r2: the sum of pairs. r3: the odd sum. r4: out. */
/* clang-format off */
#define TWO_COLUMNS(pairs, x)                                                                      \
    "smlad r2, " pairs ", " x ", r2\n"                                                             \
    "sxtb16 " pairs ", " pairs ", ror #8\n"                                                        \
    "smlad r3, " pairs ", " x ", r3\n"

#define LOAD_X "ldmia r1!, {r10-r12, lr}\n"

#define EIGHT_COLUMNS                                                                              \
    "ldmia r0!, {r5-r8}\n"                                                                         \
    TWO_COLUMNS("r5", "r10") TWO_COLUMNS("r6", "r11")                                              \
    TWO_COLUMNS("r7", "r12") TWO_COLUMNS("r8", "lr")

#define ADD_X                                                                                      \
    "smlad r2, r10, r7, r2\n smlad r2, r11, r7, r2\n"                                              \
    "smlad r2, r12, r7, r2\n smlad r2, lr, r7, r2\n"

/* What each pair of rows starts from: the rest of x, both sums, the way from out to the bias, the
 * end of out, and the first eight of x. */
#define START "{r1-r3, r5, r6, r10-r12, lr}\n"

/* A layer of 8 * (1 + more) columns. */
#define LAYER(more)                                                                                \
    ".rept " #more "\n" LOAD_X ADD_X ".endr\n"                                                     \
    "subs r1, #16 + 16 * " #more "\n" LOAD_X ADD_X                                                 \
    "push " START                                                                                  \
    "1:" EIGHT_COLUMNS                                                                             \
    ".rept " #more "\n" LOAD_X EIGHT_COLUMNS ".endr\n"                                             \
    "sub r2, r2, r3, lsl #8\n"                                                                     \
    "ssat r2, #16, r2, asr #6\n"                                                                   \
    "ssat r3, #16, r3, asr #6\n"                                                                   \
    "pkhbt r8, r2, r3, lsl #16\n"                                                                  \
    "ldmia sp, " START                                                                             \
    "ldr r7, [r4, r5]\n"                                                                           \
    "qadd16 r8, r8, r7\n"                                                                          \
    "str r8, [r4], #4\n"                                                                           \
    "cmp r4, r6\n"                                                                                 \
    "bne 1b\n"                                                                                     \
    "add sp, #36\n"                                                                                \
    "pop {r4-r8, r10, r11, pc}\n"

EH_ASSEMBLY void eh_dense_tuned(EH_UNUSED const int16_t *pairs, EH_UNUSED const int16_t *bias_q10,
                                EH_UNUSED int rows, EH_UNUSED int columns,
                                EH_UNUSED const int16_t *x_q10, EH_UNUSED int16_t *out_q10)
{
    __asm__(
        "push {r4-r8, r10, r11, lr}\n"
        "mov r5, r1\n"
        "ldrd r1, r4, [sp, #32]\n"      /* x, out */
        "adds r1, #16\n"                /* the first eight are summed last, and stay loaded */
        "subs r5, r5, r4\n"
        "add r6, r4, r2, lsl #1\n"
        "mov r7, #0xFF80\n"             /* -128 * sum(x) takes the offset off the even weights */
        "movt r7, #0xFF80\n"
        "cmp r3, #32\n"
        "mov r2, #32 * 257\n"           /* a half for each row, so that the shift rounds */
        "mov r3, #32\n"
        "bgt 3f\n"
        "beq 2f\n"
        LAYER(1)
        "2:" LAYER(3)
        "3:" LAYER(5));
}
/* clang-format on */
#endif
