/* The kernel as a Linux program with no C library, for qemu-user. Standard input holds the
 * settings, the weights and then the samples; standard output gets each frame. */
#include "edgeheart.h"

#define BLOCKS 50

#if defined(__aarch64__)
enum { READ = 63, WRITE = 64, EXIT = 93 };
#define CALL "svc 0"
#define REGISTERS(take) take("x8", "x0", "x1", "x2", first)
#elif defined(__arm__)
enum { READ = 3, WRITE = 4, EXIT = 1 };
#define CALL "svc 0"
#define REGISTERS(take) take("r7", "r0", "r1", "r2", first)
#else /* Xtensa */
enum { READ = 12, WRITE = 13, EXIT = 118 };
#define CALL "syscall"
#define REGISTERS(take) take("a2", "a6", "a3", "a4", call)
#endif

static long system_call(long number, long file, const void *data, size_t size)
{
#define IN(a, b, c, d, result)                                                                     \
    register long call __asm__(a) = number, first __asm__(b) = file;                               \
    register const void *second __asm__(c) = data;                                                 \
    register size_t third __asm__(d) = size;                                                       \
    __asm__ volatile(CALL : "+r"(call), "+r"(first) : "r"(second), "r"(third) : "memory");         \
    return result;
    REGISTERS(IN)
}

static size_t read_all(void *to, size_t size)
{
    size_t done = 0;
    for (long got; (got = system_call(READ, 0, (char *)to + done, size - done)) > 0;) {
        done += (size_t)got;
    }
    return done;
}

static void report(void *user, const eh_frame *frame)
{
    (void)user;
    system_call(WRITE, 1, frame, sizeof *frame);
}

void start(void)
{
    static struct {
        uint16_t rate_hz, windows, portable, block;
    } given;
    static eh_weights weights;
    static eh_kernel kernel;
    static eh_energy energy;
    static int16_t history[EH_ENERGY_HISTORY(4000, BLOCKS)], samples[UINT16_MAX];
    static int32_t sums[EH_ENERGY_SUMS(4000, BLOCKS)];
    static uint64_t squares[BLOCKS];
    const eh_energy_config buffers = {history, sums, squares, 4000, BLOCKS, 30};
    eh_config config = eh_default_config();
    read_all(&given, sizeof given);
    read_all(&weights, sizeof weights);
    config.rate_hz = given.rate_hz;
    config.windows = (uint8_t)given.windows;
    config.portable = (uint8_t)given.portable;
    config.weights = &weights;
    const int refused = eh_energy_init(&energy, &buffers) || eh_init(&kernel, &config, &energy);
    for (size_t size; !refused && (size = read_all(samples, given.block * sizeof *samples));) {
        eh_process(&kernel, samples, size / sizeof *samples, report, NULL);
    }
    system_call(EXIT, refused, NULL, 0);
}
