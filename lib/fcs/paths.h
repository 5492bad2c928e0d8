/* The paths behind fcs_compute(). */
#pragma once

#include "fcs/fcs.h"

/* The generator polynomial of 5.5, reflected. */
#define FCS_POLYNOMIAL 0xad85ddU
#define FCS_ONES 0xffffffU

uint32_t fcs_portable(const uint8_t *data, size_t length);
uint32_t fcs_pclmul(const uint8_t *data, size_t length);
uint32_t fcs_vpclmul256(const uint8_t *data, size_t length);
uint32_t fcs_vpclmul512(const uint8_t *data, size_t length);
