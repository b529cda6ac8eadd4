/* Telling a manifest or a depfile that pipeprep wrote from any other file.
 *
 * Neither has room for a checksum, so the whole file must have the form that every version has given them. A Makefile,
 * or a report that someone has added to, does not. */
#ifndef PP_STORE_REPORT_FORM_H
#define PP_STORE_REPORT_FORM_H

#include "base/error.h"

/* An empty file counts as a report, and one that cannot be read does not. False only when out of memory. */
bool pp_is_earlier_report(const char *path, bool *is_report, Error *error);

#endif
