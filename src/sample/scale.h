/* Normalising: choosing the scale that a group of files shares. The tags are all that it needs, so --update can choose
 * a scale without filtering the files that have not changed. */
#ifndef PP_SAMPLE_SCALE_H
#define PP_SAMPLE_SCALE_H

#include "base/warnings.h"
#include "sample/tag.h"

/* The files that one gain plays. A loose file, or an SFZ's sample, is a pipe of its own. It starts zeroed. */
typedef struct {
    double level;      /* of its loudest file */
    double noise_gain; /* what A-weighting does to the dither, at the rate where that is most */
} PipeLevel;

/* It starts zeroed. Add every file of the group, and every pipe. Silent placeholders are passed over. */
typedef struct {
    double peak;        /* of the loudest file */
    double least_scale; /* that every definition's gain can take up */
    double snr_scale;   /* that the quietest pipe asks for */
    double most_scale;  /* that every definition's gain can take up, or 0 for any */
    bool has_pipe;
} ScaleGroup;

/* These read a tag's flags, peak, level and rate. */
void pp_group_add_file(ScaleGroup *group, const Tag *tag, double least_scale);
void pp_pipe_add_file(PipeLevel *pipe, const Tag *tag);

/* --snr can ask for a scale above 1, and a gain has an upper limit. The scale passes it only to avoid clipping. */
void pp_group_limit_scale(ScaleGroup *group, double most_scale);

/* Does nothing where `snr_db` is 0. */
void pp_group_add_pipe(ScaleGroup *group, const PipeLevel *pipe, double snr_db);

/* The scale for the file that has this tag: filtered audio = pcm / 32768 * scale. */
double pp_normalise(const ScaleGroup *group, const Tag *tag);

/* The same for a file that shares its scale with no other. */
double pp_normalise_alone(const Tag *tag);

/* Says so if a scale has an effect that the user would not expect. Call it for each file that is written. */
void pp_warn_about_scale(const Tag *tag, double scale, Warnings *warnings);

#endif
