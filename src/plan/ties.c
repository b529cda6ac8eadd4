#include "plan/ties.h"

#include "audio/decode.h"
#include "base/path.h"
#include "sample/sections.h"

typedef enum { IN_NO_PIPE, IN_ONE_PIPE, IN_SEVERAL_PIPES, SOUNDS, IS_PLACEHOLDER } Standing;

typedef struct {
    size_t parent;     /* a forest, with the lowest index of a group at its root */
    size_t first_pipe; /* that has this file */
    Standing standing;
} Node;

typedef struct {
    Planner *planner;
    Node *nodes; /* for each file */
    LIST(Pipe) pipes;
    Indices pipe_files;
    Block decoded;
} Ties;

static size_t root_of(Node *nodes, size_t file)
{
    while (nodes[file].parent != file) {
        nodes[file].parent = nodes[nodes[file].parent].parent;
        file = nodes[file].parent;
    }
    return file;
}

static void tie(Node *nodes, size_t a, size_t b)
{
    a = root_of(nodes, a);
    b = root_of(nodes, b);
    nodes[MAX(a, b)].parent = MIN(a, b);
}

static Bytes files_of(const Ties *ties, Pipe pipe)
{
    return (Bytes){(const uint8_t *)(ties->pipe_files.items + pipe.first), pipe.count * sizeof(size_t)};
}

/* Ends the pipe whose files have been added since `first`. */
static bool add_pipe(Ties *ties, size_t first)
{
    const Pipe pipe = {first, ties->pipe_files.count - first};
    if (pipe.count == 0)
        return true;
    return PUSH(ties->pipes, pipe);
}

static bool list_pipes_of(Ties *ties, const Instrument *instrument)
{
    const Reference *references = instrument->definition.references.items;
    size_t first = ties->pipe_files.count;
    for (size_t i = 0; i < instrument->definition.references.count; i++) {
        if (i > 0 && references[i].voice != references[i - 1].voice) {
            if (!add_pipe(ties, first))
                return false;
            first = ties->pipe_files.count;
        }

        const size_t target = instrument->targets[i];
        if (references[i].voice == NOT_FOUND || target == NOT_FOUND)
            continue;
        if (file_at(ties->planner, target)->kind == PIPEPREP_KIND_SAMPLE && !PUSH(ties->pipe_files, target))
            return false;
    }
    return add_pipe(ties, first);
}

static bool list_pipes(Ties *ties, Error *error)
{
    const Plan *plan = ties->planner->plan;
    for (size_t i = 0; i < plan->instruments.count; i++) {
        const Instrument *instrument = &plan->instruments.items[i];
        if (!plan->files.items[instrument->item].is_settled && !list_pipes_of(ties, instrument))
            return FAIL_MEMORY(error);
    }
    return true;
}

/* Pipes with the very same files count as one, and a pipe with one file ties nothing. */
static void find_shared_files(Ties *ties)
{
    for (size_t number = 0; number < ties->pipes.count; number++) {
        const Pipe pipe = ties->pipes.items[number];
        for (size_t i = 0; pipe.count > 1 && i < pipe.count; i++) {
            Node *node = &ties->nodes[ties->pipe_files.items[pipe.first + i]];
            if (node->standing == IN_NO_PIPE) {
                node->standing = IN_ONE_PIPE;
                node->first_pipe = number;
            } else if (!bytes_equal(files_of(ties, ties->pipes.items[node->first_pipe]), files_of(ties, pipe))) {
                node->standing = IN_SEVERAL_PIPES;
            }
        }
    }
}

static bool listen_to(Ties *ties, size_t index, Error *error)
{
    const Plan *plan = ties->planner->plan;
    Bytes content;
    if (!pp_planner_read_sample(ties->planner, index, &content, error))
        return false;

    Source source;
    Warnings ignored = {0};
    bool ok = pp_source_open(&source, content, &ignored, error);
    if (ok)
        ok = pp_source_decode(&source, &ties->decoded, plan->stop, error);
    if (ok)
        ties->nodes[index].standing = pp_is_placeholder(plan->converter->kernels, &source) ? IS_PLACEHOLDER : SOUNDS;

    pp_source_close(&source);
    pp_warnings_free(&ignored);
    return ok;
}

/* A placeholder within a single pipe does no harm there, since it adds no peak. Only a file that joins different pipes
 * has to be read, and most instruments have few. */
static bool find_placeholders(Ties *ties, Error *error)
{
    const Plan *plan = ties->planner->plan;
    const pipeprep_batch_options *options = plan->options;
    const bool only_lists_files = options->dry_run && !options->update && options->shard_count <= 1;
    if (only_lists_files)
        return true;

    find_shared_files(ties);
    for (size_t i = 0; i < plan->files.count; i++) {
        if (ties->nodes[i].standing != IN_SEVERAL_PIPES)
            continue;
        if (!listen_to(ties, i, error) && !pp_reject_unread(file_at(ties->planner, i), error))
            return false;
    }
    return true;
}

/* Drops the placeholders from each pipe, and ties the files that are left. */
static void tie_pipes(Ties *ties)
{
    for (size_t number = 0; number < ties->pipes.count; number++) {
        Pipe *pipe = &ties->pipes.items[number];
        size_t *files = ties->pipe_files.items + pipe->first;
        size_t kept = 0;
        for (size_t i = 0; i < pipe->count; i++) {
            if (ties->nodes[files[i]].standing == IS_PLACEHOLDER)
                continue;
            files[kept++] = files[i];
            tie(ties->nodes, files[0], files[i]);
        }
        pipe->count = kept;
    }
}

static bool tie_folders(const Ties *ties, Error *error)
{
    const Plan *plan = ties->planner->plan;
    Map first_in = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (!file_is_due(file, PIPEPREP_KIND_SAMPLE) || ties->nodes[i].standing == IS_PLACEHOLDER)
            continue;

        const Bytes folder = pp_path_folder(file->absolute);
        const size_t first = pp_map_get(&first_in, folder);
        if (first != NOT_FOUND)
            tie(ties->nodes, first, i);
        else if (!pp_map_put(&first_in, folder, i))
            ok = FAIL_MEMORY(error);
    }

    pp_map_free(&first_in);
    return ok;
}

/* Makes a pipe of each loose sample and each placeholder. */
static bool add_lone_pipes(Ties *ties, Error *error)
{
    const Plan *plan = ties->planner->plan;
    for (size_t i = 0; i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        const bool is_in_pipe = file->use && ties->nodes[i].standing != IS_PLACEHOLDER;
        if (file->kind != PIPEPREP_KIND_SAMPLE || is_in_pipe)
            continue;
        if (!PUSH(ties->pipe_files, i) || !add_pipe(ties, ties->pipe_files.count - 1))
            return FAIL_MEMORY(error);
    }
    return true;
}

static Group *group_of(const Groups *groups, size_t file)
{
    return &groups->list.items[groups->group_of[file]];
}

/* Makes a group for each root, with the counts of its files and pipes. */
static bool count_groups(Groups *groups, const Ties *ties, Error *error)
{
    const Plan *plan = ties->planner->plan;
    for (size_t i = 0; i < plan->files.count; i++) {
        const size_t root = root_of(ties->nodes, i);
        groups->group_of[i] = root == i ? groups->list.count : groups->group_of[root];
        if (root == i && !PUSH(groups->list, (Group){0}))
            return FAIL_MEMORY(error);

        group_of(groups, i)->count++;
        if (plan->files.items[i].has_output)
            group_of(groups, i)->bytes += plan->files.items[i].bytes;
    }

    for (size_t i = 0; i < ties->pipes.count; i++)
        if (ties->pipes.items[i].count > 0)
            group_of(groups, ties->pipe_files.items[ties->pipes.items[i].first])->pipe_count++;
    return true;
}

/* Gives each group its stretch of `members` and of `pipes`, and counts again while filling them. */
static void fill_groups(Groups *groups, const Ties *ties)
{
    size_t members = 0;
    size_t pipes = 0;
    for (size_t i = 0; i < groups->list.count; i++) {
        const Group counted = groups->list.items[i];
        groups->list.items[i] = (Group){.first = members, .first_pipe = pipes, .bytes = counted.bytes};
        members += counted.count;
        pipes += counted.pipe_count;
    }

    for (size_t i = 0; i < ties->planner->plan->files.count; i++) {
        Group *group = group_of(groups, i);
        groups->members[group->first + group->count++] = i;
    }
    for (size_t i = 0; i < ties->pipes.count; i++) {
        const Pipe pipe = ties->pipes.items[i];
        if (pipe.count == 0)
            continue;
        Group *group = group_of(groups, ties->pipe_files.items[pipe.first]);
        groups->pipes[group->first_pipe + group->pipe_count++] = pipe;
    }
}

static bool make_groups(Ties *ties, Error *error)
{
    Plan *plan = ties->planner->plan;
    for (size_t i = 0; i < plan->files.count; i++)
        ties->nodes[i].parent = i;

    if (!list_pipes(ties, error))
        return false;
    if (!find_placeholders(ties, error))
        return false;
    tie_pipes(ties);
    if (plan->options->scale_by_folder && !tie_folders(ties, error))
        return false;
    if (!add_lone_pipes(ties, error))
        return false;

    Groups *groups = &plan->groups;
    groups->members = calloc(plan->files.count + 1, sizeof *groups->members);
    groups->group_of = calloc(plan->files.count + 1, sizeof *groups->group_of);
    groups->pipes = calloc(ties->pipes.count + 1, sizeof *groups->pipes);
    if (!groups->members || !groups->group_of || !groups->pipes)
        return FAIL_MEMORY(error);
    if (!count_groups(groups, ties, error))
        return false;

    fill_groups(groups, ties);
    return true;
}

bool pp_tie_groups(Planner *planner, Error *error)
{
    Ties ties = {.planner = planner, .nodes = calloc(planner->plan->files.count + 1, sizeof(Node))};
    if (!ties.nodes)
        return FAIL_MEMORY(error);

    const bool ok = make_groups(&ties, error);
    planner->plan->groups.pipe_files = ties.pipe_files.items;
    free(ties.pipes.items);
    free(ties.nodes);
    pp_block_free(&ties.decoded);
    return ok;
}
