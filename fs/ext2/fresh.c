/*
 * Fresh blocks: given to a file, but not yet written, so they still hold some old file's data.
 *
 * Usually the page is written before the pointer is. When the pointer has to go first, the block is
 * filled with zeros, so that not even a power cut shows the old data. The set is a bitmap in
 * chunks, each with one possible place in a table; a chunk that loses its place is filled early.
 */
#include "fs/ext2/volume.h"

enum { WORD_BITS = 64 };

static struct fresh_chunk *place_of(struct volume *volume, block_t block)
{
    return &volume->fresh[block / FRESH_CHUNK_BLOCKS % FRESH_CHUNKS];
}

static uint64_t *word_of(struct volume *volume, block_t block)
{
    return &place_of(volume, block)->bits[block % FRESH_CHUNK_BLOCKS / WORD_BITS];
}

bool fresh_contains(struct volume *volume, block_t block)
{
    return block - place_of(volume, block)->first < FRESH_CHUNK_BLOCKS &&
           (*word_of(volume, block) >> block % WORD_BITS & 1);
}

void fresh_remove(struct volume *volume, block_t first, uint32_t count)
{
    for (block_t block = first; block < first + count; block++) {
        if (fresh_contains(volume, block)) {
            *word_of(volume, block) &= ~(1UL << block % WORD_BITS);
            place_of(volume, block)->count--;
        }
    }
}

/* Blocks that cannot be written stay fresh. They must not hold up everyone else's fsync. */
static void fill_chunk(struct volume *volume, const struct fresh_chunk *chunk)
{
    static _Alignas(PAGE_SIZE) char zeros[PAGE_SIZE];
    struct segment segments[FRESH_CHUNK_BLOCKS];
    for (uint32_t i = 0; i < FRESH_CHUNK_BLOCKS && chunk->count > 0; i++) {
        block_t first = chunk->first + i;
        unsigned count = 0;
        for (; i < FRESH_CHUNK_BLOCKS && fresh_contains(volume, chunk->first + i); i++)
            segments[count++] = (struct segment){pointer_to_physical(zeros), volume->fs.block_size};
        if (count > 0 &&
            !disk_transfer(volume->disk, WRITE, block_to_sector(volume, first), segments, count)) {
            fresh_remove(volume, first, count);
            volume->unflushed = true;
        }
    }
}

void fresh_add(struct volume *volume, block_t block)
{
    if (volume->scratch)
        return;
    struct fresh_chunk *chunk = place_of(volume, block);
    if (block - chunk->first >= FRESH_CHUNK_BLOCKS) {
        fill_chunk(volume, chunk);
        *chunk = (struct fresh_chunk){.first = block - block % FRESH_CHUNK_BLOCKS};
    }
    *word_of(volume, block) |= 1UL << block % WORD_BITS;
    chunk->count++;
}

void fresh_fill_all(struct volume *volume)
{
    for (size_t i = 0; i < FRESH_CHUNKS && !volume->scratch; i++)
        if (volume->fresh[i].count > 0)
            fill_chunk(volume, &volume->fresh[i]);
}
