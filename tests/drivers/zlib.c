/* Debian's zlib: compresses a file in memory, expands it again, and prints the compressed bytes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <zlib.h>

static void require(int condition, const char *step)
{
    if (!condition) {
        fprintf(stderr, "zlib: cannot %s\n", step);
        exit(1);
    }
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: zlib FILE\n", stderr);
        return 2;
    }
    FILE *file = fopen(argv[1], "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, "open the file");
    uLong size = (uLong)ftell(file), packed_size = compressBound(size), unpacked_size = size;
    require(fseek(file, 0, SEEK_SET) == 0, "rewind the file");

    Bytef *original = malloc(size + 1), *packed = malloc(packed_size), *unpacked = malloc(size + 1);
    require(original && packed && unpacked, "allocate memory");
    require(fread(original, 1, size, file) == size, "read the file");
    require(compress(packed, &packed_size, original, size) == Z_OK, "compress");
    require(uncompress(unpacked, &unpacked_size, packed, packed_size) == Z_OK, "expand");
    require(unpacked_size == size && memcmp(original, unpacked, size) == 0, "get the file back");
    require(fwrite(packed, 1, packed_size, stdout) == packed_size, "write");
    free(original);
    free(packed);
    free(unpacked);
    return fclose(file);
}
