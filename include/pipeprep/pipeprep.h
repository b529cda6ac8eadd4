/* pipeprep prepares pipe-organ samples for playback. This header brings in the whole API; see pipeprep(3).
 *
 * The library never prints, exits or installs signal handlers. A struct that the caller fills starts with its own
 * size, and zero means the default in every other field. A struct that the library fills is only ever handed out by
 * pointer. Both kinds may therefore grow at the end. */
#ifndef PIPEPREP_PIPEPREP_H
#define PIPEPREP_PIPEPREP_H

#include <pipeprep/batch.h>
#include <pipeprep/butterworth.h>
#include <pipeprep/check.h>
#include <pipeprep/common.h>
#include <pipeprep/converter.h>
#include <pipeprep/sample.h>

#endif
