#include "check/audit.h"

#include "base/path.h"
#include "base/text.h"
#include "check/copied_audio.h"
#include "check/packages.h"
#include "instrument/format.h"

static const File *file_at(const Audit *audit, size_t index)
{
    return &audit->plan->files.items[index];
}

static bool is_in_sfz(const Reference *reference)
{
    return reference->role == ROLE_REGION || reference->role == ROLE_RAW_AUDIO;
}

/* On any system, since a definition travels between them. GrandOrgue starts every path from the organ's folder. */
static bool is_absolute(const Reference *reference)
{
    return is_in_sfz(reference) && (reference->path[0] == '/' || pp_path_starts_with_drive(reference->path));
}

/* For a reference that leads nowhere, and so has no file in the plan. */
static const char *path_as_written(Audit *audit, const File *definition, const Reference *reference)
{
    Buffer path = {0};
    if (is_absolute(reference)) {
        pp_append_text(&path, reference->path);
    } else {
        pp_append(&path, pp_path_folder(definition->source));
        pp_path_follow(&path, reference->path);
    }
    return pp_arena_adopt(&audit->arena, &path);
}

static const char *how_they_differ(const char *written, const char *on_disk)
{
    if (pp_equal_folded(bytes_of(written), on_disk))
        return "in another letter case";
    if (!pp_is_ascii(bytes_of(on_disk)))
        return "whose accented letters are in another case or encoding";
    return "which is not quite its name";
}

static void check_spelling(const Subject *subject, const Reference *reference, const char *spelling_on_disk)
{
    if (spelling_on_disk)
        pp_find(subject, PIPEPREP_FINDING_SPELLING, "the definition has '%s', %s", reference->path,
                how_they_differ(reference->path, spelling_on_disk));
    else if (is_absolute(reference))
        pp_find(subject, PIPEPREP_FINDING_SPELLING, "its path is absolute, so it works only on this computer");
}

/* By the first bytes of PNG, JPEG, GIF, BMP and ICO. A file that cannot be read does not count. */
static bool starts_like_image(const Tree *tree, const char *path)
{
    static const char *const marks[] = {"\x89PNG", "\xFF\xD8", "GIF", "BM"};
    static const uint8_t icon[] = {0, 0, 1, 0};

    Error ignored;
    TreeFile file;
    if (!pp_tree_open(tree, path, &file, &ignored))
        return false;

    uint8_t start[sizeof icon];
    const bool is_read = file.size > sizeof start && pp_tree_read(&file, 0, start, sizeof start, &ignored);
    pp_tree_close(&file);
    if (!is_read)
        return false;

    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (memcmp(start, marks[i], strlen(marks[i])) == 0)
            return true;
    return memcmp(start, icon, sizeof icon) == 0;
}

static bool is_false_picture(const Audit *audit, const Instrument *instrument, const Reference *reference,
                             const File *file)
{
    if (reference->role != ROLE_PICTURE || instrument->definition.format->player != PLAYER_GRANDORGUE)
        return false;
    return !starts_like_image(&audit->plan->tree, file->source);
}

static bool check_name(Audit *audit, const Instrument *instrument, size_t index, Error *error)
{
    const Reference *reference = &instrument->definition.references.items[index];
    const size_t target = instrument->targets[index];
    const File *file = target == NOT_FOUND ? NULL : file_at(audit, target);

    Subject subject = {.findings = &audit->findings, .place = reference->place};
    subject.path = file ? file->source : path_as_written(audit, file_at(audit, instrument->item), reference);
    if (!subject.path)
        return FAIL_MEMORY(error);

    const Mount *mount = file ? pp_tree_mount_of(&audit->plan->tree, file->source) : NULL;
    const bool is_organ = instrument->definition.format->player == PLAYER_GRANDORGUE;
    if (!file || file->is_missing)
        pp_find(&subject, PIPEPREP_FINDING_MISSING, "the %s is not there",
                reference->role == ROLE_PICTURE ? "picture" : "sample");
    else if (is_false_picture(audit, instrument, reference, file))
        pp_find(&subject, PIPEPREP_FINDING_UNREADABLE, "the picture is not a PNG, JPEG, GIF, BMP or ICO image");
    else if (mount && is_organ)
        pp_check_path_in_package(&subject, mount, reference->path);
    else
        check_spelling(&subject, reference, instrument->spellings[index]);
    return true;
}

/* The pipeline reads only what is converted, so a file that an SFZ plays and we only copy is looked at here. */
static bool check_if_copied(Audit *audit, const Reference *reference, size_t target, Error *error)
{
    const File *file = file_at(audit, target);
    Examination *examination = &audit->examinations[target];
    if (!is_in_sfz(reference) || !file_is_due(file, PIPEPREP_KIND_OTHER) || examination->is_checked_as_copy)
        return true;

    examination->is_checked_as_copy = true;
    const Subject subject = {&audit->findings, file->source, reference->place};
    return pp_check_copied_audio(&subject, &audit->plan->tree, error);
}

static bool add_mention(Audit *audit, size_t file, Mention *mention, Error *error)
{
    if (!PUSH(audit->examinations[file].mentions, mention))
        return FAIL_MEMORY(error);
    return true;
}

static bool audit_references(Audit *audit, size_t instrument_index, Error *error)
{
    const Instrument *instrument = &audit->plan->instruments.items[instrument_index];
    const Definition *definition = &instrument->definition;
    Mention *mentions = pp_arena_take(&audit->arena, definition->references.count * sizeof *mentions);
    if (!mentions)
        return FAIL_MEMORY(error);
    audit->mentions[instrument_index] = mentions;

    for (size_t i = 0; i < definition->references.count; i++) {
        const Reference *reference = &definition->references.items[i];
        mentions[i] = (Mention){definition, reference, NOT_FOUND, NOT_FOUND};
        if (reference->is_unread || reference->is_document)
            continue;
        if (!check_name(audit, instrument, i, error))
            return false;

        const size_t target = instrument->targets[i];
        if (target == NOT_FOUND)
            continue;
        if (!check_if_copied(audit, reference, target, error))
            return false;
        if (is_loaded_sample(reference) && !add_mention(audit, target, &mentions[i], error))
            return false;
    }
    return true;
}

static const char *advice_for(const Objection *objection)
{
    if (objection->kind == OBJECTION_OF_OLD_VERSIONS)
        return "Write the value plainly, with no blanks around it.";
    return "Correct the line named in the definition.";
}

static void report_objections(Audit *audit, const Instrument *instrument)
{
    static const pipeprep_finding_kind kinds[] = {
        [OBJECTION_TO_TEXT] = PIPEPREP_FINDING_UNREADABLE,
        [OBJECTION_TO_COUNT] = PIPEPREP_FINDING_MISSING,
        [OBJECTION_TO_LOOP] = PIPEPREP_FINDING_LOOP,
        [OBJECTION_TO_RELEASE] = PIPEPREP_FINDING_RELEASE,
        [OBJECTION_OF_OLD_VERSIONS] = PIPEPREP_FINDING_SPELLING,
    };

    const Definition *definition = &instrument->definition;
    for (size_t i = 0; i < definition->objections.count; i++) {
        const Objection *objection = &definition->objections.items[i];
        const Subject subject = {&audit->findings, file_at(audit, instrument->item)->source, objection->place};
        pipeprep_finding *finding =
            pp_find(&subject, kinds[objection->kind], "line %u: %s", objection->place.line, objection->message);
        advise(finding, advice_for(objection));
    }
}

static const char *cause_of_failure(const File *file)
{
    return file->message ? file->message : "it cannot be read";
}

static void report_failed_definition(Audit *audit, const Instrument *instrument)
{
    const File *file = file_at(audit, instrument->item);
    const Definition *definition = &instrument->definition;

    Subject subject = {.findings = &audit->findings, .path = file->source};
    if (definition->fault_place.file && !definition->fault_place.is_included)
        subject.place = (Place){.file = file->source, .line = definition->fault_place.line};

    const bool lacks_file = definition->fault == FAULT_MISSING_INCLUDE;
    pp_find(&subject, lacks_file ? PIPEPREP_FINDING_MISSING : PIPEPREP_FINDING_UNREADABLE, "%s",
            cause_of_failure(file));
}

/* `is_done` has a flag for each file. This sets that of each instrument's definition. */
static bool audit_instruments(Audit *audit, bool *is_done, Error *error)
{
    for (size_t i = 0; i < audit->plan->instruments.count; i++) {
        const Instrument *instrument = &audit->plan->instruments.items[i];
        const File *file = file_at(audit, instrument->item);
        is_done[instrument->item] = true;

        if (file_has_failed(file))
            report_failed_definition(audit, instrument);
        if (file->is_settled)
            continue;

        report_objections(audit, instrument);
        if (!audit_references(audit, i, error))
            return false;
    }
    return true;
}

/* Adds the finding for a file that there is no use in reading, if it has one. */
static bool is_worth_reading(Audit *audit, size_t index)
{
    const File *file = file_at(audit, index);
    const Subject subject = {.findings = &audit->findings, .path = file->source};
    const bool is_named = file->use != NULL;
    Examination *examination = &audit->examinations[index];

    if (file->is_unnamed_audio) {
        pp_find(&subject, PIPEPREP_FINDING_UNUSED, "no definition names it");
        return false;
    }
    if (is_named && (file->is_missing || examination->mentions.count == 0))
        return false;
    if (file->is_missing) {
        pp_find(&subject, PIPEPREP_FINDING_MISSING, "it is not there");
        return false;
    }
    if (file_has_failed(file)) {
        pp_examination_fail(examination, cause_of_failure(file));
        return false;
    }
    if (file_is_due(file, PIPEPREP_KIND_SAMPLE))
        return true;

    pp_refuse_if_lossy(examination);
    return false;
}

bool pp_audit_begin(Audit *audit, const Plan *plan, Error *error)
{
    *audit = (Audit){.plan = plan};
    audit->examinations = pp_arena_take(&audit->arena, plan->files.count * sizeof(Examination));
    audit->mentions = pp_arena_take(&audit->arena, plan->instruments.count * sizeof(Mention *));
    bool *is_done = pp_arena_take(&audit->arena, plan->files.count * sizeof(bool));
    if (!audit->examinations || !audit->mentions || !is_done)
        return FAIL_MEMORY(error);

    if (!pp_check_packages(&plan->tree, &audit->findings, &audit->arena, error))
        return false;
    if (!audit_instruments(audit, is_done, error))
        return false;

    for (size_t i = 0; i < plan->files.count; i++) {
        Examination *examination = &audit->examinations[i];
        examination->path = file_at(audit, i)->source;
        if (!is_done[i])
            examination->is_wanted = is_worth_reading(audit, i);
    }
    return findings_ok(&audit->findings, error);
}

void pp_audit_free(Audit *audit)
{
    for (size_t i = 0; audit->examinations && i < audit->plan->files.count; i++)
        pp_examination_free(&audit->examinations[i]);
    pp_findings_free(&audit->findings);
    pp_arena_free(&audit->arena);
}
