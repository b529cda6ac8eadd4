#include "targets.h"

#include "dsp/kernels.h"
#include "store/record.h"

static void reformat(Bytes text, Buffer *out)
{
    Record record = {0};
    Error error;
    REQUIRE(pp_record_parse(&record, text, &error));
    REQUIRE(pp_record_format(&record, out, &error));
    pp_record_free(&record);
}

/* The input is a record's lines. They get the right checksum, which no search could guess. */
bool fuzz_record(Bytes input)
{
    Buffer text = {0}, once = {0}, twice = {0};
    pp_append_format(&text, "pipeprep record 1 %016llx\n", (unsigned long long)pp_kernels_baseline.hash(input, 0));
    pp_append(&text, input);

    reformat(buffer_bytes(&text), &once);
    reformat(buffer_bytes(&once), &twice);
    REQUIRE(twice.size <= once.size);

    const bool accepted = once.size > 0;
    pp_buffer_free(&text);
    pp_buffer_free(&once);
    pp_buffer_free(&twice);
    return accepted;
}
