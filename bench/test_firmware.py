"""Whole boards keep up with their sound, cycle by cycle."""

import firmware_figures


def test_the_boards_lose_nothing_and_sleep(data):
    loads = firmware_figures.loads(data)
    assert [load.lost_samples for load in loads.values()] == [0, 0, 0]
    for name, load in loads.items():
        if name.startswith("Pico"):
            assert load.asleep > 0.6
            assert load.worst_share < 0.75  # each block is done well before the next comes
        else:
            assert load.asleep > 0.25
