/* CMSIS-DSP's source comes without CMSIS-Core. These are the names that it takes from there, each
 * as the compiler's own intrinsic for the same instruction. */
#include <arm_acle.h>

#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE static inline __attribute__((always_inline))
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#define __CLZ __builtin_clz
#define __SSAT __ssat
#define __USAT __usat
#define __QADD __qadd
#define __QSUB __qsub
#define __QADD16 __qadd16
#define __SMLAD __smlad
#define __SMLALD __smlald
