/* Threads, locks and conditions. */
#ifndef PP_OS_THREAD_H
#define PP_OS_THREAD_H

#include "base/error.h"

/* The stack of each thread. It is modest, because a limit on the address space counts all of it as used. */
enum { THREAD_STACK_BYTES = 1 << 20 };

/* Each is room for the system's own type, which only the code for that system knows. */
typedef struct {
    _Alignas(16) unsigned char room[64];
} Lock;

typedef struct {
    _Alignas(16) unsigned char room[64];
} Condition;

typedef struct {
    _Alignas(16) unsigned char room[32];
} Thread;

void pp_lock_init(Lock *lock);
void pp_lock_free(Lock *lock);
void pp_lock(Lock *lock);
void pp_unlock(Lock *lock);

/* One lock for the whole process, around calls to a library that keeps state of its own. */
void pp_lock_process(void);
void pp_unlock_process(void);

void pp_condition_init(Condition *condition);
void pp_condition_free(Condition *condition);

/* Both let go of the lock while they wait, and may return early. The second waits a twentieth of a second at most. */
void pp_wait(Condition *condition, Lock *lock);
void pp_wait_briefly(Condition *condition, Lock *lock);

void pp_wake_one(Condition *condition);
void pp_wake_all(Condition *condition);

/* Starts a thread that takes no signals, so that they reach the program's own threads. `thread` must stay where it
 * is until it has been joined. */
bool pp_thread_start(Thread *thread, void *(*run)(void *), void *argument, Error *error);
void pp_thread_join(Thread *thread);

#endif
