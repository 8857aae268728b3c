"""Proof that a decision is the daemon's. Its run and arming prove nothing: any subscriber can copy them."""

import hashlib
import hmac
from operator import attrgetter

from bcid.bus.messages import VERSION, Decision, compact_json

# All that a bridge acts on. Listed, so that a key from a later version does not break the seal.
_sealed_fields = attrgetter(
    "run", "seq", "time", "label", "hold", "armed", "values", "arming", "cue", "command", "control"
)


def sealed_json(decision: Decision, secret: str) -> bytes:
    """The decision as it is published, with a `seal` that only a holder of `secret` can make."""
    return compact_json({"v": VERSION, **vars(decision), "seal": _seal(decision, secret)})


def is_sealed(decision: Decision, secret: str) -> bool:
    """Whether the seal fits `secret`, and nothing that a bridge acts on was changed."""
    try:
        return hmac.compare_digest(decision.seal or "", _seal(decision, secret))
    except (TypeError, ValueError, RecursionError):  # a stranger's message may hold anything
        return False


def _seal(decision: Decision, secret: str) -> str:
    """Keyed BLAKE2 is a message authentication code by itself, and quicker than an HMAC."""
    content = compact_json(_sealed_fields(decision))
    return hashlib.blake2b(content, key=secret.encode(), digest_size=16).hexdigest()
