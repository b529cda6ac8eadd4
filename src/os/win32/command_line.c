#include "os/win32/command_line.h"

#include "base/path.h"
#include "os/input.h"
#include "os/win32/native.h"

#define WILDCARDS "*?"

static bool is_same_letter(wchar_t a, wchar_t b)
{
    return CompareStringOrdinal(&a, 1, &b, 1, TRUE) == CSTR_EQUAL;
}

/* On a mismatch the last star takes one more character. Earlier stars never need to. */
static bool fits(const wchar_t *pattern, const wchar_t *name)
{
    const wchar_t *after_star = NULL, *star_end = NULL;
    while (*name) {
        if (*pattern == L'*') {
            after_star = ++pattern;
            star_end = name;
        } else if (*pattern == L'?' || (*pattern && is_same_letter(*pattern, *name))) {
            pattern++;
            name++;
        } else if (after_star) {
            pattern = after_star;
            name = ++star_end;
        } else {
            return false;
        }
    }
    return pattern[wcsspn(pattern, L"*")] == 0;
}

/* Windows' own matching also tries each file's short name, so that *.wav would find a.wavpack. */
static bool matches(const char *pattern, const char *name)
{
    if (name[0] == '.' && pattern[0] != '.')
        return false;

    /* In cmd this means everything, with or without a dot. */
    if (strcmp(pattern, "*.*") == 0)
        return true;

    wchar_t *wide_pattern = pp_widen(pattern);
    wchar_t *wide_name = pp_widen(name);
    const bool is_match = wide_pattern && wide_name && fits(wide_pattern, wide_name);
    free(wide_pattern);
    free(wide_name);
    return is_match;
}

/* Adds the paths that start with `fixed` and go on as the pattern `rest` does. */
static bool add_matches(const char *fixed, const char *rest, Arena *arena, Strings *words)
{
    const char *wildcard = strpbrk(rest, WILDCARDS);
    if (!wildcard) {
        const char *path = pp_arena_format(arena, "%s%s", fixed, rest);
        if (!path)
            return false;
        if (pp_file_info(path).kind == FILE_MISSING)
            return true;
        return PUSH(*words, path);
    }

    /* The first name with a wildcard runs from `start` to `end`. */
    const char *start = wildcard;
    while (start > rest && start[-1] != '/')
        start--;
    const char *end = wildcard + strcspn(wildcard, "/");

    const char *folder = pp_arena_format(arena, "%s%.*s", fixed, (int)(start - rest), rest);
    const char *pattern = pp_arena_format(arena, "%.*s", (int)(end - start), start);
    if (!folder || !pattern)
        return false;

    Strings names = {0};
    Error error;
    bool ok = true;
    if (!pp_list_folder(folder, arena, &names, &error))
        ok = error.status != PIPEPREP_ERROR_MEMORY;

    for (size_t i = 0; ok && i < names.count; i++) {
        if (!matches(pattern, names.items[i]))
            continue;
        const char *longer = pp_arena_format(arena, "%s%s", folder, names.items[i]);
        ok = longer && add_matches(longer, end, arena, words);
    }
    free(names.items);
    return ok;
}

/* No file has a wildcard in its name, so quotes do not switch them off. A name with a space needs both. */
static bool add_word(const char *word, Arena *arena, Strings *words)
{
    Buffer spelled = {0};
    pp_append_given_path(&spelled, word);
    const char *pattern = pp_arena_adopt(arena, &spelled);
    if (!pattern)
        return false;

    const size_t count_before = words->count;
    const bool is_pattern = word[0] != '-' && strpbrk(pattern, WILDCARDS);
    if (is_pattern && !add_matches("", pattern, arena, words))
        return false;

    if (words->count > count_before)
        return true;
    return PUSH(*words, word);
}

/* The C library reads \" as a quote inside a word. No file's name has one, while "C:\My Organ\" is what the Tab key
 * gives. So here a backslash is only ever a backslash. */
static const char *take_word(const char *line, Buffer *word)
{
    bool is_quoted = false;
    for (; *line; line++) {
        if (*line == '"')
            is_quoted = !is_quoted;
        else if (!is_quoted && strchr(" \t", *line))
            break;
        else
            pp_append_byte(word, (uint8_t)*line);
    }
    return line;
}

bool pp_split_command_line(const char *line, Arena *arena, Strings *words)
{
    for (;;) {
        line += strspn(line, " \t");
        if (*line == 0)
            return true;

        Buffer text = {0};
        line = take_word(line, &text);
        const char *word = pp_arena_adopt(arena, &text);
        if (!word || !add_word(word, arena, words))
            return false;
    }
}
