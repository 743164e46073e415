/* The VGA text screen: 25 rows of 80 cells, each a character byte and a colour byte. */
#pragma once

#define VGA_TEXT_ADDRESS 0xb8000
#define VGA_TEXT_SIZE    0x8000

/* Shows one line on an empty screen, for those who look at QEMU's window. */
void vga_show(const char *line);
