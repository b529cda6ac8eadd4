#include "os/thread.h"

#include "os/failure.h"

#include <pthread.h>
#include <signal.h>
#include <time.h>

enum { NANOSECONDS = 1000000000 };

_Static_assert(sizeof(pthread_mutex_t) <= sizeof(Lock), "a Lock must hold a mutex");
_Static_assert(sizeof(pthread_cond_t) <= sizeof(Condition), "a Condition must hold a condition variable");
_Static_assert(sizeof(pthread_t) <= sizeof(Thread), "a Thread must hold a thread's handle");

static pthread_mutex_t *mutex_of(Lock *lock)
{
    return (pthread_mutex_t *)lock->room;
}

static pthread_cond_t *variable_of(Condition *condition)
{
    return (pthread_cond_t *)condition->room;
}

static pthread_t *handle_of(Thread *thread)
{
    return (pthread_t *)thread->room;
}

void pp_lock_init(Lock *lock)
{
    pthread_mutex_init(mutex_of(lock), NULL);
}

void pp_lock_free(Lock *lock)
{
    pthread_mutex_destroy(mutex_of(lock));
}

void pp_lock(Lock *lock)
{
    pthread_mutex_lock(mutex_of(lock));
}

void pp_unlock(Lock *lock)
{
    pthread_mutex_unlock(mutex_of(lock));
}

static pthread_mutex_t process_lock = PTHREAD_MUTEX_INITIALIZER;

void pp_lock_process(void)
{
    pthread_mutex_lock(&process_lock);
}

void pp_unlock_process(void)
{
    pthread_mutex_unlock(&process_lock);
}

void pp_condition_init(Condition *condition)
{
    pthread_cond_init(variable_of(condition), NULL);
}

void pp_condition_free(Condition *condition)
{
    pthread_cond_destroy(variable_of(condition));
}

void pp_wait(Condition *condition, Lock *lock)
{
    pthread_cond_wait(variable_of(condition), mutex_of(lock));
}

void pp_wait_briefly(Condition *condition, Lock *lock)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += NANOSECONDS / 20;
    deadline.tv_sec += deadline.tv_nsec / NANOSECONDS;
    deadline.tv_nsec %= NANOSECONDS;

    pthread_cond_timedwait(variable_of(condition), mutex_of(lock), &deadline);
}

void pp_wake_one(Condition *condition)
{
    pthread_cond_signal(variable_of(condition));
}

void pp_wake_all(Condition *condition)
{
    pthread_cond_broadcast(variable_of(condition));
}

bool pp_thread_start(Thread *thread, void *(*run)(void *), void *argument, Error *error)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);

    /* A new thread inherits the signal mask of the one that starts it. */
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    const int code = pthread_create(handle_of(thread), &attributes, run, argument);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    pthread_attr_destroy(&attributes);

    if (code != 0)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_THREAD, code, "cannot start a thread");
    return true;
}

void pp_thread_join(Thread *thread)
{
    pthread_join(*handle_of(thread), NULL);
}
