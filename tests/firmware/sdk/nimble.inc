// What nimble.h declares.
struct os_mbuf {
    std::string bytes;
};
ble_hs_settings ble_hs_cfg;
static const ble_gatt_chr_def *written, *notified;
static const char *device_name;
static int (*on_gap_event)(ble_gap_event *, void *);

int nimble_port_init()
{
    return 0;
}
void nimble_port_freertos_init(void (*task)(void *))
{
    spawn([=] { task(NULL); });
}
void nimble_port_freertos_deinit()
{
}
void ble_svc_gap_init()
{
}
void ble_svc_gatt_init()
{
}
const char *ble_svc_gap_device_name()
{
    return device_name;
}
int ble_svc_gap_device_name_set(const char *name)
{
    return !(device_name = name);
}
int ble_gatts_count_cfg(const ble_gatt_svc_def *)
{
    return 0;
}
int ble_hs_util_ensure_addr(int)
{
    return 0;
}
int ble_hs_id_infer_auto(int, uint8_t *address_type)
{
    return *address_type = 0;
}
int ble_gap_update_params(uint16_t, const ble_gap_upd_params *)
{
    return 0;
}
int ble_gap_adv_set_fields(const ble_hs_adv_fields *fields)
{
    return !is_nordic_uart(spelt(fields->uuids128), '1');
}
int ble_gap_adv_rsp_set_fields(const ble_hs_adv_fields *fields)
{
    return fields->name_len != strlen(device_name);
}
uint16_t ble_att_mtu(uint16_t connection)
{
    return connection == BLE_HS_CONN_HANDLE_NONE ? 0 : MTU;
}
os_mbuf *ble_hs_mbuf_from_flat(const void *bytes, uint16_t count)
{
    return new os_mbuf{{(const char *)bytes, count}};
}

int ble_gap_adv_start(uint8_t, const void *, int32_t, const ble_gap_adv_params *,
                      int (*on_event)(ble_gap_event *, void *), void *)
{
    on_gap_event = on_event;
    advertisements++;
    return 0;
}

int ble_gatts_add_svcs(const ble_gatt_svc_def *services)
{
    for (const ble_gatt_chr_def *each = services->characteristics; each->uuid; each++) {
        (each->flags & BLE_GATT_CHR_F_NOTIFY ? notified : written) = each;
    }
    *notified->val_handle = 7;
    return !is_nordic_uart(spelt(services->uuid), '1') ||
           !is_nordic_uart(spelt(written->uuid), '2') ||
           !is_nordic_uart(spelt(notified->uuid), '3');
}

int ble_hs_mbuf_to_flat(const os_mbuf *buffer, void *bytes, uint16_t most, uint16_t *count)
{
    *count = buffer->bytes.copy((char *)bytes, most);
    return 0;
}

int ble_gatts_notify_custom(uint16_t, uint16_t handle, os_mbuf *buffer)
{
    static int calls;
    const bool congested = ++calls % 16 == 0;
    require(handle == 7, "the notification is of the right characteristic");
    if (!congested) {
        send_packet(buffer->bytes);
    }
    delete buffer;
    return congested;
}

// The host connects, drops out, and connects again.
void nimble_port_run()
{
    ble_hs_cfg.sync_cb();
    if (MTU) {
        for (uint8_t type : {(int)BLE_GAP_EVENT_CONNECT, (int)BLE_GAP_EVENT_DISCONNECT,
                             (int)BLE_GAP_EVENT_CONNECT, (int)BLE_GAP_EVENT_SUBSCRIBE}) {
            ble_gap_event event = {type, {0, 1}, {1, 7, 1}};
            on_gap_event(&event, NULL);
        }
        require(advertisements == 2, "it advertises again after a drop-out");
        take_writes([](const std::string &packet) {
            os_mbuf buffer = {packet};
            ble_gatt_access_ctxt access = {BLE_GATT_ACCESS_OP_WRITE_CHR, &buffer};
            require(written->access_cb(1, 5, &access, NULL) == 0, "a write is taken");
        });
    }
}
