/* The rules are those of GrandOrgue's GOArchiveReader.cpp, GOArchiveManager.cpp and GOLoaderFilename.cpp. */
#include "check/packages.h"

#include "base/path.h"
#include "instrument/organ_index.h"

#define REPAIR "'pipeprep convert --format orgue' repairs this, in a new package."

/* GrandOrgue compares a path with each entry's name, written with backslashes. */
static bool is_exact_name(const char *written, const char *entry)
{
    for (; *entry; entry++, written++)
        if (*written != (*entry == '/' ? '\\' : *entry))
            return false;
    return *written == '\0';
}

static void warn_of_untidy_path(const Subject *subject, const char *written)
{
    pipeprep_finding *finding = pp_find(
        subject, PIPEPREP_FINDING_SPELLING,
        "in a package, '%s' works only on Windows; elsewhere it needs single backslashes and no '.' or '..'", written);
    advise(finding, REPAIR);
}

void pp_check_path_in_package(const Subject *subject, const Mount *mount, const char *written)
{
    const char *entry = pp_path_below(subject->path, bytes_of(mount->path));
    if (is_exact_name(written, entry))
        return;

    /* Only on Windows does GrandOrgue tidy a path's slashes and dots before it compares. */
    Buffer tidied = {0};
    pp_path_follow(&tidied, written);
    if (tidied.failed) {
        subject->findings->failed = true;
    } else if (strcmp(buffer_text(&tidied), entry) == 0) {
        warn_of_untidy_path(subject, written);
    } else {
        pipeprep_finding *finding =
            pp_find(subject, PIPEPREP_FINDING_MISSING,
                    "GrandOrgue does not find it as '%s'; it needs the exact name, from the package's top", written);
        advise(finding, REPAIR);
    }
    pp_buffer_free(&tidied);
}

static void check_form(const Subject *subject, const Package *package)
{
    const PackageQuirks quirks = pp_package_quirks(package);
    pipeprep_finding *finding = NULL;

    if (quirks.compressed_entry)
        finding =
            pp_find(subject, PIPEPREP_FINDING_FORMAT,
                    "GrandOrgue opens only a ZIP without compression, and '%s' is compressed", quirks.compressed_entry);
    else if (quirks.untidy_entry)
        finding =
            pp_find(subject, PIPEPREP_FINDING_FORMAT,
                    "GrandOrgue refuses the entry '%s', whose name has a backslash, '//' or './'", quirks.untidy_entry);
    else if (quirks.is_streamed)
        finding = pp_find(subject, PIPEPREP_FINDING_FORMAT,
                          "GrandOrgue refuses a ZIP that was written as a stream, with data descriptors");
    advise(finding, REPAIR);
}

static bool check_indexed_organ(const Subject *subject, const Mount *mount, const OrganIndex *index,
                                const char *written, Error *error)
{
    Buffer tidied = {0};
    pp_path_follow(&tidied, written);
    const bool ok = buffer_ok(&tidied, error);
    const bool is_there = ok && pp_package_info(mount->package, buffer_text(&tidied)).kind == FILE_REGULAR;

    /* A package that this one depends on may hold the organ. */
    const bool is_missing = ok && !is_there && index->dependencies.count == 0;
    if (is_missing) {
        pipeprep_finding *finding = pp_find(subject, PIPEPREP_FINDING_MISSING,
                                            "it lists the organ '%s', and no entry has exactly that name", written);
        advise(finding, "Correct the Filename. If the organ is there under another name, " REPAIR);
    }
    if (is_there && !is_exact_name(written, buffer_text(&tidied)))
        warn_of_untidy_path(subject, written);

    pp_buffer_free(&tidied);
    return ok;
}

/* Free the index even if this fails. */
static bool read_index(const Tree *tree, const char *path, OrganIndex *index, Error *cause)
{
    Buffer raw = {0};
    bool ok = pp_tree_read_all(tree, path, LARGEST_INDEX, &raw, cause);
    if (ok)
        ok = pp_organ_index_parse(index, buffer_bytes(&raw), cause);

    pp_buffer_free(&raw);
    return ok;
}

static bool check_index_content(const Subject *subject, const Tree *tree, const Mount *mount, OrganIndex *index,
                                Error *error)
{
    Error cause;
    if (!read_index(tree, subject->path, index, &cause)) {
        if (cause.status == PIPEPREP_ERROR_MEMORY)
            return FAIL_MEMORY(error);

        advise(pp_find(subject, PIPEPREP_FINDING_UNREADABLE, "%s", cause.message), REPAIR);
        return true;
    }

    for (size_t i = 0; i < index->organs.count; i++)
        if (!check_indexed_organ(subject, mount, index, index->organs.items[i].path, error))
            return false;
    return true;
}

static bool check_index(const Tree *tree, const Mount *mount, Findings *findings, Arena *arena, Error *error)
{
    const char *path = pp_arena_format(arena, "%s/" ORGAN_INDEX_NAME, mount->path);
    if (!path)
        return FAIL_MEMORY(error);

    const Subject subject = {.findings = findings, .path = path};
    if (pp_package_info(mount->package, ORGAN_INDEX_NAME).kind != FILE_REGULAR) {
        advise(pp_find(&subject, PIPEPREP_FINDING_MISSING, "GrandOrgue opens no package without this index"), REPAIR);
        return true;
    }

    OrganIndex index = {0};
    const bool ok = check_index_content(&subject, tree, mount, &index, error);
    pp_organ_index_free(&index);
    return ok;
}

bool pp_check_packages(const Tree *tree, Findings *findings, Arena *arena, Error *error)
{
    for (size_t i = 0; i < tree->mounts.count; i++) {
        const Mount *mount = &tree->mounts.items[i];
        check_form(&(Subject){.findings = findings, .path = mount->path}, mount->package);
        if (!check_index(tree, mount, findings, arena, error))
            return false;
    }
    return true;
}
