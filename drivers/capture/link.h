/* The link headers that captures have. */
#pragma once

#include "net/ethernet.h"

#define LINK_TYPES_TEXT "Ethernet, Linux cooked, raw IP, BSD loopback and Frame Relay"

/* False if the header is cut short. */
typedef bool link_parser(struct net_frame *frame, const uint8_t *data, size_t length);

/* For a DLT_ or LINKTYPE_ value; NULL if we cannot read that link. */
link_parser *link_parser_of(int link_type);
