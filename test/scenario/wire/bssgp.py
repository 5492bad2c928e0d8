"""The BSSGP signalling (TS 48.018 clause 10) that a BSS sends, each PDU in its NS-UNITDATA."""

from typing import Optional

from wire.gb import BVCI, CAUSE, FLOW_CONTROL_BVC, TLLI, ns_unitdata, tlv, tlv16

PAGING_PS, RADIO_STATUS, SUSPEND, RESUME = 0x06, 0x0A, 0x0B, 0x0E
BVC_BLOCK, BVC_UNBLOCK, FLOW_CONTROL_MS = 0x20, 0x24, 0x28
FLUSH_LL, FLUSH_LL_ACK, LLC_DISCARDED, STATUS = 0x2A, 0x2B, 0x2C, 0x41

BMAX_DEFAULT_MS, LEAK_RATE, BVC_BUCKET_SIZE, FLUSH_ACTION, FRAMES_DISCARDED = 1, 3, 5, 0x0C, 0x0F
MS_BUCKET_SIZE, RADIO_CAUSE, ROUTEING_AREA, R_DEFAULT_MS = 0x12, 0x19, 0x1B, 0x1C
SUSPEND_REFERENCE, TAG, OCTETS_AFFECTED, GRANULARITY = 0x1D, 0x1E, 0x25, 0x7E


def pdu(pdu_type: int, *elements: bytes, bvci: int = 0) -> bytes:
    return ns_unitdata(bvci, bytes([pdu_type]) + b"".join(elements))


def tlli(value: int) -> bytes:
    return tlv(TLLI, value.to_bytes(4, "big"))


def bucket(size_tag: int, rate_tag: int, size: int, rate: int, granularity: int = 0) -> bytes:
    """From octets, and octets a second."""
    step = 100 * 10 ** granularity
    return tlv16(size_tag, size // step) + tlv16(rate_tag, rate * 8 // step)


def flow_control_bvc(bvci: int, cell: tuple[int, int], mobile: tuple[int, int],
                     granularity: int = 0) -> bytes:
    return pdu(FLOW_CONTROL_BVC, tlv(TAG, b"\x01"),
               bucket(BVC_BUCKET_SIZE, LEAK_RATE, *cell, granularity),
               bucket(BMAX_DEFAULT_MS, R_DEFAULT_MS, *mobile, granularity),
               tlv(GRANULARITY, bytes([granularity])) if granularity else b"", bvci=bvci)


def flow_control_ms(bvci: int, mobile: int, size: int, rate: int) -> bytes:
    return pdu(FLOW_CONTROL_MS, tlli(mobile), tlv(TAG, b"\x02"),
               bucket(MS_BUCKET_SIZE, LEAK_RATE, size, rate), bvci=bvci)


def block(bvci: int) -> bytes:
    return pdu(BVC_BLOCK, tlv16(BVCI, bvci), tlv(CAUSE, b"\x08"))


def unblock(bvci: int) -> bytes:
    return pdu(BVC_UNBLOCK, tlv16(BVCI, bvci))


def affected(octets: int) -> bytes:
    return tlv(OCTETS_AFFECTED, octets.to_bytes(3, "big"))


def llc_discarded(bvci: int, mobile: int, frames: int, octets: int) -> bytes:
    return pdu(LLC_DISCARDED, tlli(mobile), tlv(FRAMES_DISCARDED, bytes([frames])),
               tlv16(BVCI, bvci), affected(octets))


def flush_ll_ack(mobile: int, octets: int, new_bvci: Optional[int] = None) -> bytes:
    return pdu(FLUSH_LL_ACK, tlli(mobile), tlv(FLUSH_ACTION, bytes([new_bvci is not None])),
               tlv16(BVCI, new_bvci) if new_bvci else b"", affected(octets))
