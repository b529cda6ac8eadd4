/* From a file to a Source: read its bytes, open its headers, decode its audio.
 *
 * A new input format is one file in read/, one Container, one row of the table in decode.c, and its extension in
 * extensions.h. */
#ifndef PP_AUDIO_DECODE_H
#define PP_AUDIO_DECODE_H

#include "audio/shape.h"
#include "audio/source.h"
#include "audio/stream.h"

/* So many of a file's first bytes nearly always hold its headers. */
enum { PEEK_SIZE = 64 << 10 };

/* Refuses a file that is plainly not audio, by its first 12 bytes or more, and says what it is instead. */
bool pp_source_recognise(Bytes start, Error *error);

/* Whether a file's first bytes show one of the formats that pp_source_open() reads. */
bool pp_is_in_format_that_is_read(Bytes start);

/* Whether pp_source_open() would accept a whole file. Its warnings are dropped. */
bool pp_source_can_open(Bytes file, Error *error);

/* Tells the shape of a file of `size` bytes from its `start`, which may be all of it. Fails for a file that is not
 * audio or is past a limit. Damage is left for pp_source_open() to find. */
bool pp_peek_shape(Bytes start, uint64_t size, Shape *shape, Error *error);

/* Reads a whole file into `room`, in order. A large one is first refused if pp_peek_shape() refuses it. */
bool pp_read_sample(ReadPart *read, void *file, uint64_t size, Block *room, const atomic_bool *stop, Error *error);

/* Reads the headers and chunks. The source borrows `file` and `warnings`. Close it even if this fails. */
bool pp_source_open(Source *source, Bytes file, Warnings *warnings, Error *error);

/* Plain PCM stays where it is, for the kernels to unpack. Anything else is decoded into `room`. */
bool pp_source_decode(Source *source, Block *room, const atomic_bool *stop, Error *error);

/* The same, but libsndfile turns plain PCM into floats too. `--cpu scalar` uses this. */
bool pp_source_decode_by_reference(Source *source, Block *room, const atomic_bool *stop, Error *error);

#endif
