#include "instrument/definition.h"

bool pp_set_fault(Definition *definition, DefinitionFault fault, Place place)
{
    definition->fault = fault;
    definition->fault_place = place;
    return false;
}

bool pp_object(Definition *definition, Objection objection, Error *error)
{
    if (!objection.message || !PUSH(definition->objections, objection))
        return FAIL_MEMORY(error);
    return true;
}

void pp_definition_free(Definition *definition)
{
    free(definition->references.items);
    free(definition->voices.items);
    free(definition->loops.items);
    free(definition->objections.items);
    free(definition->sites.items);
    pp_warnings_free(&definition->warnings);
    pp_buffer_free(&definition->text);
    pp_bank_free(&definition->bank);
    pp_arena_free(&definition->arena);
    *definition = (Definition){0};
}
