#include "run/depfile/depfile.h"

#include "base/path.h"

/* No escape carries these through both tools. */
#define UNWRITABLE "\n\r\t\v\f\\;=|*<>^`%["
#define BEYOND_OLD_NINJA "'\"&?"

/* A file that never exists, so that the rule always runs. With --update that costs little, and misses nothing. */
#define ALWAYS "pipeprep-always-runs"

typedef struct {
    Run *run;
    Buffer rules;
    Buffer empty_rules; /* one for each source, so that make goes on when that source has been deleted */
    Map listed;
    Warnings warnings;
    bool has_warned_of_ninja;
} Depfile;

static bool is_writable(const char *path)
{
    const size_t length = strlen(path);
    return !strpbrk(path, UNWRITABLE) && path[0] != '~' && !(length && strchr(": ", path[length - 1]));
}

static void append_escaped(Depfile *depfile, Buffer *out, const char *path)
{
    if (strpbrk(path, BEYOND_OLD_NINJA) && !depfile->has_warned_of_ninja) {
        pp_warn(&depfile->warnings,
                "ninja before 1.13 cannot read a name such as %s, and will run the rule every "
                "time; make can",
                path);
        depfile->has_warned_of_ninja = true;
    }
    /* To make, "name(member)" is a part of an archive. A folder can dodge that. */
    const char *suffix = *path && path[strlen(path) - 1] == ')' && pp_file_info(path).kind == FILE_FOLDER ? "/." : "";
    for (; *path; path++) {
        pp_append_text(out, strchr(" #:", *path) ? "\\" : *path == '$' ? "$" : "");
        pp_append_byte(out, (unsigned char)*path);
    }
    pp_append_text(out, suffix);
}

static bool add_target(Depfile *depfile, const char *path, bool is_first, Error *error)
{
    if (!is_writable(path))
        return FAIL(error, PIPEPREP_ERROR_FILE,
                    "make and ninja cannot read the target %s; give --manifest or "
                    "--dep-target a plain name",
                    path);
    pp_append_text(&depfile->rules, is_first ? "" : " ");
    append_escaped(depfile, &depfile->rules, path);
    return true;
}

/* `path` is borrowed. */
static void add_prerequisite(Depfile *depfile, const char *path)
{
    const Mount *mount = pp_tree_mount_of(&depfile->run->plan.tree, path);
    path = mount ? mount->path : *path ? path : ".";
    if (!is_writable(path)) {
        pp_warn(&depfile->warnings, "make and ninja cannot read the name %s, so the rule will run every time", path);
        path = ALWAYS;
    }
    pp_append_text(&depfile->rules, " \\\n  ");
    append_escaped(depfile, &depfile->rules, path);
    if (pp_map_get(&depfile->listed, bytes_of(path)) == NOT_FOUND) {
        depfile->rules.failed |= !pp_map_put(&depfile->listed, bytes_of(path), 0);
        append_escaped(depfile, &depfile->empty_rules, path);
        pp_append_text(&depfile->empty_rules, ":\n");
    }
}

static void end_rule(Depfile *depfile)
{
    const Strings *also_read = &depfile->run->batch->also_read;
    for (size_t i = 0; i < also_read->count; i++)
        add_prerequisite(depfile, also_read->items[i]);
    pp_append_text(&depfile->rules, "\n");
}

/* A folder changes when a file is added to it, which is how a new pipe is noticed. One that we write to would always
 * look changed. */
static bool is_written_to(Depfile *depfile, const char *folder)
{
    const pipeprep_batch_options *options = &depfile->run->options;
    const char *const written[] = {options->manifest, options->depfile, options->dep_target};
    const FileId id = pp_file_info(folder).id;
    bool found = same_file(id, pp_file_info(options->output).id);
    for (size_t i = 0; !found && i < COUNT_OF(written); i++) {
        Buffer parent = {0};
        pp_append(&parent, pp_path_folder(written[i] ? written[i] : ""));
        found = written[i] && same_file(id, pp_file_info(buffer_text(&parent)).id);
        depfile->rules.failed |= parent.failed;
        pp_buffer_free(&parent);
    }
    return found;
}

static void add_all_sources(Depfile *depfile)
{
    const Plan *plan = &depfile->run->plan;
    for (size_t i = 0; i < plan->files.count; i++)
        if (!pp_tree_mount_of(&plan->tree, plan->files.items[i].source))
            add_prerequisite(depfile, plan->files.items[i].source);
    for (size_t i = 0; i < plan->tree.mounts.count; i++)
        add_prerequisite(depfile, plan->tree.mounts.items[i].path);
}

static bool write_single_rule(Depfile *depfile, const char *target, Error *error)
{
    const Plan *plan = &depfile->run->plan;
    if (!add_target(depfile, target, true, error))
        return false;
    pp_append_text(&depfile->rules, ":");
    add_all_sources(depfile);
    for (size_t i = 0; i < plan->folders.count; i++) {
        const char *folder = plan->folders.items[i];
        if (pp_tree_mount_of(&plan->tree, folder))
            continue;
        if (is_written_to(depfile, folder))
            pp_warn(&depfile->warnings, "the rule writes to the folder '%s', so it cannot notice a new file there",
                    *folder ? folder : ".");
        else
            add_prerequisite(depfile, folder);
    }
    end_rule(depfile);
    return true;
}

/* The files of a group depend on one another, through their scale. */
static bool write_group_rule(Depfile *depfile, const size_t *members, size_t count, Error *error)
{
    const Plan *plan = &depfile->run->plan;
    Buffer path = {0};
    size_t targets = 0;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        const File *item = &plan->files.items[members[i]];
        if (item->has_output && !depfile->run->results.items[members[i]].is_elsewhere)
            ok = pp_output_path(plan, item, &path, error) && add_target(depfile, buffer_text(&path), !targets++, error);
    }
    pp_buffer_free(&path);
    if (!ok || !targets)
        return ok;
    pp_append_text(&depfile->rules, ":");
    const bool is_definition = plan->files.items[members[0]].kind == PIPEPREP_KIND_DEFINITION;
    if (is_definition)
        add_all_sources(depfile);
    for (size_t i = 0; !is_definition && i < count; i++) {
        const File *item = &plan->files.items[members[i]];
        add_prerequisite(depfile, item->source);
        for (size_t k = 0; item->use && k < item->use->instruments.count; k++)
            add_prerequisite(depfile,
                             plan->files.items[plan->instruments.items[item->use->instruments.items[k]].item].source);
    }
    end_rule(depfile);
    return true;
}

bool pp_write_depfile(Run *run, OutputFile *file, Error *error)
{
    const Groups *groups = &run->plan.groups;
    const pipeprep_batch_options *options = &run->options;
    const char *target = options->dep_target ? options->dep_target : options->manifest;
    if (!target && run->plan.format == PIPEPREP_FORMAT_ORGUE)
        target = options->output;
    Depfile depfile = {.run = run};
    bool ok = !target || write_single_rule(&depfile, target, error);
    for (size_t i = 0; ok && !target && i < groups->list.count; i++)
        ok = write_group_rule(&depfile, groups->members + groups->list.items[i].first, groups->list.items[i].count,
                              error);
    pp_append(&depfile.rules, buffer_bytes(&depfile.empty_rules));
    ok = ok && buffer_ok(&depfile.rules, error) && buffer_ok(&depfile.empty_rules, error) &&
         warnings_ok(&depfile.warnings, error) && pp_output_write(file, buffer_bytes(&depfile.rules), error);
    if (ok)
        pp_run_notice(run, options->depfile, (const char *const *)depfile.warnings.lines.items,
                      depfile.warnings.lines.count);
    pp_buffer_free(&depfile.rules);
    pp_buffer_free(&depfile.empty_rules);
    pp_map_free(&depfile.listed);
    pp_warnings_free(&depfile.warnings);
    return ok;
}
