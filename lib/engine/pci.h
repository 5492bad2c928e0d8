/* What a PCI device needs of the host. The EAL would only say that it found no port. */
#pragma once

#include "base/error.h"

/* The error says what the operator has to do. `bytes` is the memory that the device must reach. */
bool pci_check(const char *address, unsigned long bytes, struct error *error);

/* -1 if the host has no nodes, or does not say. */
int pci_numa_node(const char *address);
