/* Helpers that only the Python binding needs. */

/* A listener that copies frames into an array, so that Python is not called for each. */
typedef struct {
    eh_frame *next;
} eh_collector;

static void eh_collect(void *user, const eh_frame *frame)
{
    *((eh_collector *)user)->next++ = *frame;
}

/* A listener that keeps only what a Stream reports. An event becomes five numbers: its kind; its
 * start, end and centre in seconds; and its confidence, cut to thousandths. */
typedef struct {
    double *next;
    int64_t now_ms; /* roughly, since the kernel's own clock wraps */
    int64_t murmur_q15, murmur_frames;
    size_t frames;
} eh_summary;

static void eh_summarise(void *user, const eh_frame *frame)
{
    eh_summary *summary = user;
    const uint32_t now_ms = (uint32_t)summary->now_ms;
    for (const eh_event *e = frame->events; e != frame->events + frame->event_count; e++) {
        if (e->kind != EH_EVENT_BEAT) {
            const int64_t start_ms = summary->now_ms + (int32_t)(e->start_ms - now_ms);
            *summary->next++ = e->kind;
            *summary->next++ = (double)start_ms / 1000;
            *summary->next++ = (double)(start_ms + (e->end_ms - e->start_ms)) / 1000;
            *summary->next++ = (double)(start_ms + (e->centre_ms - e->start_ms)) / 1000;
            *summary->next++ = (double)(e->value * 1000 >> 15) / 1000;
        }
    }
    if (frame->murmur_q15 >= 0) {
        summary->murmur_q15 += frame->murmur_q15;
        summary->murmur_frames++;
    }
    summary->frames++;
}

/* 1 if each sample, times `gain`, is a whole number within 16 bits, and is now in `pcm`; else 0.
 * Adding 1.5 * 2^52 rounds a number and leaves it in the lowest bits: compilers vectorise that. */
static int eh_as_pcm(const double *samples, size_t count, double gain, int16_t *pcm)
{
    const union {
        double value;
        uint64_t bits;
    } shifter = {6755399441055744.0};
    uint64_t inexact = 0, outside = 0;
    for (size_t at = 0; at < count; at += 1024) {
        for (size_t i = at, end = count - at < 1024 ? count : at + 1024; i < end; i++) {
            const double x = samples[i] * gain;
            const union {
                double value;
                uint64_t bits;
            } rounded = {x + shifter.value}, error = {rounded.value - shifter.value - x};
            inexact |= error.bits;
            outside |= rounded.bits - shifter.bits + 32768;
            pcm[i] = (int16_t)rounded.bits;
        }
        if (inexact || outside >> 16) {
            return 0;
        }
    }
    return 1;
}
