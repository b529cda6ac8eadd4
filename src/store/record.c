#include "store/record.h"

#include "base/text.h"
#include "dsp/kernels.h"

#define HEADING "pipeprep record 1 "

enum { HASH_DIGITS = 16 };

_Static_assert(sizeof HEADING + HASH_DIGITS == RECORD_HEADING_SIZE, "the heading, its checksum and a line end");

static bool add_dependant(Record *record, size_t entry, Need need)
{
    Buffer caseless = {0};
    pp_append_caseless(&caseless, bytes_of(need.path));
    const char *key = pp_arena_adopt(&record->arena, &caseless);
    if (!key)
        return false;

    const size_t next = pp_map_get(&record->dependant_by_sample, bytes_of(key));
    if (!PUSH(record->dependants, (Dependant){entry, need, next}))
        return false;
    return pp_map_put(&record->dependant_by_sample, bytes_of(key), record->dependants.count - 1);
}

static bool copy_entry(Arena *arena, const RecordEntry *entry, RecordEntry *copy)
{
    Need *needs = entry->need_count ? pp_arena_take(arena, entry->need_count * sizeof *needs) : NULL;
    *copy = *entry;
    copy->path = pp_arena_copy(arena, bytes_of(entry->path));
    copy->needs = needs;
    if (!copy->path || (entry->need_count && !needs))
        return false;

    for (size_t i = 0; i < entry->need_count; i++) {
        needs[i] = (Need){pp_arena_copy(arena, bytes_of(entry->needs[i].path)), entry->needs[i].fit};
        if (!needs[i].path)
            return false;
    }
    return true;
}

static size_t first_slot(const Record *record, const char *path)
{
    return pp_map_get(&record->slot_by_path, bytes_of(path));
}

bool pp_record_add(Record *record, const RecordEntry *entry, Error *error)
{
    RecordSlot slot = {.next = first_slot(record, entry->path)};
    const size_t index = record->slots.count;
    if (!copy_entry(&record->arena, entry, &slot.entry) || !PUSH(record->slots, slot))
        return FAIL_MEMORY(error);
    if (!pp_map_put(&record->slot_by_path, bytes_of(slot.entry.path), index))
        return FAIL_MEMORY(error);

    for (size_t i = 0; i < entry->need_count; i++)
        if (!add_dependant(record, index, slot.entry.needs[i]))
            return FAIL_MEMORY(error);

    for (size_t at = slot.next; at != NOT_FOUND; at = record->slots.items[at].next)
        if (record->slots.items[at].entry.hash == entry->hash)
            record->slots.items[at].is_dropped = true;
    return true;
}

void pp_record_drop(Record *record, const char *path)
{
    for (size_t at = first_slot(record, path); at != NOT_FOUND; at = record->slots.items[at].next)
        record->slots.items[at].is_dropped = true;
}

const RecordEntry *pp_record_find(const Record *record, const char *path)
{
    for (size_t at = first_slot(record, path); at != NOT_FOUND; at = record->slots.items[at].next)
        if (!record->slots.items[at].is_dropped)
            return &record->slots.items[at].entry;
    return NULL;
}

bool pp_record_vouches(const Record *record, const char *path, uint64_t hash)
{
    for (size_t at = first_slot(record, path); at != NOT_FOUND; at = record->slots.items[at].next) {
        const RecordSlot *slot = &record->slots.items[at];
        if (!slot->is_dropped && !slot->entry.is_sample && slot->entry.hash == hash)
            return true;
    }
    return false;
}

bool pp_record_has_same_gains(const Record *record, const RecordEntry *entry)
{
    for (size_t at = first_slot(record, entry->path); at != NOT_FOUND; at = record->slots.items[at].next) {
        const RecordSlot *slot = &record->slots.items[at];
        if (!slot->is_dropped && slot->entry.gains != entry->gains)
            return false;
    }
    return pp_record_find(record, entry->path) != NULL;
}

bool pp_record_dependants(const Record *record, const char *sample, size_t *first, Error *error)
{
    *first = NOT_FOUND;
    if (!record->dependants.count)
        return true;

    Buffer key = {0};
    pp_append_caseless(&key, bytes_of(sample));
    *first = pp_map_get(&record->dependant_by_sample, buffer_bytes(&key));
    const bool ok = buffer_ok(&key, error);
    pp_buffer_free(&key);
    return ok;
}

void pp_record_free(Record *record)
{
    free(record->slots.items);
    free(record->dependants.items);
    pp_map_free(&record->slot_by_path);
    pp_map_free(&record->dependant_by_sample);
    pp_arena_free(&record->arena);
    *record = (Record){0};
}

/* Writing. */

static void append_line(Buffer *text, const char *word, uint64_t hash, const char *path)
{
    pp_append_format(text, "%s %016llx ", word, (unsigned long long)hash);
    while (*path) {
        const size_t plain = strcspn(path, "%\r\n");
        pp_append(text, (Bytes){(const uint8_t *)path, plain});
        path += plain;
        if (*path)
            pp_append_format(text, "%%%02x", (unsigned)*path++);
    }
    pp_append_byte(text, '\n');
}

static int compare_needs(const void *a, const void *b)
{
    return strcmp(((const Need *)a)->path, ((const Need *)b)->path);
}

static int compare_entries(const void *a, const void *b)
{
    const RecordEntry *first = a, *second = b;
    const int order = strcmp(first->path, second->path);
    return order ? order : COMPARE(first->hash, second->hash);
}

static void append_entry(Buffer *text, const RecordEntry *entry)
{
    append_line(text, entry->is_sample ? "sample" : "file", entry->hash, entry->path);
    if (entry->gains)
        append_line(text, "gains", entry->gains, entry->path);

    LIST(Need) needs = {0};
    for (size_t i = 0; i < entry->need_count; i++)
        if (!PUSH(needs, entry->needs[i]))
            text->failed = true;
    SORT(needs, compare_needs);

    for (size_t i = 0; i < needs.count; i++)
        append_line(text, "needs", needs.items[i].fit, needs.items[i].path);
    free(needs.items);
}

static void append_heading(Buffer *text, Bytes body)
{
    pp_append_format(text, HEADING "%016llx\n", (unsigned long long)pp_kernels_baseline.hash(body, 0));
}

bool pp_record_format(const Record *record, Buffer *text, Error *error)
{
    Buffer body = {0};
    LIST(RecordEntry) entries = {0};
    for (size_t i = 0; i < record->slots.count; i++) {
        const RecordSlot *slot = &record->slots.items[i];
        if (!slot->is_dropped && !PUSH(entries, slot->entry))
            body.failed = true;
    }
    SORT(entries, compare_entries);
    for (size_t i = 0; i < entries.count; i++)
        append_entry(&body, &entries.items[i]);
    free(entries.items);

    if (body.size) {
        append_heading(text, buffer_bytes(&body));
        pp_append(text, buffer_bytes(&body));
    }
    bool ok = buffer_ok(&body, error);
    ok = ok && buffer_ok(text, error);
    pp_buffer_free(&body);
    return ok;
}

/* Reading. */

typedef struct {
    Bytes word;
    uint64_t hash;
    const char *path; /* NULL when out of memory */
} Line;

static uint64_t parse_hex(Bytes digits)
{
    uint64_t value = 0;
    for (size_t i = 0; i < digits.size; i++) {
        const unsigned digit = digits.data[i];
        value = value << 4 | ((is_digit((int)digit) ? digit - '0' : digit - 'a' + 10) & 15);
    }
    return value;
}

static const char *parse_path(Arena *arena, Bytes escaped)
{
    char *path = pp_arena_take(arena, escaped.size + 1);
    if (!path)
        return NULL;

    size_t length = 0;
    for (size_t i = 0; i < escaped.size; i++) {
        if (escaped.data[i] == '%' && i + 2 < escaped.size) {
            path[length++] = (char)parse_hex(bytes_slice(escaped, i + 1, 2));
            i += 2;
        } else {
            path[length++] = (char)escaped.data[i];
        }
    }
    return path;
}

/* A line that is too short gets an empty word, which means nothing. */
static Line parse_line(Arena *arena, Bytes text)
{
    const Bytes word = pp_before(text, ' ');
    const size_t path_at = word.size + 1 + HASH_DIGITS + 1;
    if (path_at >= text.size)
        return (Line){.word = bytes_of(""), .path = ""};

    const uint64_t hash = parse_hex(bytes_slice(text, word.size + 1, HASH_DIGITS));
    return (Line){word, hash, parse_path(arena, bytes_from(text, path_at))};
}

static bool is_intact(Bytes text)
{
    if (!bytes_have(text, 0, HEADING) || !bytes_have(text, RECORD_HEADING_SIZE - 1, "\n"))
        return false;
    const uint64_t checksum = parse_hex(bytes_slice(text, strlen(HEADING), HASH_DIGITS));
    return checksum == pp_kernels_baseline.hash(bytes_from(text, RECORD_HEADING_SIZE), 0);
}

typedef struct {
    Record *record;
    Arena arena;
    RecordEntry entry; /* waits for its needs; its path is NULL before the first */
    LIST(Need) needs;
} Reader;

static bool finish_entry(Reader *reader, Error *error)
{
    RecordEntry entry = reader->entry;
    entry.needs = reader->needs.items;
    entry.need_count = reader->needs.count;
    reader->needs.count = 0;
    reader->entry.path = NULL;
    if (!entry.path)
        return true;
    return pp_record_add(reader->record, &entry, error);
}

static bool read_line(Reader *reader, Bytes text, Error *error)
{
    const Line line = parse_line(&reader->arena, text);
    if (!line.path)
        return FAIL_MEMORY(error);
    if (bytes_equal(line.word, bytes_of("needs")))
        return PUSH(reader->needs, (Need){line.path, line.hash}) || FAIL_MEMORY(error);
    if (bytes_equal(line.word, bytes_of("gains"))) {
        reader->entry.gains = line.hash;
        return true;
    }

    if (!finish_entry(reader, error))
        return false;
    const bool is_sample = bytes_equal(line.word, bytes_of("sample"));
    if (is_sample || bytes_equal(line.word, bytes_of("file")))
        reader->entry = (RecordEntry){.path = line.path, .is_sample = is_sample, .hash = line.hash};
    return true;
}

bool pp_record_parse(Record *record, Bytes text, Error *error)
{
    if (!is_intact(text))
        return true;

    Reader reader = {.record = record};
    Bytes rest = bytes_from(text, RECORD_HEADING_SIZE);
    Bytes line;
    bool ok = true;
    while (ok && pp_next_line(&rest, &line))
        ok = read_line(&reader, line, error);
    ok = ok && finish_entry(&reader, error);

    free(reader.needs.items);
    pp_arena_free(&reader.arena);
    return ok;
}
