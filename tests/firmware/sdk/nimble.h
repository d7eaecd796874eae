/* NimBLE, ESP-IDF's Bluetooth stack. */
enum { BLE_HS_CONN_HANDLE_NONE = 0xFFFF, BLE_HS_FOREVER = INT32_MAX, BLE_ATT_ATTR_MAX_LEN = 512 };
enum { BLE_ATT_ERR_UNLIKELY = 14, BLE_GATT_ACCESS_OP_WRITE_CHR = 1, BLE_GATT_SVC_TYPE_PRIMARY = 1 };
enum { BLE_GATT_CHR_F_WRITE_NO_RSP = 4, BLE_GATT_CHR_F_WRITE = 8, BLE_GATT_CHR_F_NOTIFY = 16 };
enum { BLE_GAP_EVENT_CONNECT, BLE_GAP_EVENT_DISCONNECT, BLE_GAP_EVENT_SUBSCRIBE = 14 };
enum { BLE_HS_ADV_F_DISC_GEN = 2, BLE_HS_ADV_F_BREDR_UNSUP = 4 };
enum { BLE_GAP_CONN_MODE_UND = 2, BLE_GAP_DISC_MODE_GEN = 2 };
typedef struct {
    uint8_t type;
} ble_uuid_t;
typedef struct {
    ble_uuid_t u;
    uint8_t value[16];
} ble_uuid128_t;
#define BLE_UUID128_INIT(...)                                                                      \
    {                                                                                              \
        {128},                                                                                     \
        {                                                                                          \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }
struct os_mbuf;
struct ble_gatt_access_ctxt {
    uint8_t op;
    struct os_mbuf *om;
};
struct ble_gatt_chr_def {
    const ble_uuid_t *uuid;
    int (*access_cb)(uint16_t, uint16_t, struct ble_gatt_access_ctxt *, void *);
    uint16_t flags, *val_handle;
};
struct ble_gatt_svc_def {
    uint8_t type;
    const ble_uuid_t *uuid;
    const struct ble_gatt_chr_def *characteristics;
};
struct ble_gap_event {
    uint8_t type;
    struct {
        int status;
        uint16_t conn_handle;
    } connect;
    struct {
        uint16_t conn_handle, attr_handle;
        uint8_t cur_notify;
    } subscribe;
};
struct ble_gap_upd_params {
    uint16_t itvl_min, itvl_max, latency, supervision_timeout;
};
struct ble_gap_adv_params {
    uint8_t conn_mode, disc_mode;
};
struct ble_hs_adv_fields {
    const ble_uuid128_t *uuids128;
    const uint8_t *name;
    uint8_t flags, num_uuids128, uuids128_is_complete, name_len, name_is_complete;
};
struct ble_hs_settings {
    void (*sync_cb)(void);
};
extern struct ble_hs_settings ble_hs_cfg;
int nimble_port_init(void);
void nimble_port_run(void);
void nimble_port_freertos_init(void (*task)(void *));
void nimble_port_freertos_deinit(void);
void ble_svc_gap_init(void);
void ble_svc_gatt_init(void);
const char *ble_svc_gap_device_name(void);
int ble_svc_gap_device_name_set(const char *);
int ble_gatts_count_cfg(const struct ble_gatt_svc_def *);
int ble_gatts_add_svcs(const struct ble_gatt_svc_def *);
int ble_gatts_notify_custom(uint16_t connection, uint16_t handle, struct os_mbuf *);
int ble_hs_util_ensure_addr(int prefer_random);
int ble_hs_id_infer_auto(int privacy, uint8_t *address_type);
int ble_hs_mbuf_to_flat(const struct os_mbuf *, void *bytes, uint16_t most, uint16_t *count);
struct os_mbuf *ble_hs_mbuf_from_flat(const void *bytes, uint16_t count);
uint16_t ble_att_mtu(uint16_t connection);
int ble_gap_update_params(uint16_t connection, const struct ble_gap_upd_params *);
int ble_gap_adv_set_fields(const struct ble_hs_adv_fields *);
int ble_gap_adv_rsp_set_fields(const struct ble_hs_adv_fields *);
int ble_gap_adv_start(uint8_t, const void *, int32_t, const struct ble_gap_adv_params *,
                      int (*on_event)(struct ble_gap_event *, void *), void *);
