/* Job control: process groups, sessions, and stopping. The caller holds process_lock throughout. */
#pragma once

#include "proc/process.h"

#define STOP_SIGNALS \
    (SIGNAL_BIT(SIGSTOP) | SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGTTIN) | SIGNAL_BIT(SIGTTOU))

/* The session that the console belongs to, and the group in it that has the keyboard. */
extern int console_session, foreground_group;

struct process *group_member(int group);
bool group_is_orphaned(int group);
int group_signal(int group, const struct siginfo *info);
bool jobs_use_id(int id);

void job_stop(struct process *process, int signal);
void job_continue(struct process *process);
void job_review_stop(struct process *process);
void job_wait_while_stopped(void);
void jobs_process_ended(struct process *process);
