/*
 * The cache of metadata blocks.
 *
 * Changed blocks are written only all together, stage by stage, with a flush after each. So
 * whenever the power fails, every pointer on the disk leads to something that was written first,
 * and e2fsck has only counts and bitmaps to mend.
 */
#include "fs/ext2/volume.h"
#include "kernel/log.h"
#include "kernel/string.h"

enum { RUN_LIMIT = 64 }; /* Blocks in one request. */

static size_t buffer_count(const struct volume *volume)
{
    return BUFFER_BYTES / volume->fs.block_size;
}

static char *bytes_of(const struct volume *volume, const struct buffer *buffer)
{
    return volume->buffer_bytes + (buffer - volume->buffers) * volume->fs.block_size;
}

static struct segment segment_of(const struct volume *volume, const struct buffer *buffer)
{
    return (struct segment){pointer_to_physical(bytes_of(volume, buffer)), volume->fs.block_size};
}

void buffers_init(struct volume *volume)
{
    list_init(&volume->buffers_by_use);
    for (size_t i = 0; i < HASH_SIZE; i++)
        list_init(&volume->buffers_by_block[i]);
    for (size_t i = 0; i < buffer_count(volume); i++) {
        list_push_back(&volume->buffers_by_use, &volume->buffers[i].use_link);
        list_init(&volume->buffers[i].hash_link);
    }
}

static struct buffer *find(struct volume *volume, block_t block)
{
    list_for_each (buffer, &volume->buffers_by_block[block % HASH_SIZE], struct buffer, hash_link)
        if (buffer->block == block)
            return buffer;
    return NULL;
}

static bool is_in_stage(const struct buffer *buffer, enum stage stage)
{
    return buffer && buffer->stage == stage;
}

/* Writes the blocks of one stage that follow `first` without a gap. Failed ones stay changed. */
static int write_run(struct volume *volume, block_t first, enum stage stage)
{
    while (is_in_stage(find(volume, first), stage)) {
        struct segment segments[RUN_LIMIT];
        unsigned count = 0;
        for (; count < RUN_LIMIT && is_in_stage(find(volume, first + count), stage); count++)
            segments[count] = segment_of(volume, find(volume, first + count));
        if (disk_transfer(volume->disk, WRITE, block_to_sector(volume, first), segments, count)) {
            log_line("ext2: cannot write block %u of the %s disk", first, disk_name(volume->disk));
            return -EIO;
        }
        volume->unflushed = true;
        for (; count > 0; count--)
            find(volume, first++)->stage = STAGE_CLEAN;
    }
    return 0;
}

static int write_stage(struct volume *volume, enum stage stage)
{
    for (size_t i = 0; i < buffer_count(volume); i++) {
        block_t block = volume->buffers[i].block;
        if (volume->buffers[i].stage == stage && !is_in_stage(find(volume, block - 1), stage) &&
            write_run(volume, block, stage))
            return -EIO;
    }
    if (!volume->unflushed || volume->scratch)
        return 0;
    volume->unflushed = false;
    int error = disk_flush(volume->disk);
    volume->unflushed |= error != 0;
    return error;
}

int buffers_write(struct volume *volume)
{
    fresh_fill_all(volume);
    int error = 0;
    for (enum stage stage = STAGE_NEW; stage <= STAGE_DIRECTORY && !error; stage++)
        error = write_stage(volume, stage);
    return error;
}

static struct buffer *oldest_clean(struct volume *volume, size_t candidates)
{
    list_for_each (buffer, &volume->buffers_by_use, struct buffer, use_link) {
        if (candidates-- == 0)
            break;
        if (buffer->stage == STAGE_CLEAN)
            return buffer;
    }
    return NULL;
}

static void empty(struct buffer *buffer)
{
    list_remove(&buffer->hash_link);
    buffer->block = 0;
    buffer->stage = STAGE_CLEAN;
}

static struct buffer *assign(struct volume *volume, block_t block)
{
    struct buffer *buffer = oldest_clean(volume, buffer_count(volume) / 2);
    if (!buffer) {
        buffers_write(volume);
        buffer = oldest_clean(volume, buffer_count(volume) - BUFFERS_SAFE);
    }
    if (buffer) {
        empty(buffer);
        buffer->block = block;
        list_push_front(&volume->buffers_by_block[block % HASH_SIZE], &buffer->hash_link);
    }
    return buffer;
}

static void *use(struct volume *volume, struct buffer *buffer)
{
    list_remove(&buffer->use_link);
    list_push_back(&volume->buffers_by_use, &buffer->use_link);
    return bytes_of(volume, buffer);
}

void *buffer_read(struct volume *volume, block_t block)
{
    struct buffer *buffer = find(volume, block);
    if (buffer)
        return use(volume, buffer);
    if (block <= volume->super->first_block || block >= volume->super->blocks) {
        volume_damaged(volume, "a pointer leads to block", block);
        return NULL;
    }
    buffer = assign(volume, block);
    if (!buffer)
        return NULL;
    struct segment segment = segment_of(volume, buffer);
    if (disk_transfer(volume->disk, READ, block_to_sector(volume, block), &segment, 1)) {
        log_line("ext2: cannot read block %u of the %s disk", block, disk_name(volume->disk));
        empty(buffer);
        return NULL;
    }
    return use(volume, buffer);
}

void *buffer_create(struct volume *volume, block_t block)
{
    buffer_forget(volume, block);
    struct buffer *buffer = assign(volume, block);
    if (!buffer)
        return NULL;
    buffer->stage = STAGE_NEW;
    return memset(use(volume, buffer), 0, volume->fs.block_size);
}

void buffer_changed(struct volume *volume, const void *pointer, enum stage stage)
{
    size_t index = ((const char *)pointer - volume->buffer_bytes) / volume->fs.block_size;
    struct buffer *buffer = &volume->buffers[index];
    if (buffer->block && buffer->stage == STAGE_CLEAN)
        buffer->stage = stage;
}

void buffer_forget(struct volume *volume, block_t block)
{
    struct buffer *buffer = find(volume, block);
    if (!buffer)
        return;
    empty(buffer);
    list_remove(&buffer->use_link);
    list_push_front(&volume->buffers_by_use, &buffer->use_link);
}
