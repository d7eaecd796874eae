"""What a verification proves, when the board's kernel may be older than the host's."""

from dataclasses import dataclass, replace

from edgeheart.arrays import Pcm
from edgeheart.kernel import Config, spec
from edgeheart.kernel.trace import Trace
from edgeheart.kernel.verify import Verification, verify
from edgeheart_host.link.messages import Info

_BEFORE_THE_NETWORK = ("bands", "envelope")


@dataclass(frozen=True, eq=False)
class Proof:
    """`unproved` names the stages that say nothing either way, each with its reason."""

    verification: Verification
    revision: int
    unproved: dict[str, str]

    @property
    def exact(self) -> bool | None:
        """None when no fault was found, but a stage is unproved."""
        if not self.shown.exact:
            return False
        return None if self.unproved else True

    @property
    def scope(self) -> str:
        """Empty for a kernel of the host's revision."""
        if self.revision == spec.KERNEL_REVISION:
            return ""
        return f"an older kernel (revision {self.revision})"

    @property
    def verdict(self) -> str:
        """What follows the kernel's name."""
        if not self.scope:
            return "is bit-exact" if self.exact else "DIFFERS"
        return f"is {self.scope}, and {'DIFFERS' if self.exact is False else self._as_far}"

    @property
    def _as_far(self) -> str:
        stages = len(self.verification.stages)
        if not self.unproved:
            return "is bit-exact as such"
        return f"only {stages - len(self.unproved)} of its {stages} stages could be checked"

    @property
    def rows(self) -> list[tuple[str, str, str]]:
        return [
            (check.stage, f"not proved: {self.unproved[check.stage]}", "-")
            if check.stage in self.unproved
            else check.row
            for check in self.verification.stages
        ]

    @property
    def shown(self) -> Verification:
        """Without the unproved stages."""
        stages = self.verification.stages
        proved = tuple(check for check in stages if check.stage not in self.unproved)
        return replace(self.verification, stages=proved)


def prove(trace: Trace, samples: Pcm, config: Config, board: Info | None) -> Proof:
    """Against the model of the board's own revision. `board` is None for the host's kernel."""
    revision = board.kernel_revision if board else spec.KERNEL_REVISION
    verification = verify(trace, samples, config, revision)
    unproved = {
        check.stage: "it has other weights"
        for check in verification.stages
        if board and board.weights_hash != config.weights.hash
        if check.stage not in _BEFORE_THE_NETWORK
    }
    return Proof(verification, revision, unproved)
