/* The defaults of the boot options, and the text that they were read from. */
#include "kernel/config.h"

#include "kernel/string.h"

struct config config = {
    .policy = "clock",
    .disk_latency = NOT_REPEATABLE,
    .disk_timeout = 30,
};

static const char *text_start, *text_end;

void config_set_text(const char *text, size_t length)
{
    text_start = text;
    text_end = text + length;
}

const char *config_next_option(const char *previous)
{
    const char *option = previous ? previous + strlen(previous) + 1 : text_start;
    return option < text_end ? option : NULL;
}

const char *config_next_value(const char *key, const char *previous)
{
    size_t length = strlen(key);
    for (const char *option = previous; (option = config_next_option(option));)
        if (strncmp(option, key, length) == 0 && option[length] == '=')
            return option + length + 1;
    return NULL;
}
