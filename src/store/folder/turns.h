/* Taking turns in an output folder, with other workers, shards and runs.
 *
 * Any number may rename new samples into place at once, while that disturbs no definition. Everything else, such as
 * moving or writing a definition, or writing the record, needs the folder alone. Each turn starts with the newest
 * record. */
#ifndef PP_STORE_FOLDER_TURNS_H
#define PP_STORE_FOLDER_TURNS_H

#include "store/folder/state.h"

/* Ended by pp_folder_unlock(). */
bool pp_begin_shared_turn(Folder *folder, FolderLock *lock, Error *error);

bool pp_begin_turn_alone(Folder *folder, Error *error);
void pp_end_turn_alone(Folder *folder);

/* Reads the record, unless it is the one in memory. */
bool pp_refresh_record(Folder *folder, Error *error);

/* During a turn alone: writes the record, unless it is the one on disk. */
bool pp_save_record(Folder *folder, Error *error);

#endif
