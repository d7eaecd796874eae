// What zephyr.h declares.
static std::recursive_mutex one_core; // a thread cannot cut into an interrupt
static bool sending;
static size_t pdm_block_bytes;

static StreamBufferHandle_t pipe_of(ring_buf *ring)
{
    std::lock_guard<std::recursive_mutex> lock(one_core);
    return ring->pipe = ring->pipe ? ring->pipe : xStreamBufferCreate(ring->size, 1);
}

uint32_t ring_buf_put(ring_buf *ring, const uint8_t *bytes, uint32_t count)
{
    return xStreamBufferSend(pipe_of(ring), bytes, count, 0);
}
uint32_t ring_buf_get(ring_buf *ring, uint8_t *bytes, uint32_t most)
{
    return look(pipe_of(ring), bytes, most, 0, true);
}
uint32_t ring_buf_peek(ring_buf *ring, uint8_t *bytes, uint32_t most)
{
    return look(pipe_of(ring), bytes, most, 0, false);
}
void k_mem_slab_free(k_mem_slab *, void *block)
{
    delete[] (int16_t *)block;
}
void sys_reboot(int)
{
    require(false, "it does not reboot");
}
int dmic_trigger(const device *, int)
{
    return 0;
}
int uart_irq_update(const device *)
{
    return 1;
}
int uart_irq_rx_ready(const device *)
{
    return 1;
}
int uart_irq_tx_ready(const device *)
{
    return sending;
}
void uart_irq_rx_enable(const device *)
{
}
void uart_irq_tx_disable(const device *)
{
    sending = false;
}
int uart_fifo_read(const device *, uint8_t *bytes, int most)
{
    return from_cable(bytes, most);
}
int uart_fifo_fill(const device *, const uint8_t *bytes, int count)
{
    return to_cable(bytes, std::min(count, 20));
}

uint32_t ring_buf_space_get(ring_buf *ring)
{
    const StreamBufferHandle_t pipe = pipe_of(ring);
    Lock lock(pipe->mutex);
    return pipe->size - pipe->bytes.size();
}

void uart_irq_tx_enable(const device *)
{
    std::lock_guard<std::recursive_mutex> lock(one_core);
    sending = true;
}

int uart_irq_callback_user_data_set(const device *uart,
                                    void (*on_interrupt)(const device *, void *), void *user)
{
    spawn([=] {
        for (;; vTaskDelay(2)) {
            std::lock_guard<std::recursive_mutex> lock(one_core);
            do {
                on_interrupt(uart, user);
            } while (sending);
        }
    });
    return 0;
}

void k_thread_create(k_thread *, char *, size_t, void (*entry)(void *, void *, void *), void *a,
                     void *b, void *c, int, uint32_t, int)
{
    spawn([=] { entry(a, b, c); });
}

int dmic_configure(const device *, dmic_cfg *settings)
{
    pdm_block_bytes = settings->streams->block_size;
    require(pdm_block_bytes <= settings->streams->mem_slab->block_size, "a block fits the slab");
    return sample_at(settings->streams->pcm_rate);
}

int dmic_read(const device *, uint8_t, void **block, size_t *bytes, int32_t)
{
    *block = new int16_t[pdm_block_bytes / 2];
    std::generate_n((int16_t *)*block, pdm_block_bytes / 2, next_sample);
    *bytes = pdm_block_bytes;
    return 0;
}
