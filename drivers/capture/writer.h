/* The output: payloads dressed in UDP, IP and Ethernet, in a classic pcap file. */
#pragma once

#include "drivers/capture/outbox.h"

/* "-" is the standard output. Returns NULL on failure. `path` and `config` must outlive it. */
struct writer *writer_open(const char *path, const struct config *config, struct error *error);
void writer_close(struct writer *writer);

/* Packets to this peer will swap the MAC addresses of this Ethernet header from it. */
void writer_learn(struct writer *writer, enum net_side side, const struct net_address *peer,
                  const uint8_t *header);

bool writer_write(struct writer *writer, const struct letter *letter, struct counters *counters,
                  struct error *error);
bool writer_flush(struct writer *writer, struct error *error);

/* A file has one link type, so a device's frames go in GRE to an address for documentation. */
struct net_peer writer_peer_over_ip(const struct net_peer *peer, const struct net_address *own);
