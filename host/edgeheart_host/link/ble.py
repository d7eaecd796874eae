"""ble://, the byte stream over Bluetooth Low Energy, on the Nordic UART service.

bleak is asynchronous, so a thread of its own runs it, and queues carry bytes each way.
"""

import asyncio
import queue
import threading
import time
from collections.abc import Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from edgeheart.errors import InputError
from edgeheart_host.link.errors import DeviceError, import_extra
from edgeheart_host.link.own_port import OwnPort
from edgeheart_host.link.urls import Url

if TYPE_CHECKING:
    from bleak import BleakClient
    from bleak.backends.device import BLEDevice
    from bleak.backends.scanner import AdvertisementData

SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
TO_DEVICE = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
FROM_DEVICE = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"

SEARCH_S = 10.0  # for a device to advertise
_WAIT_S = 30.0  # for a lost one to return, unless the URL says otherwise
_CONNECT_TRIES = 3  # a first connection often fails on a busy band
_PAUSE_S = 0.2  # between tries
_CLOSE_S = 5.0
_TICK_S = 0.02
_MOST_UNREAD = 20_000  # packets; later ones are dropped, and become a gap

T = TypeVar("T")


class Nearby(NamedTuple):
    name: str
    address: str
    rssi_dbm: int


def _bleak() -> Any:
    return import_extra("bleak", "ble", "Bluetooth")


def _cause(error: Exception) -> str:
    return str(error.args[0] if error.args and isinstance(error.args[0], str) else error) or (
        "it timed out" if isinstance(error, TimeoutError) else type(error).__name__
    )


async def _scanning(scan: Coroutine[Any, Any, T]) -> T:
    try:
        return await scan
    except Exception as error:  # each system's Bluetooth stack has errors of its own
        raise DeviceError(
            f"cannot use Bluetooth: {_cause(error)}; check that this computer has an adapter, "
            "that it is on, and that this program may use it"
        ) from error


def scan(seconds: float) -> list[Nearby]:
    """The devices that advertise the service, the nearest first."""
    discovery = _bleak().BleakScanner.discover(seconds, return_adv=True)
    with ThreadPoolExecutor(1) as thread:  # the caller's may have an event loop running
        found = thread.submit(asyncio.run, _scanning(discovery)).result()
    nearby = [
        Nearby(advert.local_name or device.name or "", device.address, advert.rssi)
        for device, advert in found.values()
        if SERVICE in map(str.lower, advert.service_uuids)
    ]
    return sorted(nearby, key=lambda device: -device.rssi_dbm)


class BlePort(OwnPort):
    """The port behind ble://NAME-OR-ADDRESS. While the device is away, what is written is lost."""

    silence_advice = "check that it runs edgeheart firmware, and passes on what it is sent"

    def __init__(self, url: str) -> None:
        super().__init__(url)
        parsed = Url(url, ["wait"])
        self._wanted, wait_s = parsed.place.strip("/"), parsed.number("wait", 0, 10**6)
        if not self._wanted:
            raise InputError("ble:// needs a device's name or address; see `edgeheart ports`")
        self._wait_s = _WAIT_S if wait_s is None else wait_s
        self._bleak = _bleak()

    def open(self) -> None:
        self._incoming: queue.Queue[bytes] = queue.Queue(_MOST_UNREAD)
        self._outgoing: asyncio.Queue[bytes | None] = asyncio.Queue()  # None: it disconnected
        self._failure: DeviceError | None = None
        self._settled = threading.Event()
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._keep_connected())
        self._thread = threading.Thread(target=self._run, daemon=True)
        self.is_open = True
        self._thread.start()
        try:
            while not self._settled.wait(_TICK_S):  # in steps, or Windows would ignore Ctrl-C
                pass
            self._check()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._in_loop(self._task.cancel)
            self._thread.join(_CLOSE_S)

    def write(self, data: Any) -> int:
        self._check()
        if not self.away:
            self._in_loop(self._outgoing.put_nowait, bytes(data))
        return len(data)

    def _gather(self) -> None:
        try:
            self._waiting += self._incoming.get(timeout=_TICK_S)
        except queue.Empty:
            self._check()
        for _ in range(self._incoming.qsize()):
            self._waiting += self._incoming.get()

    def _check(self) -> None:
        if self._failure or not self.is_open:
            raise self._failure or DeviceError(f"{self.port} is closed")

    def _in_loop(self, *call: Any) -> None:
        with suppress(RuntimeError):  # the loop has ended, and `_failure` says why
            self._loop.call_soon_threadsafe(*call)

    # The rest runs in the port's own thread.

    def _run(self) -> None:
        try:
            with asyncio.Runner(loop_factory=lambda: self._loop), suppress(asyncio.CancelledError):
                self._loop.run_until_complete(self._task)
        except DeviceError as error:
            self._failure = error
        finally:
            self._settled.set()

    async def _keep_connected(self) -> None:
        device = await self._find(self._wanted)
        if not device:
            raise DeviceError(
                f"no Bluetooth device {self._wanted!r} was heard in {SEARCH_S:g} s; check that it "
                "is on, near, and not connected to something else, and see `edgeheart ports`"
            )
        for _ in range(_CONNECT_TRIES):
            cause = await self._session(device)
            if self._settled.is_set():
                break
        else:
            raise DeviceError(f"cannot connect to {self.port}: {cause}; move closer, or reset it")
        while True:
            self.away = True
            self.warnings.append(f"{self.port} dropped out; it has {self._wait_s:g} s to return")
            await self._reconnect(device.address)

    async def _reconnect(self, address: str) -> None:
        """By address, as another device may have the same name. Returns when it is lost again."""
        give_up_s = time.monotonic() + self._wait_s
        while (left_s := give_up_s - time.monotonic()) > 0:
            with suppress(DeviceError):  # the adapter may come back too
                if device := await self._find(address, min(left_s, SEARCH_S)):
                    await self._session(device)
            if not self.away:
                return
            await asyncio.sleep(_PAUSE_S)
        raise DeviceError(
            f"lost {self.port}, and it did not return in {self._wait_s:g} s; "
            "check its battery, and move closer"
        )

    async def _find(self, wanted: str, seconds: float | None = None) -> "BLEDevice | None":
        def matches(device: "BLEDevice", advert: "AdvertisementData") -> bool:
            names = (device.address, device.name, advert.local_name)
            return wanted.casefold() in (name.casefold() for name in names if name)

        search = self._bleak.BleakScanner.find_device_by_filter(matches, seconds or SEARCH_S)
        found: BLEDevice | None = await _scanning(search)
        return found

    async def _session(self, device: "BLEDevice") -> str:
        """Connect, and carry bytes until the connection ends. Give the cause."""
        self._outgoing = outgoing = asyncio.Queue[bytes | None]()
        client: BleakClient = self._bleak.BleakClient(
            device, lambda _: outgoing.put_nowait(None), timeout=SEARCH_S
        )
        try:
            await client.connect()
            await self._carry(client, outgoing)
        except DeviceError:
            raise
        except Exception as error:
            return _cause(error)
        finally:
            with suppress(Exception):
                await client.disconnect()
        return "it disconnected"

    async def _carry(self, client: "BleakClient", outgoing: "asyncio.Queue[bytes | None]") -> None:
        to_device, from_device = map(client.services.get_characteristic, (TO_DEVICE, FROM_DEVICE))
        if not to_device or not from_device:
            raise DeviceError(f"{self.port} has no Nordic UART service; check its firmware")
        await client.start_notify(from_device, self._on_packet)
        confirmed = "write-without-response" not in to_device.properties
        self.away = False
        self._settled.set()
        while (data := await outgoing.get()) is not None:
            while not outgoing.empty():  # fill the packets
                if (more := outgoing.get_nowait()) is None:
                    return
                data += more
            size = to_device.max_write_without_response_size
            for at in range(0, len(data), size):
                await client.write_gatt_char(to_device, data[at : at + size], response=confirmed)

    def _on_packet(self, _: object, data: bytearray) -> None:
        with suppress(queue.Full):
            self._incoming.put_nowait(bytes(data))
