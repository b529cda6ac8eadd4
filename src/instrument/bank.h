/* An ARIA bank (NAME.bank.xml), which can set variables for the SFZ files of its library. */
#ifndef PP_INSTRUMENT_BANK_H
#define PP_INSTRUMENT_BANK_H

#include "base/arena.h"
#include "base/list.h"

typedef struct {
    const char *name; /* with its dollar sign */
    const char *value;
} Variable;

typedef struct {
    LIST(Variable) variables; /* a later one replaces an earlier one of the same name */
    Arena arena;
} Bank;

bool pp_is_bank_name(const char *path);

/* Adds the file's variables to `bank`, which starts zeroed. Free it even if this fails. */
bool pp_bank_parse(Bank *bank, Bytes raw, Error *error);
bool pp_bank_copy(Bank *copy, const Bank *bank, Error *error);
void pp_bank_free(Bank *bank);

#endif
