/* A bad link between a mobile and the rig, and an eavesdropper who knows the keys. */
#pragma once

#include "base/nanos.h"
#include "llc/frame.h"
#include "net/packet.h"

#define AIR_MAX_KEYS 64
#define AIR_MAX_IOVS 256

/* The same numbers for the same seed. */
void air_seed(uint64_t seed);
unsigned air_random(unsigned bound);

/* One direction. U frames have no numbers, so no frame passes one and none passes any. */
struct air_link {
    struct packet_queue frames;
    uint64_t last_due;
};

/* Takes the frame, and with `faults` may lose, repeat, delay, reorder or corrupt it. */
void air_send(struct air_link *link, struct rte_mbuf *frame, uint64_t now, bool faults);
struct rte_mbuf *air_receive(struct air_link *link, uint64_t now);

/* What has been heard of one mobile. */
struct air_tap {
    uint8_t keys[AIR_MAX_KEYS][16];
    unsigned key_count;
    /* IOV-I by SAPI, and IOV-UI under 0. The first is the default. */
    uint32_t iovs[16][AIR_MAX_IOVS];
    unsigned iov_count[16];
    uint32_t heard[2][16];
    struct air_use *uses;
    size_t use_count;
};

/* Finds the key and the input of a ciphered frame by trying all that it may have. */
void air_overhear(struct air_tap *tap, enum llc_role sender, const uint8_t *frame, size_t length);
/* Checks that no keystream covered two different fields. Returns how many frames were ciphered. */
size_t air_finish(struct air_tap *tap);
