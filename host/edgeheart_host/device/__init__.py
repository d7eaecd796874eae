"""A stethoscope on a port: its stream, its replay, and recording it."""

from edgeheart_host.device.capture import Capture
from edgeheart_host.device.device import Device
from edgeheart_host.device.timeline import Block, Health, Reading
from edgeheart_host.link.errors import DeviceError, TooSlow
from edgeheart_host.link.messages import Info

__all__ = ["Block", "Capture", "Device", "DeviceError", "Health", "Info", "Reading", "TooSlow"]
