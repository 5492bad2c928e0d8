/* An IMSI of up to 15 digits as one number. A leading 1 keeps its leading zeros. */
#pragma once

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static inline uint64_t imsi_number(const char *digits)
{
    uint64_t number = 1;

    for (; *digits; digits++)
        number = number * 10 + (uint64_t)(*digits - '0');
    return number;
}

/* 0 gives no digits. */
static inline void imsi_digits(char digits[16], uint64_t number)
{
    char text[24];

    snprintf(text, sizeof(text), "%" PRIu64, number);
    *(char *)mempcpy(digits, text + 1, strnlen(text + 1, 15)) = '\0';
}
