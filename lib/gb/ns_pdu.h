/* The code points of the Network Service (TS 48.016 10.3). */
#pragma once

/* The PDU type, the SDU control bits and the BVCI (9.2.10). */
#define NS_UNITDATA_HEADER 4

enum ns_pdu_type {
    NS_UNITDATA = 0x00,
    NS_RESET = 0x02,
    NS_RESET_ACK = 0x03,
    NS_BLOCK = 0x04,
    NS_BLOCK_ACK = 0x05,
    NS_UNBLOCK = 0x06,
    NS_UNBLOCK_ACK = 0x07,
    NS_STATUS = 0x08,
    NS_ALIVE = 0x0a,
    NS_ALIVE_ACK = 0x0b,
};

enum ns_iei {
    NS_IE_CAUSE = 0x00,
    NS_IE_NSVCI = 0x01,
    NS_IE_PDU = 0x02,
    NS_IE_BVCI = 0x03,
    NS_IE_NSEI = 0x04,
};

enum ns_cause {
    NS_CAUSE_TRANSIT_NETWORK_FAILURE = 0x00,
    NS_CAUSE_OM_INTERVENTION = 0x01,
    NS_CAUSE_EQUIPMENT_FAILURE = 0x02,
    NS_CAUSE_NSVC_BLOCKED = 0x03,
    NS_CAUSE_NSVC_UNKNOWN = 0x04,
    NS_CAUSE_BVCI_UNKNOWN = 0x05,
    NS_CAUSE_SEMANTICALLY_INCORRECT = 0x08,
    NS_CAUSE_INCOMPATIBLE_WITH_STATE = 0x0a,
    NS_CAUSE_PROTOCOL_ERROR = 0x0b,
    NS_CAUSE_INVALID_ESSENTIAL_IE = 0x0c,
    NS_CAUSE_MISSING_ESSENTIAL_IE = 0x0d,
};
