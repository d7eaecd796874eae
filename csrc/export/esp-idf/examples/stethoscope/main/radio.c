/* A stream of bytes each way over Bluetooth LE, on the Nordic UART service, with NimBLE. */
#include <string.h>

#include "freertos/FreeRTOS.h"
#include "freertos/stream_buffer.h"
#include "freertos/task.h"
#include "host/ble_hs.h"
#include "host/util/util.h"
#include "nimble/nimble_port.h"
#include "nimble/nimble_port_freertos.h"
#include "nvs_flash.h"
#include "services/gap/ble_svc_gap.h"
#include "services/gatt/ble_svc_gatt.h"
#include "stethoscope.h"

#define PACKET_BYTES 244 /* the MTU of sdkconfig.defaults, less the header */
#define HEADER_BYTES 3
#define LEAST_PACKET_BYTES 20

/* 6E40000n-B5A3-F393-E0A9-E50E24DCCA9E, lowest byte first. */
#define NORDIC_UART(n)                                                                             \
    BLE_UUID128_INIT(0x9E, 0xCA, 0xDC, 0x24, 0x0E, 0xE5, 0xA9, 0xE0, 0x93, 0xF3, 0xA3, 0xB5, n,    \
                     0x00, 0x40, 0x6E)

static const ble_uuid128_t service = NORDIC_UART(1), from_host = NORDIC_UART(2),
                           to_host = NORDIC_UART(3);
static StreamBufferHandle_t received, unsent;
static uint16_t to_host_handle;
static volatile uint16_t listener = BLE_HS_CONN_HANDLE_NONE; /* the connection that subscribed */

static int on_access(uint16_t connection, uint16_t handle, struct ble_gatt_access_ctxt *access,
                     void *user)
{
    static uint8_t bytes[BLE_ATT_ATTR_MAX_LEN];
    uint16_t count = 0;
    (void)connection, (void)handle, (void)user;
    if (access->op != BLE_GATT_ACCESS_OP_WRITE_CHR ||
        ble_hs_mbuf_to_flat(access->om, bytes, sizeof bytes, &count) != 0) {
        return BLE_ATT_ERR_UNLIKELY;
    }
    xStreamBufferSend(received, bytes, count, 0);
    return 0;
}

static const struct ble_gatt_chr_def characteristics[] = {
    {.uuid = &from_host.u,
     .access_cb = on_access,
     .flags = BLE_GATT_CHR_F_WRITE | BLE_GATT_CHR_F_WRITE_NO_RSP},
    {.uuid = &to_host.u,
     .access_cb = on_access,
     .flags = BLE_GATT_CHR_F_NOTIFY,
     .val_handle = &to_host_handle},
    {0},
};

static const struct ble_gatt_svc_def services[] = {
    {.type = BLE_GATT_SVC_TYPE_PRIMARY, .uuid = &service.u, .characteristics = characteristics},
    {0},
};

static void advertise(void);

static int on_event(struct ble_gap_event *event, void *user)
{
    /* An interval of 15 to 30 ms, and a connection that is given up after 4 s of silence. */
    static const struct ble_gap_upd_params brisk = {
        .itvl_min = 12, .itvl_max = 24, .supervision_timeout = 400};
    (void)user;
    if (event->type == BLE_GAP_EVENT_SUBSCRIBE && event->subscribe.attr_handle == to_host_handle) {
        listener =
            event->subscribe.cur_notify ? event->subscribe.conn_handle : BLE_HS_CONN_HANDLE_NONE;
    } else if (event->type == BLE_GAP_EVENT_CONNECT && event->connect.status == 0) {
        ble_gap_update_params(event->connect.conn_handle, &brisk);
    } else if (event->type == BLE_GAP_EVENT_CONNECT || event->type == BLE_GAP_EVENT_DISCONNECT) {
        listener = BLE_HS_CONN_HANDLE_NONE;
        advertise();
    }
    return 0;
}

/* The service's UUID fills the advertisement, so the name is in the scan response. */
static void advertise(void)
{
    const char *name = ble_svc_gap_device_name();
    const struct ble_hs_adv_fields advertisement = {
        .flags = BLE_HS_ADV_F_DISC_GEN | BLE_HS_ADV_F_BREDR_UNSUP,
        .uuids128 = &service,
        .num_uuids128 = 1,
        .uuids128_is_complete = 1,
    };
    const struct ble_hs_adv_fields response = {
        .name = (const uint8_t *)name, .name_len = (uint8_t)strlen(name), .name_is_complete = 1};
    const struct ble_gap_adv_params manner = {.conn_mode = BLE_GAP_CONN_MODE_UND,
                                              .disc_mode = BLE_GAP_DISC_MODE_GEN};
    uint8_t address_type;
    ESP_ERROR_CHECK(ble_hs_util_ensure_addr(0));
    ESP_ERROR_CHECK(ble_hs_id_infer_auto(0, &address_type));
    ESP_ERROR_CHECK(ble_gap_adv_set_fields(&advertisement));
    ESP_ERROR_CHECK(ble_gap_adv_rsp_set_fields(&response));
    ble_gap_adv_start(address_type, NULL, BLE_HS_FOREVER, &manner, on_event, NULL);
}

static bool notify(const uint8_t *packet, size_t count)
{
    /* With a null buffer, NimBLE would ask on_access for the value. It frees ours in any case. */
    struct os_mbuf *buffer = ble_hs_mbuf_from_flat(packet, (uint16_t)count);
    return buffer && ble_gatts_notify_custom(listener, to_host_handle, buffer) == 0;
}

/* Each packet takes as much as waits. With nobody listening, this empties the buffer. */
static void send_packets(void *user)
{
    static uint8_t packet[PACKET_BYTES];
    (void)user;
    for (;;) {
        const int fits = ble_att_mtu(listener) - HEADER_BYTES; /* the MTU of no connection is 0 */
        const int room = fits < LEAST_PACKET_BYTES ? LEAST_PACKET_BYTES
                         : fits > PACKET_BYTES     ? PACKET_BYTES
                                                   : fits;
        const size_t count = xStreamBufferReceive(unsent, packet, (size_t)room, pdMS_TO_TICKS(20));
        while (count > 0 && listener != BLE_HS_CONN_HANDLE_NONE && !notify(packet, count)) {
            vTaskDelay(pdMS_TO_TICKS(10)); /* it is full until the next connection event */
        }
    }
}

static void run_stack(void *user)
{
    (void)user;
    nimble_port_run();
    nimble_port_freertos_deinit();
}

void radio_start(const char *name)
{
    received = xStreamBufferCreate(BUFFER_BYTES, 1);
    unsent = xStreamBufferCreate(BUFFER_BYTES, 1);
    nvs_flash_init(); /* it keeps the radio's calibration; failing that, each start calibrates */
    ESP_ERROR_CHECK(nimble_port_init());
    ble_hs_cfg.sync_cb = advertise;
    ble_svc_gap_init();
    ble_svc_gatt_init();
    ESP_ERROR_CHECK(ble_gatts_count_cfg(services));
    ESP_ERROR_CHECK(ble_gatts_add_svcs(services));
    ESP_ERROR_CHECK(ble_svc_gap_device_name_set(name));
    nimble_port_freertos_init(run_stack);
    xTaskCreate(send_packets, "radio", 4096, NULL, 5, NULL);
}

size_t radio_read(uint8_t *bytes, size_t most)
{
    return xStreamBufferReceive(received, bytes, most, 0);
}

void radio_write(const uint8_t *bytes, size_t count)
{
    for (size_t sent = 0; sent < count && listener != BLE_HS_CONN_HANDLE_NONE;) {
        sent += xStreamBufferSend(unsent, bytes + sent, count - sent, pdMS_TO_TICKS(20));
    }
}
