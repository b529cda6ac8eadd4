/* One thread reads, in order, so that a disk is not made to seek between files. A large file that is already in
 * memory has no disk to spare, and the reader leaves it for the worker to copy: that puts it in the right core's
 * cache, and keeps the reader from limiting a large pool. */
#include "run/pipeline.h"

#include "audio/decode.h"
#include "run/queue.h"
#include "sample/stages.h"

enum { LARGE_FILE = 128 << 10, USUAL_HEADERS = 4 << 10 };

typedef struct Pipeline Pipeline;

typedef struct {
    Pipeline *pipeline;
    Thread thread;
    Worker worker;
    Block content; /* for the files that it copies itself */
} Seat;

struct Pipeline {
    Run *run;
    const Pass *pass;
    const Tree *tree;
    Queue queue;
    Seat *seats; /* one for each worker of the queue's budget */

    Lock lock;
    Condition has_ended;
    unsigned working;
};

static bool is_stopped(const Pipeline *pipeline)
{
    return atomic_load(&pipeline->run->batch->stop);
}

static const File *file_at(const Pipeline *pipeline, size_t index)
{
    return pipeline->run->results.items[index].file;
}

static void count_done(const Pipeline *pipeline, size_t index)
{
    atomic_fetch_add(&pipeline->run->work_done, file_at(pipeline, index)->bytes);
    if (!pipeline->pass->is_repeat)
        atomic_fetch_add(&pipeline->run->samples_done, 1);
}

static void free_memory(Seat *seat)
{
    pp_block_free(&seat->content);
    pp_filtered_free(&seat->worker.filtered);
    pp_workspace_free(&seat->worker.workspace);
}

static void read_content(const Pipeline *pipeline, Job *job, TreeFile *file, Block *room, Error *error)
{
    job->was_read = pp_read_sample(pp_tree_read, file, file->size, room, pipeline->run->plan.stop, error);
    job->size = (size_t)file->size;
}

/* The reader. */

static bool peek(TreeFile *file, size_t most, Shape *shape)
{
    uint8_t start[PEEK_SIZE];
    const size_t size = (size_t)MIN(file->size, most);
    Error ignored;
    if (!pp_tree_read(file, 0, start, size, &ignored))
        return false;
    return pp_peek_shape((Bytes){start, size}, file->size, shape, &ignored);
}

/* A file whose headers are wrong is refused later, before it takes any memory to speak of. */
static uint64_t memory_needed(const Pipeline *pipeline, size_t index, TreeFile *file)
{
    Shape shape;
    if (!peek(file, USUAL_HEADERS, &shape))
        return 1;
    if (shape.is_estimate && file->size > USUAL_HEADERS && !peek(file, PEEK_SIZE, &shape))
        return 1;

    const Recipe recipe = pp_file_recipe(&pipeline->run->plan, file_at(pipeline, index));
    const uint64_t to_convert = pp_memory_needed(&recipe, shape.frames, shape.channels, shape.rate, shape.decoded_size);
    const uint64_t output = shape.frames * shape.channels * sizeof(int16_t);
    return file->size + to_convert + output;
}

static bool read_ahead(Pipeline *pipeline, Job *job, TreeFile *file, Error *error)
{
    job->need = memory_needed(pipeline, job->index, file);
    job->is_left_to_worker = !file->packed && file->size >= LARGE_FILE && pp_input_is_in_memory(&file->plain);
    job->block = pp_queue_wait_for_room(&pipeline->queue, job->need, job->is_left_to_worker ? 0 : file->size);

    /* The workers are all idle now, and this file may need what they have kept. */
    const Budget *budget = &pipeline->queue.budget;
    for (unsigned i = 0; job->need > budget->in_flight && i < budget->workers; i++)
        free_memory(&pipeline->seats[i]);

    if (job->is_left_to_worker)
        return true;
    read_content(pipeline, job, file, &job->block, error);
    return job->was_read;
}

/* Even a job that failed has a need, which shows that a worker is busy with it. */
static Job fetch(Pipeline *pipeline, size_t index)
{
    Job job = {.index = index, .need = 1};
    TreeFile file;
    Error error;
    bool ok = pp_tree_open(pipeline->tree, file_at(pipeline, index)->source, &file, &error);
    if (ok) {
        ok = read_ahead(pipeline, &job, &file, &error);
        pp_tree_close(&file);
    } else {
        pp_queue_wait_for_room(&pipeline->queue, job.need, 0);
    }

    if (!ok)
        job.failure = malloc(sizeof error);
    if (job.failure)
        *job.failure = error;
    return job;
}

static void *read_files(void *context)
{
    Pipeline *pipeline = context;
    const Pass *pass = pipeline->pass;
    for (size_t i = 0; i < pass->files->count && !is_stopped(pipeline); i++) {
        const size_t index = pass->files->items[i];
        if (pass->is_wanted && !pass->is_wanted(pass->context, index)) {
            count_done(pipeline, index);
            continue;
        }
        const Job job = fetch(pipeline, index);
        pp_queue_push(&pipeline->queue, &job);
    }
    pp_queue_close(&pipeline->queue);
    return NULL;
}

/* The workers. */

static void copy_content(Seat *seat, Job *job, Error *error)
{
    const Pipeline *pipeline = seat->pipeline;
    TreeFile file;
    if (!pp_tree_open(pipeline->tree, file_at(pipeline, job->index)->source, &file, error))
        return;
    read_content(pipeline, job, &file, &seat->content, error);
    pp_tree_close(&file);
}

static void do_job(Seat *seat, Job *job)
{
    const Pipeline *pipeline = seat->pipeline;
    Error error;
    if (job->is_left_to_worker)
        copy_content(seat, job, &error);
    else if (job->failure)
        error = *job->failure;
    else if (!job->was_read)
        (void)FAIL_MEMORY(&error);

    const Pass *pass = pipeline->pass;
    const Bytes content = {job->is_left_to_worker ? seat->content.data : job->block.data, job->size};
    pass->work(pass->context, &seat->worker, job->index, job->was_read ? &content : NULL, &error);
    count_done(pipeline, job->index);

    if (job->need > pipeline->queue.budget.kept_per_worker)
        free_memory(seat);
}

static void *work_on_files(void *context)
{
    Seat *seat = context;
    Pipeline *pipeline = seat->pipeline;

    /* A stopped run still drains the queue, so that the reader is never left waiting for room. */
    Job job = {0};
    while (pp_queue_exchange(&pipeline->queue, &job))
        if (!is_stopped(pipeline))
            do_job(seat, &job);
    free_memory(seat);

    pp_lock(&pipeline->lock);
    pipeline->working--;
    pp_wake_one(&pipeline->has_ended);
    pp_unlock(&pipeline->lock);
    return NULL;
}

/* The caller's thread. */

static void deliver_until_done(Pipeline *pipeline)
{
    for (bool is_done = false; !is_done;) {
        pp_run_tick(pipeline->run);

        pp_lock(&pipeline->lock);
        if (pipeline->working)
            pp_wait_briefly(&pipeline->has_ended, &pipeline->lock);
        is_done = !pipeline->working;
        pp_unlock(&pipeline->lock);
    }
}

static bool start_worker(Pipeline *pipeline, Error *error)
{
    Seat *seat = &pipeline->seats[pipeline->working];
    seat->pipeline = pipeline;
    if (!pp_thread_start(&seat->thread, work_on_files, seat, error))
        return false;
    pipeline->working++;
    return true;
}

/* The reader starts second, so that a shortage of threads leaves us with fewer workers and not without it. */
static bool start_threads(Pipeline *pipeline, Thread *reader, Error *error)
{
    if (!start_worker(pipeline, error))
        return false;
    if (!pp_thread_start(reader, read_files, pipeline, error))
        return false;

    while (pipeline->working < pipeline->queue.budget.workers)
        if (!start_worker(pipeline, error))
            break;
    return true;
}

static bool run_threads(Pipeline *pipeline, Error *error)
{
    Thread reader;
    pp_lock(&pipeline->lock);
    const bool is_running = start_threads(pipeline, &reader, error);
    const unsigned started = pipeline->working;
    pp_unlock(&pipeline->lock);

    if (is_running) {
        deliver_until_done(pipeline);
        pp_thread_join(&reader);
        /* Whatever the last tick missed must not fall behind the definitions. */
        pp_run_tick(pipeline->run);
    } else {
        pp_queue_close(&pipeline->queue);
    }

    for (unsigned i = 0; i < started; i++)
        pp_thread_join(&pipeline->seats[i].thread);
    return is_running;
}

bool pp_pipeline_run(Run *run, const Pass *pass, Error *error)
{
    if (!pass->files->count)
        return true;

    Budget budget = run->budget;
    budget.workers = (unsigned)MIN(budget.workers, pass->files->count);
    Pipeline pipeline = {.run = run,
                         .pass = pass,
                         .tree = pass->tree ? pass->tree : &run->plan.tree,
                         .seats = calloc(budget.workers, sizeof(Seat))};
    if (!pipeline.seats)
        return FAIL_MEMORY(error);
    pp_queue_init(&pipeline.queue, budget);
    pp_lock_init(&pipeline.lock);
    pp_condition_init(&pipeline.has_ended);

    const bool has_run = run_threads(&pipeline, error);

    pp_condition_free(&pipeline.has_ended);
    pp_lock_free(&pipeline.lock);
    pp_queue_free(&pipeline.queue);
    free(pipeline.seats);
    return has_run && pp_keep_going(&run->batch->stop, error);
}

bool pp_pipeline_run_all(Run *run, Pass pass, Error *error)
{
    Indices due = {0};
    for (size_t i = 0; i < run->plan.files.count; i++) {
        if (!result_is_due(&run->results.items[i], PIPEPREP_KIND_SAMPLE))
            continue;
        if (!PUSH(due, i)) {
            free(due.items);
            return FAIL_MEMORY(error);
        }
    }

    pass.files = &due;
    const bool ok = pp_pipeline_run(run, &pass, error);
    free(due.items);
    return ok;
}
