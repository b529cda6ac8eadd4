#include "os/thread.h"

#include "os/win32/native.h"

#include <process.h>

enum { BRIEF_WAIT_MS = 50 };

typedef struct {
    HANDLE handle;
    void *(*run)(void *);
    void *argument;
} NativeThread;

_Static_assert(sizeof(SRWLOCK) <= sizeof(Lock), "a Lock must hold a slim lock");
_Static_assert(sizeof(CONDITION_VARIABLE) <= sizeof(Condition), "a Condition must hold a condition variable");
_Static_assert(sizeof(NativeThread) <= sizeof(Thread), "a Thread must hold a handle and what it runs");

static SRWLOCK *slim_lock_of(Lock *lock)
{
    return (SRWLOCK *)lock->room;
}

static CONDITION_VARIABLE *variable_of(Condition *condition)
{
    return (CONDITION_VARIABLE *)condition->room;
}

static NativeThread *native_of(Thread *thread)
{
    return (NativeThread *)thread->room;
}

void pp_lock_init(Lock *lock)
{
    InitializeSRWLock(slim_lock_of(lock));
}

void pp_lock_free(Lock *lock)
{
    (void)lock;
}

void pp_lock(Lock *lock)
{
    AcquireSRWLockExclusive(slim_lock_of(lock));
}

void pp_unlock(Lock *lock)
{
    ReleaseSRWLockExclusive(slim_lock_of(lock));
}

static SRWLOCK process_lock = SRWLOCK_INIT;

void pp_lock_process(void)
{
    AcquireSRWLockExclusive(&process_lock);
}

void pp_unlock_process(void)
{
    ReleaseSRWLockExclusive(&process_lock);
}

void pp_condition_init(Condition *condition)
{
    InitializeConditionVariable(variable_of(condition));
}

void pp_condition_free(Condition *condition)
{
    (void)condition;
}

void pp_wait(Condition *condition, Lock *lock)
{
    SleepConditionVariableSRW(variable_of(condition), slim_lock_of(lock), INFINITE, 0);
}

void pp_wait_briefly(Condition *condition, Lock *lock)
{
    SleepConditionVariableSRW(variable_of(condition), slim_lock_of(lock), BRIEF_WAIT_MS, 0);
}

void pp_wake_one(Condition *condition)
{
    WakeConditionVariable(variable_of(condition));
}

void pp_wake_all(Condition *condition)
{
    WakeAllConditionVariable(variable_of(condition));
}

static unsigned __stdcall enter_thread(void *start)
{
    /* MinGW works out pow(), exp() and sin() in the x87 unit, and needs its full precision to round as other systems
     * do. Windows starts a thread with less. */
#ifdef __x86_64__
    __asm__ volatile("fninit");
#endif

    const NativeThread *thread = start;
    thread->run(thread->argument);
    return 0;
}

bool pp_thread_start(Thread *thread, void *(*run)(void *), void *argument, Error *error)
{
    NativeThread *native = native_of(thread);
    *native = (NativeThread){.run = run, .argument = argument};

    const uintptr_t handle =
        _beginthreadex(NULL, THREAD_STACK_BYTES, enter_thread, native, STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    if (handle == 0)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_THREAD, last_error(), "cannot start a thread");

    native->handle = (HANDLE)handle;
    return true;
}

void pp_thread_join(Thread *thread)
{
    WaitForSingleObject(native_of(thread)->handle, INFINITE);
    CloseHandle(native_of(thread)->handle);
}
