#include "instrument/site.h"

#include "instrument/format.h"

#include <math.h>

/* Real definitions have up to about 100,000. */
enum { MOST_SITES = 4000000 };

bool pp_add_site(Definition *definition, Site site, Error *error)
{
    if (definition->sites.count == MOST_SITES)
        return FAIL_LIMIT(error, "it has more than the limit of %d paths, gains and positions", MOST_SITES);
    if (!PUSH(definition->sites, site))
        return FAIL_MEMORY(error);
    return true;
}

bool pp_add_gain_site(Definition *definition, Site site, Error *error)
{
    Voice *voice = &definition->voices.items[site.owner];
    site.kind = SITE_GAIN;
    if (voice->is_unread)
        site.is_silent = true;

    /* A gain that is already beyond a limit can stay as it is. */
    if (!site.is_silent) {
        const double least = pow(10, (definition->format->least_db - site.number) / 20);
        const double most = pow(10, (definition->format->most_db - site.number) / 20);
        voice->least_scale = fmax(voice->least_scale, fmin(least, 1));
        voice->most_scale = fmin(voice->most_scale, fmax(most, 1));
    }
    return pp_add_site(definition, site, error);
}

Voice pp_new_voice(void)
{
    return (Voice){.most_scale = INFINITY, .organ_voice = NOT_FOUND};
}
