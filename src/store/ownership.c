#include "store/ownership.h"

#include "audio/decode.h"
#include "audio/encoder.h"
#include "os/output.h"
#include "sample/stored.h"
#include "store/contents.h"

/* A WAV ends at 4 GiB, and WavPack adds little to audio that it cannot pack. */
#define LARGEST_OUTPUT ((uint64_t)5 << 30)

/* What a file has to show for itself. */
typedef struct {
    bool is_empty;
    uint64_t hash;
    bool has_tag, matches_its_checksum;
    bool is_recording; /* faultless audio without a tag, which no damage makes of an output */
} Proof;

/* An editor may have kept the tag, and put something after it. */
static bool find_tag_anywhere(Bytes file, Proof *proof, Error *error)
{
    Source source;
    Warnings ignored = {0};
    const bool is_open = pp_source_open(&source, file, &ignored, error);
    proof->has_tag = is_open && source.tag.data;
    proof->is_recording = is_open && !source.tag.data && !ignored.lines.count;
    pp_source_close(&source);
    pp_warnings_free(&ignored);
    return is_open || !is_fatal(error);
}

static bool examine_sample(const Store *store, Bytes file, Workspace *workspace, Proof *proof, Error *error)
{
    Stored stored;
    Warnings ignored = {0};
    proof->matches_its_checksum = pp_stored_open(&stored, file, workspace, store->plan->stop, &ignored, error);
    pp_stored_close(&stored);
    pp_warnings_free(&ignored);
    if (proof->matches_its_checksum)
        return true;
    if (is_fatal(error))
        return false;

    Tag tag;
    proof->has_tag = pp_read_tag(pp_read_memory, &file, file.size, &tag, NULL, error);
    if (proof->has_tag)
        return true;
    return !is_fatal(error) && find_tag_anywhere(file, proof, error);
}

static bool read_proof(Store *store, StoreFile *file, Workspace *workspace, Proof *proof, Error *error)
{
    const atomic_bool *stop = store->plan->stop;
    uint8_t start[4] = {0};
    *proof = (Proof){.is_empty = file->size == 0};
    if (file->size >= sizeof start && !pp_contents_read(file, 0, start, sizeof start, error))
        return false;

    const bool may_be_output = pp_encoder_of((Bytes){start, sizeof start}) && file->size <= LARGEST_OUTPUT;
    if (!may_be_output)
        return pp_hash_file(pp_contents_read, file, file->size, stop, &proof->hash, error);

    if (!pp_block_reserve(&workspace->existing, file->size, error))
        return false;
    const Bytes content = {workspace->existing.data, (size_t)file->size};
    if (!pp_contents_read(file, 0, workspace->existing.data, content.size, error))
        return false;
    proof->hash = pp_content_hash(content);
    return examine_sample(store, content, workspace, proof, error);
}

static Owner owner_by(Store *store, const char *relative, const Proof *proof)
{
    pp_lock(&store->lock);
    const bool is_vouched_for = pp_record_vouches(&store->record, relative, proof->hash);
    const RecordEntry *entry = pp_record_find(&store->record, relative);
    const bool has_taken_its_place = entry && entry->is_sample && proof->is_recording;
    const bool was_written = entry && !has_taken_its_place;
    pp_unlock(&store->lock);

    /* An empty file, as a crash may leave, has nothing in it to lose. */
    if (is_vouched_for || proof->matches_its_checksum || proof->is_empty)
        return OWNER_PIPEPREP;
    return proof->has_tag || was_written ? OWNER_EDITED : OWNER_STRANGER;
}

bool pp_find_owner(Store *store, const char *relative, Workspace *workspace, Owner *owner, Error *error)
{
    *owner = OWNER_STRANGER;
    StoreFile file;
    if (!store->kind->open_file(store, relative, &file, error))
        return !is_fatal(error);

    Proof proof;
    const bool was_read = read_proof(store, &file, workspace, &proof, error);
    pp_contents_close(&file);
    if (was_read)
        *owner = owner_by(store, relative, &proof);
    return was_read;
}

bool pp_check_may_replace(const pipeprep_batch_options *options, Occupant occupant, Error *error)
{
    if (occupant.owner == OWNER_NONE)
        return true;

    const bool is_strangers = occupant.owner == OWNER_STRANGER;
    const bool is_kept_anyway = options->update && !options->force && !occupant.is_audio;
    if (is_strangers && occupant.is_among_inputs && !is_kept_anyway)
        return FAIL(error, PIPEPREP_ERROR_EXISTS,
                    "pipeprep did not write this file; it lies among the sources, so choose another output folder");
    if (options->force)
        return true;
    if (!options->update)
        return FAIL(error, PIPEPREP_ERROR_EXISTS, OUTPUT_EXISTS ", or --update");
    if (is_strangers && occupant.is_audio)
        return FAIL(error, PIPEPREP_ERROR_EXISTS,
                    "this is audio that pipeprep did not write; only --force replaces it");
    return true;
}

bool pp_must_keep_copy(const pipeprep_batch_options *options, Owner owner)
{
    if (options->force)
        return false;
    return owner == OWNER_EDITED || owner == OWNER_STRANGER;
}
