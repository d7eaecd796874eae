/* Zephyr: its threads, ring buffers, UART and PDM drivers. */
struct device;
struct k_thread {
    int unused;
};
struct k_mem_slab {
    size_t block_size;
};
struct ring_buf {
    size_t size;
    StreamBufferHandle_t pipe;
};
struct pcm_stream_cfg {
    uint32_t pcm_rate;
    uint8_t pcm_width;
    uint16_t block_size;
    struct k_mem_slab *mem_slab;
};
struct dmic_cfg {
    struct {
        uint32_t min_pdm_clk_freq, max_pdm_clk_freq;
        uint8_t min_pdm_clk_dc, max_pdm_clk_dc;
    } io;
    struct pcm_stream_cfg *streams;
    struct {
        uint32_t req_chan_map_lo;
        uint8_t req_num_chan, req_num_streams;
    } channel;
};
enum { PDM_CHAN_LEFT, DMIC_TRIGGER_START, SYS_REBOOT_COLD, K_NO_WAIT };
#define DEVICE_DT_GET(node) NULL
#define DT_PROP(node, property) 115200
#define K_PRIO_COOP(n) (n - 16)
#define K_THREAD_STACK_DEFINE(name, size) char name[size]
#define K_THREAD_STACK_SIZEOF(name) sizeof(name)
#define K_MEM_SLAB_DEFINE_STATIC(name, size, count, align) static struct k_mem_slab name = {size}
#define RING_BUF_DECLARE(name, size) struct ring_buf name = {size, NULL}
#define dmic_build_channel_map(channel, pdm, side) (side)
#define device_is_ready(device) true
#define k_msleep vTaskDelay
void k_thread_create(struct k_thread *, char *, size_t, void (*)(void *, void *, void *), void *,
                     void *, void *, int, uint32_t, int);
void k_mem_slab_free(struct k_mem_slab *, void *block);
void sys_reboot(int type);
uint32_t ring_buf_put(struct ring_buf *, const uint8_t *, uint32_t);
uint32_t ring_buf_get(struct ring_buf *, uint8_t *, uint32_t);
uint32_t ring_buf_peek(struct ring_buf *, uint8_t *, uint32_t);
uint32_t ring_buf_space_get(struct ring_buf *);
int dmic_configure(const struct device *, struct dmic_cfg *);
int dmic_trigger(const struct device *, int command);
int dmic_read(const struct device *, uint8_t stream, void **block, size_t *bytes, int32_t ms);
int uart_irq_callback_user_data_set(const struct device *, void (*)(const struct device *, void *),
                                    void *);
int uart_irq_update(const struct device *);
int uart_irq_rx_ready(const struct device *);
int uart_irq_tx_ready(const struct device *);
void uart_irq_rx_enable(const struct device *);
void uart_irq_tx_enable(const struct device *);
void uart_irq_tx_disable(const struct device *);
int uart_fifo_read(const struct device *, uint8_t *bytes, int most);
int uart_fifo_fill(const struct device *, const uint8_t *bytes, int count);
