/*
 * vgadraw [TEXT]: draws the text in a box on the VGA screen, by memory-mapped I/O.
 *
 * After mmap no system call is needed: the page table sends each store to the video card.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

enum { ROWS = 25, COLUMNS = 80, MARGIN = 2, WHITE_ON_BLUE = 0x1f };

/* The card's characters are those of code page 437. */
enum { ACROSS = 0xc4, DOWN = 0xb3 };
enum { TOP_LEFT = 0xda, TOP_RIGHT = 0xbf, BOTTOM_LEFT = 0xc0, BOTTOM_RIGHT = 0xd9 };

static volatile uint16_t *screen;

static void put(int row, int column, unsigned char character)
{
    screen[row * COLUMNS + column] = WHITE_ON_BLUE << 8 | character;
}

static void draw_row(int row, int left, int right, const unsigned char characters[3])
{
    put(row, left, characters[0]);
    for (int column = left + 1; column < right; column++)
        put(row, column, characters[1]);
    put(row, right, characters[2]);
}

int main(int argc, char **argv)
{
    const char *text = argc > 1 ? argv[1] : "Drawn through a page table";
    if (argc > 2 || strlen(text) > COLUMNS - 2 * MARGIN) {
        fprintf(stderr, "usage: vgadraw [TEXT], with at most %d bytes\n", COLUMNS - 2 * MARGIN);
        return 2;
    }
    int device = open("/dev/vga", O_RDWR);
    screen = device < 0 ? MAP_FAILED
                        : mmap(NULL, sizeof *screen * ROWS * COLUMNS, PROT_READ | PROT_WRITE,
                               MAP_SHARED, device, 0);
    if (screen == MAP_FAILED) {
        perror("vgadraw: /dev/vga");
        return 1;
    }

    int length = (int)strlen(text);
    int start = (COLUMNS - length) / 2;
    int left = start - MARGIN;
    int right = start + length + MARGIN - 1;
    for (int row = 0; row < ROWS; row++)
        draw_row(row, 0, COLUMNS - 1, (const unsigned char[]){' ', ' ', ' '});
    draw_row(ROWS / 2 - 1, left, right, (const unsigned char[]){TOP_LEFT, ACROSS, TOP_RIGHT});
    draw_row(ROWS / 2, left, right, (const unsigned char[]){DOWN, ' ', DOWN});
    draw_row(ROWS / 2 + 1, left, right, (const unsigned char[]){BOTTOM_LEFT, ACROSS, BOTTOM_RIGHT});
    for (int i = 0; i < length; i++)
        put(ROWS / 2, start + i, text[i]);
    return 0;
}
