/* Fails the library's calls to the system one at a time. The linker's --wrap sends them here. */
#ifndef PP_TESTS_FAULTS_H
#define PP_TESTS_FAULTS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum { NO_FAULT, FAULT_MEMORY, FAULT_WRITING, FAULT_READING, FAULT_THREAD } Fault;

/* Call number `which` of that kind will fail, counting from 0. */
void fault_arm(Fault kind, size_t which);

/* Returns whether the fault was reached. */
bool fault_disarm(void);

#endif
