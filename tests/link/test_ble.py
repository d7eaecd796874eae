"""ble://, through bleak's own scanner and client, with a back end that leads to the simulator."""

import asyncio
import sys
from functools import partial

import numpy as np
import pytest
import soundfile

import edgeheart
from edgeheart_host.cli import devices
from edgeheart_host.device import Block, Device, DeviceError, TooSlow
from edgeheart_host.link import ble
from edgeheart_host.link.simulator import SimulatedPort
from signals import heart_pcm
from support import missing

ADDRESS = "C0:FF:EE:00:00:01"
HEART = "sim://?variability=0"


class Peripheral:
    """A simulated board behind a radio, which carries one packet each way at each interval."""

    def __init__(self, packet_bytes=244, interval_s=0.015, properties=("write-without-response",)):
        self.packet_bytes, self.interval_s, self.properties = packet_bytes, interval_s, properties
        self.name, self.in_range, self.serves, self.refusals = "Steth one", True, True, 0
        self.connections, self.client = 0, None
        self.power_up()

    def power_up(self):
        self.board = SimulatedPort(HEART)
        self.board.timeout = 0
        self.board.open()

    def sent(self):
        self.board._advance()
        return self.board.read(self.board.in_waiting)


def back_ends(peripheral):
    from bleak.backends.characteristic import BleakGATTCharacteristic
    from bleak.backends.client import BaseBleakClient
    from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
    from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
    from bleak.exc import BleakError

    class Scanner(BaseBleakScanner):
        def __init__(self, callback, uuids, *_, **__):
            super().__init__(callback, uuids)

        async def start(self):
            self.task = asyncio.create_task(self.listen())

        async def stop(self):
            self.task.cancel()

        async def listen(self):
            while True:
                await asyncio.sleep(0)
                self.hear("11:22:33:44:55:66", "Earphones", [])
                if peripheral.in_range and not peripheral.client:
                    self.hear(ADDRESS, peripheral.name, [ble.SERVICE])
                await asyncio.sleep(0.02)

        def hear(self, address, name, uuids):
            advert = AdvertisementData(name, {}, {}, uuids, None, -60, ())
            device = self.create_or_update_device(address, address, name, None, advert)
            self.call_detection_callbacks(device, advert)

    class Client(BaseBleakClient):
        mtu_size = peripheral.packet_bytes + 3
        is_connected = False
        pair = unpair = read_gatt_char = read_gatt_descriptor = None
        write_gatt_descriptor = stop_notify = None

        async def connect(self, *_, **__):
            if peripheral.refusals or not peripheral.in_range:
                peripheral.refusals = max(peripheral.refusals - 1, 0)
                raise BleakError("le-connection-abort-by-local")
            self.services, service = (
                BleakGATTServiceCollection(),
                BleakGATTService(0, 1, ble.SERVICE),
            )
            self.services.add_service(service)
            offered = [(ble.TO_DEVICE, peripheral.properties), (ble.FROM_DEVICE, ["notify"])]
            for handle, (uuid, properties) in enumerate(offered * peripheral.serves, 2):
                self.services.add_characteristic(
                    BleakGATTCharacteristic(
                        0, handle, uuid, properties, lambda: peripheral.packet_bytes, service
                    )
                )
            self.is_connected, self.written, peripheral.client = True, asyncio.Queue(4), self
            peripheral.connections += 1

        async def disconnect(self):
            if self.is_connected:
                self.is_connected, peripheral.client = False, None
                self._disconnected_callback()

        async def start_notify(self, _, callback, **__):
            while peripheral.sent():  # a board drops what nobody is there to hear
                pass
            self.task = asyncio.create_task(self.radio(callback))

        async def write_gatt_char(self, characteristic, data, response):
            assert len(data) <= peripheral.packet_bytes
            assert ("write" if response else "write-without-response") in characteristic.properties
            while self.is_connected and self.written.full():
                await asyncio.sleep(peripheral.interval_s / 4)
            if not self.is_connected:
                raise BleakError("Not connected")
            self.written.put_nowait(data)

        async def radio(self, notify):
            loop, unsent = asyncio.get_running_loop(), b""
            due_s = loop.time()
            while self.is_connected and peripheral.in_range:
                if not self.written.empty():
                    peripheral.board.write(self.written.get_nowait())
                unsent += peripheral.sent()
                if unsent:
                    notify(bytearray(unsent[: peripheral.packet_bytes]))
                    unsent = unsent[peripheral.packet_bytes :]
                due_s += peripheral.interval_s  # so a busy machine does not slow the radio
                await asyncio.sleep(due_s - loop.time())
            await self.disconnect()

    return Scanner, Client


@pytest.fixture
def radio(monkeypatch):
    """Put a peripheral on the air. No test reaches this computer's own Bluetooth."""
    try:
        import bleak
    except ImportError:
        missing("bleak is not installed")

    def switch_on(**options):
        scanner, client = back_ends(peripheral := Peripheral(**options))
        init = bleak.BleakScanner.__init__
        monkeypatch.setattr(
            bleak.BleakScanner, "__init__", lambda *a, **k: init(*a, **k, backend=scanner)
        )
        monkeypatch.setattr(bleak, "BleakClient", partial(bleak.BleakClient, backend=client))
        return peripheral

    return switch_on


def test_the_commands_work_by_name_and_by_address(radio, invoke, tmp_path):
    peripheral = radio()
    assert "edgeheart simulator" in invoke("info", "--port", "ble://steth%20ONE").stdout
    soundfile.write(tmp_path / "a.wav", heart_pcm(2), 4000)
    done = invoke("verify", tmp_path / "a.wav", "--port", f"ble://{ADDRESS.lower()}")
    assert (done.exit_code, done.stdout.count("bit-exact")) == (0, 7)
    done = invoke(
        "record", "--port", "ble://Steth one", "--seconds", 1, "--out", tmp_path / "b.wav"
    )
    assert (done.exit_code, edgeheart.load(tmp_path / "b.wav").heard_s) == (0, 1)
    assert (peripheral.connections, peripheral.client) == (3, None)


def test_20_bytes_every_30_ms_carry_events_and_no_audio(radio):
    radio(packet_bytes=20, interval_s=0.03, properties=["write"]).refusals = 2
    with Device(f"ble://{ADDRESS}") as device:
        assert any(event.kind == "s1" for event in device.events(2))
        with pytest.raises(TooSlow, match="only events would fit"):
            device.stream()


@pytest.mark.parametrize("reset", [False, True])
def test_a_drop_out_is_a_gap_and_later_times_stay_right(radio, reset):
    peripheral, blocks = radio(), []

    def come_back(_):
        if reset:
            peripheral.power_up()
        device._link.clock.sleep(0.4)
        peripheral.in_range = True

    with Device(f"ble://{ADDRESS}", on_warning=come_back) as device:
        for item in device.stream(if_slow="try"):
            blocks += [item] * isinstance(item, Block)
            if len(blocks) >= 20 and peripheral.connections == 1:
                peripheral.in_range = False
            if blocks and blocks[-1].lost:
                device.stop()
    (gap,) = (block for block in blocks if block.lost)
    assert gap.lost >= 0.3 * 4000
    assert (peripheral.connections, device.health.resets) == (2, reset)
    assert "dropped out" in device.warnings[0]
    source = peripheral.board._source
    for block in blocks[: 20 if reset else None]:  # a board that has reset plays from the start
        assert np.array_equal(block.audio, source.audio(block.first_sample, 80, 4000))


def test_a_replay_outlasts_a_drop_out(radio):
    from edgeheart.kernel import binding
    from edgeheart.kernel.verify import differences

    peripheral = radio()

    def walk_off(done):
        peripheral.in_range = done < 0.5 or peripheral.connections > 1 or bool(device.warnings)

    def come_back(_):
        peripheral.in_range = True

    with Device(f"ble://{ADDRESS}", on_warning=come_back) as device:
        trace = device.replay(heart_pcm(2), progress=walk_off)
    assert peripheral.connections == 2
    assert not any(differences(trace, binding.trace(heart_pcm(2), device.config)).values())


def test_a_device_that_stays_away_ends_the_stream_or_can_be_stopped(radio):
    peripheral = radio()
    with (
        pytest.raises(DeviceError, match="did not return"),
        Device(f"ble://{ADDRESS}?wait=0.3") as device,
    ):
        for _ in device.stream(if_slow="try"):
            peripheral.in_range = False
    peripheral.in_range = True
    with Device(f"ble://{ADDRESS}?wait=9999", on_warning=lambda _: device.stop()) as device:
        for _ in device.stream(if_slow="try"):
            peripheral.in_range = False
        assert device.away


@pytest.mark.parametrize(
    ("fault", "value", "advice"),
    [
        ("in_range", False, "was heard in .*edgeheart ports"),
        ("serves", False, "no Nordic UART service"),
        ("refusals", 99, "cannot connect .* le-connection-abort"),
    ],
)
def test_failures_say_what_to_try(radio, monkeypatch, fault, value, advice):
    monkeypatch.setattr(ble, "SEARCH_S", 0.2 if fault == "in_range" else 10)
    setattr(peripheral := radio(), fault, value)
    with pytest.raises(DeviceError, match=advice):
        Device("ble://Steth one")
    assert not peripheral.client


def test_ports_lists_what_it_hears(radio, invoke, monkeypatch):
    radio().name = "My \x1b[2Jscope"
    monkeypatch.setattr(devices, "_SCAN_S", 0.2)
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    done = invoke("ports")
    assert "ble://My%20%1B%5B2Jscope" in done.stdout
    assert (ADDRESS in done.stdout, "Earphones" in done.stdout) == (True, False)
    assert "\x1b" not in done.stdout
    assert "pip install 'edgeheart[audio]'" in done.stderr


def test_no_adapter_is_one_line(radio, invoke, monkeypatch):
    import bleak

    async def no_adapter(_):
        raise bleak.BleakError("No Bluetooth adapters found.")

    radio()
    monkeypatch.setattr(bleak.BleakScanner, "start", no_adapter)
    done = invoke("info", "--port", "ble://x")
    assert (done.exit_code, len(done.stderr.splitlines())) == (1, 1)
    assert "No Bluetooth adapters found" in done.stderr


@pytest.mark.parametrize("command", [["info"], ["monitor", "--text", "--seconds", 120]])
def test_without_bleak_the_message_gives_the_command(invoke, monkeypatch, command):
    monkeypatch.setitem(sys.modules, "bleak", None)
    done = invoke(*command, "--port", "ble://x")
    assert (done.exit_code, "pip install 'edgeheart[ble]'" in done.stderr) == (1, True)
