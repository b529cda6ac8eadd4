#include "instrument/formats.h"

#include "base/path.h"
#include "instrument/organ/edit.h"
#include "instrument/organ/parse.h"
#include "instrument/sfz/edit.h"
#include "instrument/sfz/parse.h"

static const DefinitionFormat formats[] = {
    {
        .extension = ".organ",
        .player_name = "GrandOrgue",
        .player = PLAYER_GRANDORGUE,
        .least_db = -120,
        .most_db = 40,
        .parse = pp_parse_organ,
        .edit = pp_edit_organ,
    },
    {
        .extension = ".cmb",
        .player_name = "GrandOrgue",
        .player = PLAYER_GRANDORGUE,
        .is_settings = true,
        .least_db = -120,
        .most_db = 40,
        .parse = pp_parse_organ_settings,
        .edit = pp_edit_organ,
    },
    {
        .extension = ".sfz",
        .player_name = "an SFZ player",
        .player = PLAYER_CUBIC,
        .forgives_case = true,
        .allows_absolute_paths = true,
        .least_db = -144.6,
        .most_db = 144, /* sfizz plays volumes beyond the +6 dB that the format names, and files rely on that */
        .parse = pp_parse_sfz,
        .edit = pp_edit_sfz,
    },
};

const DefinitionFormat *pp_definition_format(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (pp_path_has_extension(path, formats[i].extension))
            return &formats[i];
    return NULL;
}

bool pp_definition_parse(Definition *definition, const DefinitionFormat *format, Bytes raw, const char *file,
                         const Surroundings *surroundings, Error *error)
{
    static const Surroundings nothing = {0};
    const Place start = {.file = file, .line = 1};
    *definition = (Definition){.format = format};

    if (bytes_have(raw, 0, "PK\3\4")) {
        pp_set_error(error, PIPEPREP_ERROR_FORMAT, "it is a zip archive; if it is an organ package, name it .orgue");
        return pp_set_fault(definition, FAULT_IS_PACKAGE, start);
    }

    if (!format->parse(definition, raw, file, surroundings ? surroundings : &nothing, error)) {
        if (definition->fault == FAULT_NONE)
            pp_set_fault(definition, FAULT_OTHER, start);
        return false;
    }
    return warnings_ok(&definition->warnings, error);
}
