/* System V's shared memory, which the user library leaves out. */
#pragma once

#include "user/octavo.h"

#define IPC_PRIVATE 0
#define IPC_CREAT   01000
#define IPC_EXCL    02000

#define IPC_RMID 0
#define IPC_SET  1
#define IPC_STAT 2
#define SHM_STAT 13
#define SHM_INFO 14

#define SHM_RDONLY 010000
#define SHM_RND    020000
#define SHM_REMAP  040000
#define SHM_DEST   01000

struct shmid_ds {
    int key;
    uint32 user, group, creator_user, creator_group, mode;
    uint64 reserved[3];
    uint64 size;
    long attached_at, detached_at, changed_at;
    int creator_pid, last_pid;
    uint64 attachments;
    uint64 more_reserved[2];
};
