/* The queue between the reader and the workers. It is bounded in files, in bytes read ahead, and in the memory that
 * working on its files will take. */
#ifndef PP_RUN_QUEUE_H
#define PP_RUN_QUEUE_H

#include "os/system.h"
#include "os/thread.h"
#include "run/budget.h"

enum { QUEUE_SLOTS = 64 };

typedef struct {
    size_t index;
    uint64_t need; /* the most memory that it takes, from reading to writing */
    Block block;
    size_t size;
    bool was_read, is_left_to_worker;
    Error *failure; /* of the read; NULL if it was for want of memory */
} Job;

typedef struct {
    Budget budget;
    Lock lock;
    Condition has_job, has_room;

    Job jobs[QUEUE_SLOTS];
    size_t head, count;
    uint64_t bytes;     /* of the jobs that wait */
    uint64_t in_flight; /* the needs of those, and of the ones being worked on */
    size_t wake_at;     /* the reader need not look at a longer queue */
    bool is_closed;

    Block spares[QUEUE_SLOTS]; /* the last in is the first out, being the warmest */
    size_t spare_count;
    uint64_t spare_bytes;
} Queue;

void pp_queue_init(Queue *queue, Budget budget);
void pp_queue_free(Queue *queue);

/* For the reader. Waits until a job with this `need` may go ahead, and returns memory to read `size` bytes into, if
 * there is any to spare. A job that needs more than the budget waits until every worker is idle. */
Block pp_queue_wait_for_room(Queue *queue, uint64_t need, uint64_t size);
void pp_queue_push(Queue *queue, const Job *job);
void pp_queue_close(Queue *queue);

/* For a worker. Gives back `job`, which starts zeroed, and waits for the next. False when there are no more. */
bool pp_queue_exchange(Queue *queue, Job *job);

#endif
