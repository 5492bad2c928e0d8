"""Every datagram that reaches the engine counts under exactly one name, unless it is still held."""

from collections import Counter

FORWARDED = "uplink_packets sndcp_segments_joined downlink_packets".split()
CONSUMED = """
    layer3_pdus_delivered llc_cell_updates llc_u_rx llc_s_rx stranger_xids_answered
    ns_reset_rx ns_block_rx ns_unblock_rx ns_alive_rx ns_ack_rx ns_status_rx sns_rx
    bvc_reset_rx bvc_reset_ack_rx bvc_block_rx bvc_unblock_rx flow_control_rx flush_ll_ack_rx
    llc_discarded_rx radio_status_rx suspend_resume_rx bssgp_status_rx bssgp_other_rx
    fr_enquiries_rx gre_keepalives_rx gtpu_echoes gtpu_errors_rx""".split()
# These are of what was already on its way out.
OUTBOUND = """
    drop_pdu_lifetime drop_queue_expired drop_queue_shed drop_queue_too_long drop_llc_released
    drop_context_ended drop_signalling_no_buffer""".split()


def held(counters: Counter[str], of_drivers: Counter[str]) -> int:
    """What has been received, less all that has been forwarded, consumed or dropped."""
    own = counters - of_drivers
    return own["gb_rx"] + own["gn_rx"] - sum(
        count for name, count in own.items()
        if name in FORWARDED + CONSUMED or name.startswith("drop_") and name not in OUTBOUND)
