/* Bytes and strings. */
#include "kernel/string.h"

/* The compiler would turn a loop here into a call of this very function. */
void *memcpy(void *to, const void *from, size_t length)
{
    void *next = to;
    size_t words = length / 8, bytes = length % 8;
    __asm__ volatile("rep movsq" : "+D"(next), "+S"(from), "+c"(words) : : "memory");
    __asm__ volatile("rep movsb" : "+D"(next), "+S"(from), "+c"(bytes) : : "memory");
    return to;
}

void *memset(void *to, int byte, size_t length)
{
    void *next = to;
    size_t words = length / 8, bytes = length % 8;
    uint64_t word = (uint8_t)byte * 0x0101010101010101UL;
    __asm__ volatile("rep stosq" : "+D"(next), "+c"(words) : "a"(word) : "memory");
    __asm__ volatile("rep stosb" : "+D"(next), "+c"(bytes) : "a"(word) : "memory");
    return to;
}

void *memmove(void *to, const void *from, size_t length)
{
    if ((vaddr_t)to - (vaddr_t)from >= length)
        return memcpy(to, from, length);
    while (length-- > 0)
        ((volatile char *)to)[length] = ((const char *)from)[length];
    return to;
}

int memcmp(const void *a, const void *b, size_t length)
{
    const uint8_t *left = a, *right = b;
    for (size_t i = 0; i < length; i++)
        if (left[i] != right[i])
            return left[i] - right[i];
    return 0;
}

size_t strlen(const char *text)
{
    size_t length = 0;
    while (text[length])
        length++;
    return length;
}

int strncmp(const char *a, const char *b, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (a[i] != b[i] || !a[i])
            return (uint8_t)a[i] - (uint8_t)b[i];
    return 0;
}

int strcmp(const char *a, const char *b)
{
    return strncmp(a, b, SIZE_MAX / 2);
}

char *strchr(const char *text, int byte)
{
    for (; *text != (char)byte; text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

void string_copy(char *to, const char *from, size_t size)
{
    size_t length = 0;
    for (; length + 1 < size && from[length]; length++)
        to[length] = from[length];
    to[length] = '\0';
}

bool string_to_number(const char *text, uint64_t *number)
{
    *number = 0;
    do {
        if (*text < '0' || *text > '9' || __builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, *text - '0', number))
            return false;
    } while (*++text);
    return true;
}
