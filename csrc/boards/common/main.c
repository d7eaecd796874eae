/* The firmware: describe the board, then serve the link. */
#include "board.h"

int main(void)
{
    static eh_link link;
    const eh_board board = {
        .read = serial_read,
        .write = serial_write,
        .start = test_source_start,
        .capture = test_source_capture,
        .stop = test_source_stop,
        .name = board_name,
        .aux_name = "ecg",
        .energy = board_energy,
        .aux_rate_hz = TEST_SOURCE_AUX_HZ,
        .rates = EH_RATE_4000,
        .test_signal = true,
    };
    board_init();
    if (eh_link_init(&link, &board) != EH_OK) {
        return 1;
    }
    eh_link_declare(&link, serial_room(), SERIAL_BYTES_A_SECOND);
    for (;;) {
        if (!eh_link_poll(&link)) {
            sleep_until_interrupt();
        }
    }
}
