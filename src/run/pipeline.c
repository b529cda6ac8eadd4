/* One thread reads, in order, so that a disk is not made to seek between files. A large file that is already in
 * memory has no disk to spare, and the reader leaves it for the worker to copy: that puts it in the right core's
 * cache, and keeps the reader from limiting a large pool. */
#include "run/pipeline.h"

enum { QUEUE_SLOTS = 64, QUEUE_BYTES_PER_WORKER = 4 << 20, LARGE_FILE = 128 << 10 };
enum { BRIEF_FILE = 4 << 20 }; /* done before anyone would want progress */

typedef struct {
    size_t item;
    Block block;
    size_t size;
    Error *failure; /* of the read; usually NULL */
    bool was_read, is_left_to_worker;
} Job;

typedef struct {
    Run *run;
    const Pass *pass;
    Lock lock;
    Condition has_job, has_room, has_ended;

    Job queue[QUEUE_SLOTS];
    size_t head, queued, queued_bytes, most_bytes;
    size_t wake_at;           /* the reader need not look at a longer queue */
    Block spare[QUEUE_SLOTS]; /* the last in is the first out, being the warmest */
    size_t spares, spare_bytes;
    bool is_reading;
    unsigned workers;
} Pipeline;

static bool is_stopped(const Pipeline *pipeline)
{
    return atomic_load(&pipeline->run->batch->stop);
}

/* An empty queue admits a file of any size. A full one is left to drain by half, so that the reader wakes seldom. */
static Block wait_for_room(Pipeline *pipeline, uint64_t size)
{
    Block block = {0};
    pp_lock(&pipeline->lock);
    pipeline->wake_at = pipeline->queued == QUEUE_SLOTS ? QUEUE_SLOTS / 2 : QUEUE_SLOTS - 1;
    while (pipeline->queued > pipeline->wake_at ||
           (pipeline->queued_bytes && pipeline->queued_bytes + size > pipeline->most_bytes))
        pp_wait(&pipeline->has_room, &pipeline->lock);
    if (size && pipeline->spares) {
        block = pipeline->spare[--pipeline->spares];
        pipeline->spare_bytes -= block.capacity;
    }
    pp_unlock(&pipeline->lock);
    return block;
}

static bool open_job(const Pipeline *pipeline, const Job *job, TreeFile *file, Error *error)
{
    const Plan *plan = &pipeline->run->plan;
    return pp_tree_open(&plan->tree, plan->files.items[job->item].source, file, error);
}

static void read_and_close(const Pipeline *pipeline, Job *job, TreeFile *file, Block *room, Error *error)
{
    job->was_read = pp_read_sample(pp_tree_read, file, file->size, room, pipeline->run->plan.stop, error);
    job->size = (size_t)file->size;
    pp_tree_close(file);
}

static Job fetch(Pipeline *pipeline, size_t item)
{
    Job job = {.item = item};
    TreeFile file;
    Error error;
    const bool is_open = open_job(pipeline, &job, &file, &error);
    job.is_left_to_worker = is_open && !file.packed && file.size >= LARGE_FILE && pp_input_is_in_memory(&file.plain);
    job.block = wait_for_room(pipeline, is_open && !job.is_left_to_worker ? file.size : 0);
    if (job.is_left_to_worker)
        pp_tree_close(&file);
    else if (is_open)
        read_and_close(pipeline, &job, &file, &job.block, &error);
    if (!job.was_read && !job.is_left_to_worker && (job.failure = malloc(sizeof error)))
        *job.failure = error;
    return job;
}

static void count_done(const Pipeline *pipeline, size_t item)
{
    atomic_fetch_add(&pipeline->run->work_done, pipeline->run->plan.files.items[item].bytes);
    atomic_fetch_add(&pipeline->run->samples_done, !pipeline->pass->is_repeat);
}

static void end_reading(Pipeline *pipeline)
{
    pp_lock(&pipeline->lock);
    pipeline->is_reading = false;
    pp_wake_all(&pipeline->has_job);
    pp_unlock(&pipeline->lock);
}

static void *read_files(void *context)
{
    Pipeline *pipeline = context;
    const Pass *pass = pipeline->pass;
    for (size_t i = 0; i < pass->items->count && !is_stopped(pipeline); i++) {
        const size_t item = pass->items->items[i];
        if (pass->is_wanted && !pass->is_wanted(pass->context, item)) {
            count_done(pipeline, item);
            continue;
        }
        const Job job = fetch(pipeline, item);
        pp_lock(&pipeline->lock);
        pipeline->queue[(pipeline->head + pipeline->queued++) % QUEUE_SLOTS] = job;
        pipeline->queued_bytes += job.block.capacity;
        pp_unlock(&pipeline->lock);
        pp_wake_one(&pipeline->has_job);
    }
    end_reading(pipeline);
    return NULL;
}

/* Gives back the last job's memory, and waits for the next job. False when there are no more. */
static bool exchange_job(Pipeline *pipeline, Job *job)
{
    Block surplus = job->block;
    pp_lock(&pipeline->lock);
    if (surplus.data && pipeline->spares < QUEUE_SLOTS && pipeline->spare_bytes < pipeline->most_bytes) {
        pipeline->spare[pipeline->spares++] = surplus;
        pipeline->spare_bytes += surplus.capacity;
        surplus = (Block){0};
    }
    while (!pipeline->queued && pipeline->is_reading)
        pp_wait(&pipeline->has_job, &pipeline->lock);
    const bool has_job = pipeline->queued > 0;
    if (has_job) {
        *job = pipeline->queue[pipeline->head];
        pipeline->head = (pipeline->head + 1) % QUEUE_SLOTS;
        pipeline->queued--;
        pipeline->queued_bytes -= job->block.capacity;
    }
    const bool wakes_reader = pipeline->queued <= pipeline->wake_at;
    pp_unlock(&pipeline->lock);
    if (wakes_reader)
        pp_wake_one(&pipeline->has_room);
    pp_block_free(&surplus);
    return has_job;
}

static void do_job(const Pipeline *pipeline, Worker *worker, Job *job, Block *own)
{
    Error error;
    TreeFile opened;
    if (job->is_left_to_worker) {
        if (open_job(pipeline, job, &opened, &error))
            read_and_close(pipeline, job, &opened, own, &error);
    } else if (job->failure) {
        error = *job->failure;
    } else if (!job->was_read) {
        (void)FAIL_MEMORY(&error);
    }
    const Bytes file = {job->is_left_to_worker ? own->data : job->block.data, job->size};
    pipeline->pass->work(pipeline->pass->context, worker, job->item, job->was_read ? &file : NULL, &error);
    count_done(pipeline, job->item);
}

static void *work_on_files(void *context)
{
    Pipeline *pipeline = context;
    Worker worker = {0};
    Block own = {0};
    /* A stopped run still drains the queue, so that the reader is never left waiting for room. */
    for (Job job = {0}; exchange_job(pipeline, &job); free(job.failure))
        if (!is_stopped(pipeline))
            do_job(pipeline, &worker, &job, &own);
    pp_block_free(&own);
    pp_prepared_free(&worker.prepared);
    pp_workspace_free(&worker.workspace);
    pp_lock(&pipeline->lock);
    pipeline->workers--;
    pp_wake_one(&pipeline->has_ended);
    pp_unlock(&pipeline->lock);
    return NULL;
}

static void deliver_until_done(Pipeline *pipeline)
{
    for (bool done = false; !done;) {
        pp_run_tick(pipeline->run);
        pp_lock(&pipeline->lock);
        if (pipeline->workers)
            pp_wait_briefly(&pipeline->has_ended, &pipeline->lock);
        done = !pipeline->workers;
        pp_unlock(&pipeline->lock);
    }
}

static void free_spares(Pipeline *pipeline)
{
    while (pipeline->spares)
        pp_block_free(&pipeline->spare[--pipeline->spares]);
}

/* One file has nothing to overlap, and starting threads would be a good part of its time. */
static bool run_without_threads(Pipeline *pipeline, Error *error)
{
    Run *run = pipeline->run;
    pp_run_tick(run);
    read_files(pipeline);
    pipeline->workers = 1;
    work_on_files(pipeline);
    pp_run_tick(run);
    free_spares(pipeline);
    return pp_keep_going(&run->batch->stop, error);
}

unsigned pp_worker_count(const Run *run)
{
    return run->options.jobs ? run->options.jobs : MIN(pp_cpu_count(), PIPEPREP_MAX_JOBS);
}

bool pp_pipeline_run(Run *run, const Pass *pass, Error *error)
{
    const unsigned wanted = (unsigned)MIN(pp_worker_count(run), pass->items->count);
    if (!wanted)
        return true;
    Pipeline pipeline = {
        .run = run, .pass = pass, .most_bytes = (size_t)wanted * QUEUE_BYTES_PER_WORKER, .is_reading = true};
    pp_lock_init(&pipeline.lock);
    pp_condition_init(&pipeline.has_job);
    pp_condition_init(&pipeline.has_room);
    pp_condition_init(&pipeline.has_ended);
    if (pass->items->count == 1 && run->plan.files.items[pass->items->items[0]].bytes <= BRIEF_FILE)
        return run_without_threads(&pipeline, error);
    /* The reader starts second, so that a shortage of threads leaves us with fewer workers and not without it. */
    Thread reader, workers[PIPEPREP_MAX_JOBS];
    pp_lock(&pipeline.lock);
    unsigned started = pp_thread_start(&workers[0], work_on_files, &pipeline, error);
    const bool ok = started && pp_thread_start(&reader, read_files, &pipeline, error);
    while (ok && started < wanted && pp_thread_start(&workers[started], work_on_files, &pipeline, error))
        started++;
    pipeline.workers = started;
    pp_unlock(&pipeline.lock);

    if (ok) {
        deliver_until_done(&pipeline);
        pp_thread_join(&reader);
        /* Whatever the last tick missed must not fall behind the definitions. */
        pp_run_tick(run);
    } else {
        end_reading(&pipeline);
    }
    while (started)
        pp_thread_join(&workers[--started]);
    free_spares(&pipeline);
    return ok && pp_keep_going(&run->batch->stop, error);
}

bool pp_pipeline_run_all(Run *run, Pass pass, Error *error)
{
    Indices due = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < run->plan.files.count; i++)
        ok = !item_is_due(&run->plan.files.items[i], PIPEPREP_KIND_SAMPLE) || PUSH(due, i) || FAIL_MEMORY(error);
    pass.items = &due;
    ok = ok && pp_pipeline_run(run, &pass, error);
    free(due.items);
    return ok;
}
