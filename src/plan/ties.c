#include "plan/ties.h"

#include "base/path.h"

typedef enum { IN_NO_SET, IN_ONE_SET, IN_SEVERAL_SETS, SOUNDS, IS_PLACEHOLDER } Role;

typedef struct {
    size_t parent; /* a forest, with the lowest index of a group at its root */
    uint64_t set;  /* a fingerprint of the first set of files that a pipe has it in */
    Role role;
} Node;

typedef struct {
    const Plan *plan;
    Node *nodes;
    bool may_read;
    Workspace workspace;
} Ties;

static size_t root_of(Node *nodes, size_t item)
{
    while (nodes[item].parent != item)
        item = nodes[item].parent = nodes[nodes[item].parent].parent;
    return item;
}

static void tie(Node *nodes, size_t a, size_t b)
{
    a = root_of(nodes, a);
    b = root_of(nodes, b);
    nodes[MAX(a, b)].parent = MIN(a, b);
}

/* A file that cannot be read will be reported when it is converted. */
static bool find_role(Ties *ties, size_t index, Error *error)
{
    const Plan *plan = ties->plan;
    TreeFile file;
    Source source = {0};
    Warnings ignored = {0};
    Block *room = &ties->workspace.existing;
    const bool opened = pp_tree_open(&plan->tree, plan->files.items[index].source, &file, error);
    const bool read = opened && pp_read_sample(pp_tree_read, &file, file.size, room, plan->stop, error) &&
                      pp_source_open(&source, (Bytes){room->data, (size_t)file.size}, &ignored, error) &&
                      pp_source_decode(&source, &ties->workspace.decoded, plan->stop, error);
    ties->nodes[index].role =
        read && pp_is_placeholder(plan->converter->kernels, &source.pcm) ? IS_PLACEHOLDER : SOUNDS;
    if (opened)
        pp_tree_close(&file);
    pp_source_close(&source);
    pp_warnings_free(&ignored);
    return read || !is_fatal(error);
}

typedef bool VoiceVisitor(Ties *ties, const size_t *targets, size_t count, Error *error);

/* A placeholder within a single set does no harm there, since it adds no peak. Only a file that joins different sets
 * has to be read, and most instruments have few. */
static bool count_sets(Ties *ties, const size_t *targets, size_t count, Error *error)
{
    (void)error;
    const uint64_t set = pp_kernels_baseline.hash((Bytes){(const uint8_t *)targets, count * sizeof *targets}, 0);
    for (size_t i = 0; i < count; i++) {
        Node *node = targets[i] == NOT_FOUND ? NULL : &ties->nodes[targets[i]];
        if (node && node->role == IN_NO_SET)
            *node = (Node){node->parent, set, IN_ONE_SET};
        else if (node && node->set != set)
            node->role = IN_SEVERAL_SETS;
    }
    return true;
}

static bool tie_voice(Ties *ties, const size_t *targets, size_t count, Error *error)
{
    size_t first = NOT_FOUND;
    for (size_t i = 0; i < count; i++) {
        const size_t target = targets[i];
        if (target == NOT_FOUND)
            continue;
        if (ties->may_read && ties->nodes[target].role == IN_SEVERAL_SETS && !find_role(ties, target, error))
            return false;
        if (ties->nodes[target].role == IS_PLACEHOLDER)
            continue;
        first = first == NOT_FOUND ? target : first;
        tie(ties->nodes, first, target);
    }
    return true;
}

/* Visits the voices that have more than one file. */
static bool visit_voices(Ties *ties, VoiceVisitor *visit, Error *error)
{
    const Plan *plan = ties->plan;
    for (size_t k = 0; k < plan->instruments.count; k++) {
        const Instrument *instrument = &plan->instruments.items[k];
        const Reference *references = instrument->definition.references.items;
        const size_t count =
            item_is_settled(&plan->files.items[instrument->item]) ? 0 : instrument->definition.references.count;
        for (size_t first = 0, end; first < count; first = end) {
            for (end = first + 1; end < count && references[end].voice == references[first].voice;)
                end++;
            if (references[first].voice != NOT_FOUND && end - first > 1 &&
                !visit(ties, instrument->targets + first, end - first, error))
                return false;
        }
    }
    return true;
}

static bool tie_folders(const Ties *ties, Error *error)
{
    Map first_in = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < ties->plan->files.count; i++) {
        const File *item = &ties->plan->files.items[i];
        if (!item_is_due(item, PIPEPREP_KIND_SAMPLE) || ties->nodes[i].role == IS_PLACEHOLDER)
            continue;
        const size_t first = pp_map_get(&first_in, pp_path_folder(item->absolute));
        if (first != NOT_FOUND)
            tie(ties->nodes, first, i);
        else
            ok = pp_map_put(&first_in, pp_path_folder(item->absolute), i) || FAIL_MEMORY(error);
    }
    pp_map_free(&first_in);
    return ok;
}

static bool collect(Groups *groups, const Plan *plan, Node *nodes, Error *error)
{
    for (size_t i = 0; i < plan->files.count; i++) {
        const size_t root = root_of(nodes, i);
        groups->group_of[i] = root == i ? groups->list.count : groups->group_of[root];
        if (root == i && !PUSH(groups->list, (Group){0}))
            return FAIL_MEMORY(error);
        Group *group = &groups->list.items[groups->group_of[i]];
        group->first++; /* counts the members, for now */
        group->bytes += plan->files.items[i].has_output ? plan->files.items[i].bytes : 0;
    }
    for (size_t i = 0, placed = 0; i < groups->list.count; i++) {
        const size_t count = groups->list.items[i].first;
        groups->list.items[i].first = placed;
        placed += count;
    }
    for (size_t i = 0; i < plan->files.count; i++) {
        Group *group = &groups->list.items[groups->group_of[i]];
        groups->members[group->first + group->count++] = i;
    }
    return true;
}

typedef struct {
    LIST(Pipe) pipes;
    Indices files;
    bool *is_in_pipe;
} PipeList;

static bool add_pipe(PipeList *list, const Ties *ties, const size_t *targets, size_t count)
{
    Pipe pipe = {.first = list->files.count};
    for (size_t i = 0; i < count; i++) {
        if (targets[i] == NOT_FOUND || (count > 1 && ties->nodes[targets[i]].role == IS_PLACEHOLDER))
            continue;
        if (!PUSH(list->files, targets[i]))
            return false;
        list->is_in_pipe[targets[i]] = true;
        pipe.count++;
    }
    return pipe.count == 0 || PUSH(list->pipes, pipe);
}

static bool list_pipes(PipeList *list, const Ties *ties)
{
    const Plan *plan = ties->plan;
    for (size_t k = 0; k < plan->instruments.count; k++) {
        const Instrument *instrument = &plan->instruments.items[k];
        const Reference *references = instrument->definition.references.items;
        const size_t count =
            plan->files.items[instrument->item].is_settled ? 0 : instrument->definition.references.count;
        for (size_t first = 0, end; first < count; first = end) {
            for (end = first + 1; end < count && references[end].voice == references[first].voice;)
                end++;
            if (references[first].voice != NOT_FOUND && !add_pipe(list, ties, instrument->targets + first, end - first))
                return false;
        }
    }
    for (size_t i = 0; i < plan->files.count; i++)
        if (plan->files.items[i].kind == PIPEPREP_KIND_SAMPLE && !list->is_in_pipe[i] && !add_pipe(list, ties, &i, 1))
            return false;
    return true;
}

static bool collect_pipes(Groups *groups, const Ties *ties, Error *error)
{
    PipeList list = {.is_in_pipe = calloc(ties->plan->files.count + 1, sizeof(bool))};
    const bool listed = list.is_in_pipe && list_pipes(&list, ties);
    groups->pipe_files = list.files.items;
    groups->pipes = listed ? calloc(list.pipes.count + 1, sizeof(Pipe)) : NULL;
    if (groups->pipes) {
        for (size_t i = 0; i < list.pipes.count; i++)
            groups->list.items[groups->group_of[list.files.items[list.pipes.items[i].first]]].pipe_count++;
        for (size_t i = 0, placed = 0; i < groups->list.count; i++) {
            groups->list.items[i].first_pipe = placed;
            placed += groups->list.items[i].pipe_count;
            groups->list.items[i].pipe_count = 0;
        }
        for (size_t i = 0; i < list.pipes.count; i++) {
            Group *group = &groups->list.items[groups->group_of[list.files.items[list.pipes.items[i].first]]];
            groups->pipes[group->first_pipe + group->pipe_count++] = list.pipes.items[i];
        }
    }
    free(list.pipes.items);
    free(list.is_in_pipe);
    return groups->pipes || FAIL_MEMORY(error);
}

bool pp_tie_groups(Plan *plan, Error *error)
{
    const pipeprep_batch_options *options = plan->options;
    const bool may_read = !options->dry_run || options->shard_count > 1 || options->update;
    const size_t room = plan->files.count + 1;
    Groups *groups = &plan->groups;
    *groups = (Groups){.members = calloc(room, sizeof(size_t)), .group_of = calloc(room, sizeof(size_t))};
    Ties ties = {.plan = plan, .nodes = calloc(room, sizeof(Node)), .may_read = may_read};
    bool ok = (groups->members && groups->group_of && ties.nodes) || FAIL_MEMORY(error);
    for (size_t i = 0; ok && i < plan->files.count; i++)
        ties.nodes[i].parent = i;
    ok = ok && visit_voices(&ties, count_sets, error) && visit_voices(&ties, tie_voice, error) &&
         (!plan->options->scale_by_folder || tie_folders(&ties, error)) && collect(groups, plan, ties.nodes, error) &&
         collect_pipes(groups, &ties, error);
    pp_workspace_free(&ties.workspace);
    free(ties.nodes);
    return ok;
}
