/* What the compiler and the processor offer. Nothing here changes a result. */
#ifndef EH_TARGET_H
#define EH_TARGET_H

#include <stddef.h>

#if __STDC_HOSTED__
#include <string.h>
#else /* a freestanding compiler may have no such header, yet needs these itself */
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int value, size_t size);
#endif

/* Unless it is given /std:c11, MSVC has the word only under this name. */
#if defined(_MSC_VER) && !defined(__STDC_VERSION__) && !defined(restrict)
#define restrict __restrict
#endif

/* Define EH_PLAIN_C to build with none of the tuned code. */
#if defined(__GNUC__) && !defined(_MSC_VER) && !defined(EH_PLAIN_C)
#if defined(__x86_64__) && defined(__SEH__) && !defined(__clang__)
/* GCC for Windows spills AVX registers to misaligned stack (its bug 54412), so it gets plain C. */
#elif defined(__x86_64__)
#define EH_TARGET_AVX2 /* if the processor turns out to have it */
#define EH_VECTOR __attribute__((target("avx2")))
#elif defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#define EH_TARGET_NEON
#define EH_VECTOR
#elif defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M' && defined(__ARMEL__)
#define EH_TARGET_SMALL
#if defined(__ARM_FEATURE_DSP)
#define EH_TARGET_DSP
#elif !defined(__thumb2__)
#define EH_TARGET_THUMB
#endif
#elif (defined(__riscv) && __riscv_xlen == 32) || defined(__XTENSA__)
#define EH_TARGET_SMALL
#endif
#endif

#ifdef EH_VECTOR
#define EH_VECTOR_INLINE static inline __attribute__((always_inline)) EH_VECTOR
#endif

#if defined(EH_VECTOR) && __SIZEOF_POINTER__ == 8 &&                                               \
    (defined(__unix__) || defined(__APPLE__) || defined(_WIN32))
#define EH_TARGET_LARGE /* such a system gives a thread the 45 KB of stack that blocks take */
#endif

#if defined(EH_VECTOR) || defined(EH_TARGET_DSP) || defined(EH_TARGET_THUMB)
#define EH_TARGET_TUNED /* it has dense layers of its own */
#endif

/* On a small core a call or a short loop's counting costs as much as the work, so helpers are
 * inlined even at -Os, and some loops are unrolled. EH_IN_ORDER then keeps the copies from being
 * interleaved, and EH_KEEP a sum from being regrouped: either would spill registers. So would
 * inlining a function marked EH_APART. */
#ifdef EH_TARGET_SMALL
#define EH_INLINE static inline __attribute__((always_inline))
#define EH_APART static __attribute__((noinline, unused))
#define EH_IN_ORDER() __asm__ volatile("")
#define EH_KEEP(value) __asm__ volatile("" : "+r"(value))
#else
#define EH_INLINE static inline
#define EH_APART static inline
#define EH_IN_ORDER() (void)0
#define EH_KEEP(value) (void)0
#endif

#define EH_PRAGMA(text) _Pragma(#text)
#if defined(EH_TARGET_SMALL) && defined(__clang__)
#define EH_UNROLL(times) EH_PRAGMA(unroll times)
#elif defined(EH_TARGET_SMALL) && __GNUC__ >= 8
#define EH_UNROLL(times) EH_PRAGMA(GCC unroll times)
#else
#define EH_UNROLL(times)
#endif

/* For loops where unrolling pays only with 32-bit instructions, and their smaller code. */
#ifdef EH_TARGET_DSP
#define EH_UNROLL_WIDE(times) EH_UNROLL(times)
#else
#define EH_UNROLL_WIDE(times)
#endif

/* Copy a few whole words, which are aligned. */
#ifdef EH_TARGET_SMALL
#define EH_COPY_WORDS(to, from, size) eh_copy_words(to, from, size)
EH_INLINE void eh_copy_words(void *to, const void *from, size_t size)
{
#if defined(__OPTIMIZE_SIZE__) && !defined(__arm__) /* where the compiler would call memcpy */
    typedef unsigned __attribute__((may_alias)) word;
    EH_UNROLL(10)
    for (size_t i = 0; i < size / sizeof(word); i++) {
        ((word *)to)[i] = ((const word *)from)[i];
        EH_IN_ORDER();
    }
#else
    __builtin_memcpy(__builtin_assume_aligned(to, 4), __builtin_assume_aligned(from, 4), size);
#endif
}
#else
#define EH_COPY_WORDS(to, from, size) memcpy(to, from, size)
#endif

/* A function that is all assembly. The compiler must add nothing to it, nor change its arguments.
 */
#if defined(EH_TARGET_DSP) || defined(EH_TARGET_THUMB)
#define EH_UNUSED __attribute__((unused))
#if __has_attribute(no_stack_protector)
#define EH_ASSEMBLY __attribute__((naked, used, no_instrument_function, no_stack_protector))
#else
#define EH_ASSEMBLY                                                                                \
    __attribute__((naked, used, no_instrument_function, optimize("no-stack-protector")))
#endif
#endif

/* C99 leaves the right shift of a negative number to the compiler. */
typedef char eh_needs_arithmetic_shift[(-3 >> 1) == -2 ? 1 : -1];

#endif
