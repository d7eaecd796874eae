"""Following a live stream through silence and resets."""

from collections.abc import Generator, Iterator
from contextlib import suppress

from edgeheart.kernel import Config
from edgeheart_host.device.plan import Plan
from edgeheart_host.device.timeline import Health, Item, Timeline
from edgeheart_host.link import commands
from edgeheart_host.link.connection import Connection
from edgeheart_host.link.errors import ATTEMPTS, DeviceError, retried
from edgeheart_host.link.messages import Phase, Status, Tell

QUIET_S = 1.5  # a stream sends something every second; after this long, ask what happened
QUIET_SPELLS = 3  # in a row, before giving up on a device that still answers
_MOST_LAG_S = 3.0  # more than a radio's retries or a busy host explain
_MOST_LOST_SHARE = 0.1  # of the stream so far
_REGULAR_GAPS = 5  # so many are a habit of the link, not an accident


class Live:
    """One stream of `blocks` blocks, or with 0 of no set length."""

    def __init__(self, link: Connection, plan: Plan, config: Config, blocks: int) -> None:
        self._link, self._now_s, self._config = link, link.clock.monotonic, config
        self.plan, self._blocks = plan, blocks
        self._timeline = Timeline(plan.info, config.rate_hz, plan.mode, plan.audio_rate_hz)
        self._bytes_before, self._damaged_before = link.received_bytes, link.damaged
        self.stopping = self._behind = False

    @property
    def health(self) -> Health:
        return Health(
            received_bytes=self._link.received_bytes - self._bytes_before,
            damaged_frames=self._link.damaged - self._damaged_before,
            lost_frames=self._timeline.lost_frames,
            lost_samples=self._timeline.lost_samples,
            gaps=self._timeline.gaps,
            resets=self._timeline.resets,
        )

    def follow(self) -> Generator[Item, None, None]:
        timeline, futile_resets = self._timeline, 0
        try:
            retried(self._start)
            while not timeline.ended:
                position = timeline.position
                yield from self._until_reset()
                if not timeline.ended:
                    futile_resets = futile_resets + 1 if timeline.position == position else 0
                    if futile_resets == ATTEMPTS:
                        raise DeviceError("the device resets whenever it starts; check its power")
                    yield from retried(self._resume)
        except (GeneratorExit, KeyboardInterrupt):
            with suppress(DeviceError):
                if not self._link.cut_off:
                    commands.stop(self._link)
            raise

    def _start(self) -> None:
        commands.prepare(self._link, self._config)
        commands.start(self._link, self.plan.mode, self._blocks, self.plan.options)
        self._timeline.begin(self._now_s())

    def _resume(self) -> list[Item]:
        """Start a device that has reset, for what is left of the stream."""
        timeline, blocks = self._timeline, self._blocks
        info, before = commands.hello(self._link), self.plan.info
        if info.weights_hash != before.weights_hash:
            raise DeviceError("the device restarted with other weights; connect again")
        if (info.kernel_revision, info.abilities) != (before.kernel_revision, before.abilities):
            raise DeviceError("the device restarted with other firmware; connect again")
        commands.prepare(self._link, self._config)
        passed = timeline.blocks_at(self._now_s())
        if self.stopping or 0 < blocks <= passed:
            timeline.resume(min(passed, blocks or passed))
            return timeline.end(0, self._now_s())
        commands.start(self._link, self.plan.mode, blocks and blocks - passed, self.plan.options)
        timeline.resume(passed)
        return []

    def _until_reset(self) -> Iterator[Item]:
        """Follow the stream until it ends or the device resets."""
        link, timeline = self._link, self._timeline
        status, asked_s, quiet_spells = None, self._now_s(), 0
        while not timeline.ended:
            if link.unasked:
                message = link.unasked.popleft()
                if message.type == Tell.BOOT:
                    return
                if items := timeline.take(message, link.received_s):
                    self._watch_pace()
                    yield from items
                    asked_s, quiet_spells = self._now_s(), 0
            elif status and status.phase == Phase.ENDED:
                yield from timeline.end(status.samples, link.received_s)
            elif status and status.phase != Phase.RUNNING:
                return
            elif link.cut_off and self.stopping:
                yield from timeline.abandon(self._now_s())
            elif link.away and not self.stopping:
                link.poll()
                asked_s, quiet_spells = self._now_s(), 0
            elif self.stopping:
                status = commands.stop(link)
            elif status and quiet_spells == QUIET_SPELLS:
                raise DeviceError(self._stall_advice(status))
            elif self._now_s() - asked_s > QUIET_S:
                status = commands.status(link)
                asked_s, quiet_spells = self._now_s(), quiet_spells + 1
            else:
                link.poll()

    def _watch_pace(self) -> None:
        """A stream may outgrow its link later on: loud noise packs badly, and radios fade."""
        timeline, plan = self._timeline, self.plan
        if self._behind or self._link.unlimited or not plan.audio_rate_hz:
            return
        lost_s = timeline.lost_samples / plan.audio_rate_hz
        if timeline.lag_s > _MOST_LAG_S:
            symptom = f"is {timeline.lag_s:.0f} s late"
        elif (
            timeline.gaps >= _REGULAR_GAPS + self.health.damaged_frames
            and lost_s > _MOST_LOST_SHARE * timeline.position / timeline.rate_hz
        ):
            symptom = f"has lost {lost_s:.1f} s"
        else:
            return
        self._behind = True
        smaller = next(iter(plan.smaller()), "events alone")
        self._link.warn(
            f"the stream {symptom}, so the link, the device or this program cannot keep up with "
            f"{plan}; try a faster link, or {smaller}"
        )

    def _stall_advice(self, status: Status) -> str:
        name = self._link.name
        if (
            self._timeline.unwrapped(status.samples) - self._timeline.position
            > self._config.rate_hz
        ):
            return f"{name} damages every frame of sound; try another cable or a lower --baud"
        return f"the device on {name} answers, but samples nothing; check its microphone"
