"""Tell a message that the broker has delivered before."""

import hashlib
from collections import OrderedDict
from collections.abc import Iterator

DIGEST_BYTES = 16
_REMEMBERED = 8192  # several times what a broker keeps in flight


def digest_of(radar: int, payload: bytes) -> bytes:
    hasher = hashlib.sha256(b"%d/" % radar)
    hasher.update(payload)
    return hasher.digest()[:DIGEST_BYTES]


class Repeats:
    """The digests of the latest messages, oldest first."""

    def __init__(self) -> None:
        self._digests: OrderedDict[bytes, None] = OrderedDict()

    def __contains__(self, digest: bytes) -> bool:
        return digest in self._digests

    def __iter__(self) -> Iterator[bytes]:
        return iter(self._digests)

    def add(self, digest: bytes) -> None:
        self._digests[digest] = None
        if len(self._digests) > _REMEMBERED:
            self._digests.popitem(last=False)
