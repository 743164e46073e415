/*
 * The kernel is loaded at 1 MiB and runs at KERNEL_BASE + 1 MiB. Only the first few instructions,
 * which turn paging on, run at their physical address. Code, constants and data start on pages of
 * their own, so that each can have its own protection.
 */
ENTRY(multiboot_entry)

KERNEL_BASE = 0xffffffff80000000;

PHDRS {
    boot PT_LOAD;
    text PT_LOAD;
    data PT_LOAD;
}

SECTIONS {
    . = 1M;
    .boot : { KEEP(*(.multiboot)) *(.boot.text) *(.boot.data) } :boot

    . = ALIGN(4K) + KERNEL_BASE;
    kernel_text_start = .;
    .text : AT(ADDR(.text) - KERNEL_BASE) { *(.text .text.*) } :text

    . = ALIGN(4K);
    kernel_text_end = .;
    /* Tables that the linker collects, such as `policies`, land after this section. */
    .rodata : { *(.rodata .rodata.*) } :data

    .data : ALIGN(4K) {
        kernel_data_start = .;
        *(.data .data.*)
    }

    /* Its size changes in the second link, which moves no code. */
    .symbols : { KEEP(*(.symbols)) }

    .bss : ALIGN(4K) { *(.bss .bss.*) *(COMMON) }
    kernel_end = ALIGN(4K);

    /DISCARD/ : { *(.note*) *(.comment) *(.eh_frame) }
}
