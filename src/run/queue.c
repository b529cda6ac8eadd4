#include "run/queue.h"

#include <stdlib.h>

void pp_queue_init(Queue *queue, Budget budget)
{
    *queue = (Queue){.budget = budget};
    pp_lock_init(&queue->lock);
    pp_condition_init(&queue->has_job);
    pp_condition_init(&queue->has_room);
}

static void free_spares(Queue *queue)
{
    while (queue->spare_count)
        pp_block_free(&queue->spares[--queue->spare_count]);
    queue->spare_bytes = 0;
}

void pp_queue_free(Queue *queue)
{
    free_spares(queue);
    pp_condition_free(&queue->has_room);
    pp_condition_free(&queue->has_job);
    pp_lock_free(&queue->lock);
}

/* Where nothing is ahead of it, a file of any size has room. */
static bool has_room(const Queue *queue, uint64_t need, uint64_t size)
{
    if (queue->count > queue->wake_at)
        return false;
    if (queue->bytes && queue->bytes + size > queue->budget.read_ahead)
        return false;
    return !queue->in_flight || queue->in_flight + need <= queue->budget.in_flight;
}

Block pp_queue_wait_for_room(Queue *queue, uint64_t need, uint64_t size)
{
    pp_lock(&queue->lock);
    /* A full queue is left to drain by half, so that the reader wakes seldom. */
    queue->wake_at = queue->count == QUEUE_SLOTS ? QUEUE_SLOTS / 2 : QUEUE_SLOTS - 1;
    while (!has_room(queue, need, size))
        pp_wait(&queue->has_room, &queue->lock);

    if (need > queue->budget.in_flight)
        free_spares(queue);
    Block block = {0};
    if (size && queue->spare_count) {
        block = queue->spares[--queue->spare_count];
        queue->spare_bytes -= block.capacity;
    }
    pp_unlock(&queue->lock);
    return block;
}

void pp_queue_push(Queue *queue, const Job *job)
{
    pp_lock(&queue->lock);
    queue->jobs[(queue->head + queue->count) % QUEUE_SLOTS] = *job;
    queue->count++;
    queue->bytes += job->block.capacity;
    queue->in_flight += job->need;
    pp_unlock(&queue->lock);

    pp_wake_one(&queue->has_job);
}

void pp_queue_close(Queue *queue)
{
    pp_lock(&queue->lock);
    queue->is_closed = true;
    pp_wake_all(&queue->has_job);
    pp_unlock(&queue->lock);
}

static void give_back(Queue *queue, Job *job)
{
    const bool is_modest = job->block.capacity <= queue->budget.kept_per_worker;
    const bool is_wanted = queue->spare_count < QUEUE_SLOTS && queue->spare_bytes < queue->budget.read_ahead;
    if (job->block.data && is_modest && is_wanted) {
        queue->spares[queue->spare_count++] = job->block;
        queue->spare_bytes += job->block.capacity;
    } else {
        pp_block_free(&job->block);
    }

    free(job->failure);
    queue->in_flight -= job->need;
}

static Job take_first(Queue *queue)
{
    const Job job = queue->jobs[queue->head];
    queue->head = (queue->head + 1) % QUEUE_SLOTS;
    queue->count--;
    queue->bytes -= job.block.capacity;
    return job;
}

bool pp_queue_exchange(Queue *queue, Job *job)
{
    pp_lock(&queue->lock);
    give_back(queue, job);
    while (!queue->count && !queue->is_closed) {
        /* The reader may be waiting for the memory that was just given back. */
        pp_wake_one(&queue->has_room);
        pp_wait(&queue->has_job, &queue->lock);
    }

    const bool has_job = queue->count > 0;
    if (has_job)
        *job = take_first(queue);
    const bool wakes_reader = queue->count <= queue->wake_at;
    pp_unlock(&queue->lock);

    if (wakes_reader)
        pp_wake_one(&queue->has_room);
    return has_job;
}
