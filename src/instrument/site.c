#include "instrument/site.h"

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

bool pp_add_gain_site(Definition *definition, Site site, double least_db, Error *error)
{
    Voice *voice = &definition->voices.items[site.owner];
    site.kind = SITE_GAIN;
    if (voice->is_unread)
        site.is_silent = true;

    /* A gain that is already below the limit can stay as it is. */
    const double least_scale = fmin(1, pow(10, (least_db - site.number) / 20));
    if (!site.is_silent)
        voice->least_scale = fmax(voice->least_scale, least_scale);
    return pp_add_site(definition, site, error);
}
