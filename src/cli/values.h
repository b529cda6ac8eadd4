/* The values that options take. Each function says what is wrong with a bad one, and then returns false. */
#ifndef PP_CLI_VALUES_H
#define PP_CLI_VALUES_H

#include <pipeprep/pipeprep.h>

/* `option` is the name for the message, such as "--seed". */
bool parse_whole(const char *option, const char *text, uint64_t least, uint64_t most, uint64_t *value);
bool parse_real(const char *option, const char *text, double least, double most, double *value);

/* HZ[:ORDER]. An order that is not given is 0. */
bool parse_cutoff(const char *option, const char *text, double *hz, unsigned *order);

bool parse_snr(const char *text, pipeprep_options *sound);
bool parse_output_rate(const char *text, pipeprep_options *sound);
bool parse_format(const char *text, pipeprep_options *sound);
bool parse_cpu(const char *text, pipeprep_options *sound);
bool parse_filter_rate(const char *text, uint32_t *rate);
bool parse_jobs(const char *text, pipeprep_batch_options *batch);
bool parse_scale_by(const char *text, pipeprep_batch_options *batch);
bool parse_shard(const char *text, pipeprep_batch_options *batch);

/* The word that --format takes for it. */
const char *format_name(pipeprep_format format);

#endif
