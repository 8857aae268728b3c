"""Proof that a decision is the daemon's. Its run and arming prove nothing: any subscriber can copy them."""

import hmac
import json
from dataclasses import replace

from bcid.bus.messages import Decision

# All that a bridge acts on. Listed, so that a key from a later version does not break the seal.
_SEALED = ("run", "seq", "time", "label", "hold", "armed", "values", "arming", "cue", "command", "control")


def sealed(decision: Decision, secret: str) -> Decision:
    """A copy whose `seal` only a holder of `secret` can make."""
    return replace(decision, seal=_seal(decision, secret))


def is_sealed(decision: Decision, secret: str) -> bool:
    """Whether the seal fits `secret`, and nothing that a bridge acts on was changed."""
    try:
        return hmac.compare_digest(decision.seal or "", _seal(decision, secret))
    except (TypeError, RecursionError):  # a stranger's message may hold anything
        return False


def _seal(decision: Decision, secret: str) -> str:
    content = json.dumps([getattr(decision, key) for key in _SEALED])
    return hmac.digest(secret.encode(), content.encode(), "sha256")[:16].hex()
