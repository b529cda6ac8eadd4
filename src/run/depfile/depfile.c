#include "run/depfile/depfile.h"

#include "base/path.h"
#include "run/depfile/families.h"
#include "run/depfile/make_names.h"
#include "store/reports.h"

/* A file that never exists, so that the rule always runs. With --update that costs little, and misses nothing. */
#define ALWAYS "pipeprep-always-runs"

/* Running out of memory marks `rules` as failed, which is checked once at the end. */
typedef struct {
    const Run *run;
    const Plan *plan;
    Buffer rules;
    Buffer empty_rules; /* one for each source, so that make goes on when that source has been deleted */

    size_t rule_number;
    size_t targets;   /* of the rule that is being written */
    Map last_rule_of; /* for each source, the last rule that listed it */
    Arena arena;

    Warnings warnings;
    bool has_warned_of[READ_BY_NEITHER];
} Depfile;

static void note_memory(Depfile *depfile, bool was_enough)
{
    if (!was_enough)
        depfile->rules.failed = true;
}

/* One name of each kind is enough: a set may have thousands. */
static void warn_of_ninja(Depfile *depfile, const char *path)
{
    const Readers readers = pp_readers_of(path);
    if (readers == READ_BY_BOTH || depfile->has_warned_of[readers])
        return;

    depfile->has_warned_of[readers] = true;
    pp_warn(&depfile->warnings, "%s cannot read a name such as %s, and will run the rule every time; make can",
            readers == READ_BY_MAKE ? "ninja" : "ninja before 1.13", path);
}

static void add_target(Depfile *depfile, const char *path)
{
    if (pp_readers_of(path) == READ_BY_NEITHER) {
        pp_warn(&depfile->warnings, "make and ninja cannot read the name %s, so it gets no rule", path);
        return;
    }

    warn_of_ninja(depfile, path);
    if (depfile->targets > 0)
        pp_append_text(&depfile->rules, " ");
    pp_append_make_name(&depfile->rules, path);
    depfile->targets++;
}

/* False if there were no targets, so that there is no rule to give prerequisites. */
static bool end_targets(Depfile *depfile)
{
    if (depfile->targets == 0)
        return false;

    pp_end_make_targets(&depfile->rules);
    return true;
}

/* `path` is borrowed. */
static void add_prerequisite(Depfile *depfile, const char *path)
{
    const Mount *package = pp_tree_mount_of(&depfile->plan->tree, path);
    if (package)
        path = package->path;

    if (pp_readers_of(path) == READ_BY_NEITHER) {
        pp_warn(&depfile->warnings, "make and ninja cannot read the name %s, so the rule will run every time", path);
        path = ALWAYS;
    }

    const size_t last_rule = pp_map_get(&depfile->last_rule_of, bytes_of(path));
    if (last_rule == depfile->rule_number)
        return;
    note_memory(depfile, pp_map_put(&depfile->last_rule_of, bytes_of(path), depfile->rule_number));

    warn_of_ninja(depfile, path);
    pp_append_text(&depfile->rules, " \\\n  ");
    pp_append_make_name(&depfile->rules, path);

    if (last_rule == NOT_FOUND) {
        pp_append_make_name(&depfile->empty_rules, path);
        pp_end_make_targets(&depfile->empty_rules);
        pp_append_text(&depfile->empty_rules, "\n");
    }
}

static void add_lists_and_taps(Depfile *depfile)
{
    const Strings *also_read = &depfile->run->batch->also_read;
    for (size_t i = 0; i < also_read->count; i++)
        add_prerequisite(depfile, also_read->items[i]);
}

static void end_rule(Depfile *depfile)
{
    pp_append_text(&depfile->rules, "\n");
    depfile->rule_number++;
    depfile->targets = 0;
}

static bool lies_in(Depfile *depfile, const char *path, FileId folder)
{
    if (!path)
        return false;

    Buffer parent = {0};
    pp_append(&parent, pp_path_folder(path));
    note_memory(depfile, !parent.failed);

    const bool is_same = same_file(folder, pp_file_info(buffer_text(&parent)).id);
    pp_buffer_free(&parent);
    return is_same;
}

static bool is_written_to(Depfile *depfile, const char *folder, const char *target)
{
    const pipeprep_batch_options *options = &depfile->run->options;
    const FileId id = pp_file_info(folder).id;
    if (same_file(id, pp_file_info(options->output).id))
        return true;

    const char *const written[] = {options->manifest, options->depfile, target};
    for (size_t i = 0; i < COUNT_OF(written); i++)
        if (lies_in(depfile, written[i], id))
            return true;
    return false;
}

/* A folder changes when a file is added to it, which is how a new pipe is noticed. One that we write to would always
 * look changed. */
static void add_folder(Depfile *depfile, const char *folder, const char *target)
{
    if (*folder == '\0')
        folder = ".";
    if (is_written_to(depfile, folder, target)) {
        pp_warn(&depfile->warnings, "the rule writes to the folder '%s', so it cannot notice a new file there", folder);
        return;
    }

    /* Where only the name's last character is the trouble, a folder has another name. */
    if (pp_readers_of(folder) == READ_BY_NEITHER) {
        const char *dotted = pp_arena_format(&depfile->arena, "%s/.", folder);
        note_memory(depfile, dotted != NULL);
        if (dotted && pp_readers_of(dotted) != READ_BY_NEITHER)
            folder = dotted;
    }
    add_prerequisite(depfile, folder);
}

static void write_single_rule(Depfile *depfile, const char *target)
{
    const Plan *plan = depfile->plan;
    add_target(depfile, target);
    if (!end_targets(depfile))
        return;

    for (size_t i = 0; i < plan->files.count; i++)
        add_prerequisite(depfile, plan->files.items[i].source);
    for (size_t i = 0; i < plan->tree.mounts.count; i++)
        add_prerequisite(depfile, plan->tree.mounts.items[i].path);
    for (size_t i = 0; i < plan->folders.count; i++)
        add_folder(depfile, plan->folders.items[i], target);

    add_lists_and_taps(depfile);
    end_rule(depfile);
}

static void add_outputs(Depfile *depfile, const size_t *files, size_t count)
{
    Buffer path = {0};
    for (size_t i = 0; i < count; i++) {
        const File *file = &depfile->plan->files.items[files[i]];
        if (!file->has_output || depfile->run->results.items[files[i]].is_elsewhere)
            continue;

        Error no_memory;
        const bool has_path = pp_output_path(depfile->plan, file, &path, &no_memory);
        note_memory(depfile, has_path);
        if (has_path)
            add_target(depfile, buffer_text(&path));
    }
    pp_buffer_free(&path);
}

static void add_sources(Depfile *depfile, const size_t *files, size_t count)
{
    for (size_t i = 0; i < count; i++)
        add_prerequisite(depfile, depfile->plan->files.items[files[i]].source);
}

/* The files of a group depend on one another, through their scale. Most groups are one file. */
static void write_group_rule(Depfile *depfile, const Group *group)
{
    const size_t *members = depfile->plan->groups.members + group->first;
    add_outputs(depfile, members, group->count);
    if (!end_targets(depfile))
        return;

    add_sources(depfile, members, group->count);
    add_lists_and_taps(depfile);
    end_rule(depfile);
}

/* A definition sets its samples' loops and limits their scale, and its gains follow from their scales. */
static void write_family_rules(void *context, const Family *family)
{
    Depfile *depfile = context;
    add_outputs(depfile, family->samples.items, family->samples.count);
    if (end_targets(depfile)) {
        add_sources(depfile, family->texts.items, family->texts.count);
        end_rule(depfile);
    }

    add_outputs(depfile, family->rewritten.items, family->rewritten.count);
    if (end_targets(depfile)) {
        add_sources(depfile, family->texts.items, family->texts.count);
        add_sources(depfile, family->samples.items, family->samples.count);
        end_rule(depfile);
    }
}

static void write_rules_for_outputs(Depfile *depfile)
{
    const Plan *plan = depfile->plan;
    for (size_t i = 0; i < plan->groups.list.count; i++)
        write_group_rule(depfile, &plan->groups.list.items[i]);

    note_memory(depfile, pp_visit_families(plan, write_family_rules, depfile));
}

/* NULL if each output is to have a rule of its own. */
static const char *single_target(const Run *run)
{
    if (run->options.dep_target)
        return run->options.dep_target;
    if (run->options.manifest)
        return run->options.manifest;
    return run->plan.format == PIPEPREP_FORMAT_ORGUE ? run->options.output : NULL;
}

bool pp_check_depfile(const Run *run, Error *error)
{
    const char *target = single_target(run);
    Buffer example = {0};
    if (target)
        pp_append_text(&example, target);
    else
        pp_append_format(&example, "%s/FILE", run->options.output);

    bool ok = buffer_ok(&example, error);
    if (ok && pp_readers_of(buffer_text(&example)) == READ_BY_NEITHER)
        ok = FAIL(error, PIPEPREP_ERROR_FILE,
                  "make and ninja cannot read the target %s; give --manifest or --dep-target a plain name",
                  buffer_text(&example));

    pp_buffer_free(&example);
    return ok;
}

static void warn(Run *run, const Warnings *warnings)
{
    pp_run_notice(run, run->options.depfile, (const char *const *)warnings->lines.items, warnings->lines.count);
}

static bool write_out(Run *run, Depfile *depfile, OutputFile *file, Error *error)
{
    note_memory(depfile, !depfile->empty_rules.failed);
    pp_append(&depfile->rules, buffer_bytes(&depfile->empty_rules));
    if (!buffer_ok(&depfile->rules, error))
        return false;
    if (!warnings_ok(&depfile->warnings, error))
        return false;
    if (!pp_output_write(file, buffer_bytes(&depfile->rules), error))
        return false;

    /* The depfile's own warnings may have reached their limit, and the copy must be named. */
    Warnings of_copy = {0};
    const bool ok = pp_make_way_for_report(&run->plan, run->options.depfile, file, &of_copy, error);
    warn(run, &depfile->warnings);
    warn(run, &of_copy);
    pp_warnings_free(&of_copy);
    return ok;
}

bool pp_write_depfile(Run *run, OutputFile *file, Error *error)
{
    Depfile depfile = {.run = run, .plan = &run->plan};
    const char *target = single_target(run);
    if (target)
        write_single_rule(&depfile, target);
    else
        write_rules_for_outputs(&depfile);

    const bool ok = write_out(run, &depfile, file, error);
    pp_buffer_free(&depfile.rules);
    pp_buffer_free(&depfile.empty_rules);
    pp_map_free(&depfile.last_rule_of);
    pp_arena_free(&depfile.arena);
    pp_warnings_free(&depfile.warnings);
    return ok;
}
